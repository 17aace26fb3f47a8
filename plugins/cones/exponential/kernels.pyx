"""The anchor of the exponential cone, and the derivatives of its barrier."""

cimport numpy as cnp

cnp.import_array()

include "anchor.pxi"
include "derivatives.pxi"
