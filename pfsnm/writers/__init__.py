"""Problem files: one module for each format, and `formats.write`, which chooses among them."""
