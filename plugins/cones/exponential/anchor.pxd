cdef struct State:  # what the anchor of one cone keeps beside u
    double psi  # y L - x, which has no correct digit near the end if it is formed again
    double L  # ln(z/y)
    double p  # the unknowns of the anchor's equations
    double q
