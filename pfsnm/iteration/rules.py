"""The rules for ρ, τ and κ that the strategies on the embedding share."""

from math import sqrt

from pfsnm.iteration.path import Path
from pfsnm.newton.point import Point

IMBALANCE = 5.0  # how far ρ may be from ‖y‖/‖s‖ before it moves, and the factor by which it does
LEAST_RHO = 3.0  # over the mean eigenvalue of P
TAU_FALL = 0.9  # the share of τ that one step may remove, with a quadratic objective


def least_rho(path: Path) -> float:
    """Far bounds make ‖s‖ large, but P makes y change with s at a rate of its own."""
    return LEAST_RHO * path.mean_eigenvalue


def balanced_rho(path: Path, point: Point) -> float:
    """‖y‖/‖s‖ on the cones: the ρ that gives s and y equal weight in the smoothing function."""
    ss, yy = path.team.reduce(point.squares(path.equalities, path.m - 1))
    rho, least = sqrt((yy + 1e-300) / (ss + 1e-300)), least_rho(path)
    return least if least > rho else rho


def next_rho(path: Path, point: Point, rho: float) -> float:
    """ρ follows the sizes of s and y, or the smaller of them would stray far from its cone."""
    ratio = path.agree(balanced_rho(path, point)) / rho
    if 1 / IMBALANCE < ratio < IMBALANCE:
        return rho
    return rho * IMBALANCE if ratio > 1 else rho / IMBALANCE


def longest_step(path: Path, point: Point, direction: Point) -> float:
    """1, unless that takes τ so near to 0 that x'Px/τ is far from its linearisation."""
    fall = path.team.agree(-direction.tau / point.tau) if path.quadratic else 0.0
    return TAU_FALL / fall if fall > TAU_FALL else 1.0


def reset_kappa(path: Path, point: Point, mu: float) -> bool:
    """With P, κ has no equation of its own and must not drag τ along.  True if it was set."""
    if path.quadratic:
        point.s[-1] = mu / point.tau
    return path.quadratic
