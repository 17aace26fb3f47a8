"""The iteration table."""

from pfsnm.result import Iteration

HEADER = (
    "iter        objective   dual objective   primal     dual      gap       mu  step  dist    time"
)


def print_iteration(record: Iteration, first: bool) -> None:
    if first:
        print(HEADER)
    r = record
    print(
        f"{r.iteration:4d} {r.objective:16.8e} {r.dual_objective:16.8e} {r.primal_residual:8.1e} "
        f"{r.dual_residual:8.1e} {r.gap:8.1e} {r.mu:8.1e} {r.step:5.2f} {r.distance:5.2f} "
        f"{r.seconds:7.3f}" + "".join(f"  {name} {value:.2g}" for name, value in r.notes.items()),
        flush=True,
    )
