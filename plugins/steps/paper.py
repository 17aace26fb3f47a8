"""The paper's constants and assumptions, for the strategies that carry its proof."""

from math import log, sqrt

from pfsnm.api import Path, UnsupportedError, dot

from ..smoothing.chks import CHKS

KAPPA = 0.1  # the neighbourhood is ξ ≤ κ
LOG_GAMMA = log((2 * KAPPA + sqrt(2)) / (KAPPA + sqrt(2)))


def reduction(rank: int) -> float:
    """σ, the largest cut in μ after which the paper's lemma still gives ξ ≤ 2κ."""
    return 1 - LOG_GAMMA / (2 * sqrt(rank) + LOG_GAMMA)


def trace_weights(path: Path) -> list[float]:
    """For each block, ω: its trace inner product is ω times the dot product."""
    return [b.algebra.rank / dot(path.identity[b.rows], path.identity[b.rows]) for b in path.blocks]


def require_assumptions(path: Path, name: str) -> None:
    """Refuse what the proof does not cover."""
    if path.data.P.nnz:
        raise UnsupportedError(
            f"step '{name}' is proved for a linear objective only, and this problem has a P; "
            "use step 'long'"
        )
    if not path.symmetric:
        raise UnsupportedError(
            f"step '{name}' is proved for symmetric cones only, and this problem has others, "
            "such as exponential or power cones; use step 'long'"
        )
    if not isinstance(path.smoothing, CHKS):
        raise UnsupportedError(
            f"step '{name}' is proved for the smoothing function 'chks' only, "
            f"not {type(path.smoothing).__name__}"
        )
