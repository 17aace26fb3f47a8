"""The Kanzow–Kleinmichel family of smoothing functions, as a pfsnm plugin."""

from dataclasses import dataclass
from math import sqrt

from pfsnm.api import Anchor, Smoothing, hookimpl


@dataclass(frozen=True)
class KanzowKleinmichel(Smoothing):
    """Φ = ρs + y - ((ρs - y)² + θρ s∘y + (4 - θ)ρμe)^½: CHKS at θ = 0, Fischer–Burmeister at 2."""

    theta: float = 1.0

    def __post_init__(self):
        if not 0 <= self.theta < 4:
            raise ValueError(f"theta must be at least 0 and below 4, not {self.theta}")

    def anchor(self, cone, s, y, rho, mu):
        c = 2 - self.theta / 2
        # As a sum of squares, the root keeps the small eigenvalues that squaring would lose.
        terms = [sqrt(c / 2) * (rho * s - y), sqrt(1 - c / 2) * (rho * s + y)]
        phi = rho * s + y - cone.root(terms, 2 * c * rho * mu)
        defect = (2 - c) / (c * c * rho) * cone.product(phi, phi)
        return Anchor(s - phi / (c * rho), y - phi / c, defect)


@hookimpl
def pfsnm_smoothings():
    return {"kk": KanzowKleinmichel}
