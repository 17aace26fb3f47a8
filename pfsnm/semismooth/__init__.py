"""The work at μ = 0, after a solve: Newton steps on the optimal face, polishing, derivatives."""
