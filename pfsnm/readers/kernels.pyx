"""The parts of the readers that touch each character."""

cimport numpy as cnp

cnp.import_array()

include "scanning/storage.pxi"
include "scanning/scanner.pxi"
include "scanning/lp_tokens.pxi"
include "scanning/lp_statements.pxi"
include "scanning/mps_records.pxi"
