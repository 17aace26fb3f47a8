"""The Newton system, between the cones and the backends.

    P Δx + A'Δy = r_x        Δs + H Δy = g        A Δx + Δs = r_z

`_roles` decides which rows and variables are eliminated by hand, `_elimination` does that to
right-hand sides and solutions, and `_assembly` builds the matrix that is left.  `form` joins the
three for a backend, and `system` solves through the backend.
"""
