"""Problem files: one module for each format, and `formats.read`, which chooses among them."""

import sys

import pfsnm.readers.names as names

sys.modules["pfsnm.readers._names"] = names  # where the pickles of release 0.1.0 look for it
