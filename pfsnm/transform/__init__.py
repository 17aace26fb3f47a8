"""From the user's problem to the one that is iterated on, and back.

First `arrange`, `noise` and `omission`; then the `pipeline` of `balance`, presolve and `scale`.
"""
