"""From the user's problem to the one that is iterated on, and back.

First `arrange`, `noise` and `omission`; then the `pipeline` of `balance`, `reshape`, presolve
and `scale`.  To reshape is to substitute `copies`, untie `hermitian` variables, reduce to a
`face`, and decompose `chordal` cones.
"""
