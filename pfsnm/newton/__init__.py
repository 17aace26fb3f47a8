"""The Newton system, between the cones and the backends.

    P Δx + A'Δy = r_x        Δs + H Δy = g        A Δx + Δs = r_z

`roles` decides which rows and variables are eliminated by hand, `elimination` does that to
right-hand sides and solutions, and `assembly` builds the matrix that is left.  `form` joins the
three for a backend, and `system` solves through the backend.
"""
