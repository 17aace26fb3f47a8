"""From the user's problem to the one that is iterated on, and back: arrange, presolve, scale."""
