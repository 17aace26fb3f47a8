from dataclasses import dataclass
from math import sqrt

from pfsnm.api import Anchor, Smoothing


@dataclass(frozen=True)
class KanzowKleinmichel(Smoothing):
    """The Kanzow–Kleinmichel family."""

    theta: float = 1.0

    def __post_init__(self):
        if not 0 <= self.theta < 4:
            raise ValueError(f"theta must be at least 0 and below 4, not {self.theta}")

    def anchor(self, cone, s, y, rho, mu):
        c = 2 - self.theta / 2
        terms = [sqrt(c / 2) * (rho * s - y), sqrt(1 - c / 2) * (rho * s + y)]
        phi = rho * s + y - cone.root(terms, 2 * c * rho * mu)
        defect = (2 - c) / (c * c * rho) * cone.product(phi, phi)
        return Anchor(s - phi / (c * rho), y - phi / c, defect)


from pfsnm.testing import check_smoothing

for theta in (0, 1, 2, 3):
    check_smoothing(KanzowKleinmichel(theta))

import pfsnm

pfsnm.register("kk", KanzowKleinmichel)
disc = pfsnm.Problem(
    q=[3, 4], A=[[0, 0], [-1, 0], [0, -1]], b=[1, 0, 0], cones=[pfsnm.SecondOrderCone(3)]
)
for theta in (0, 1, 2, 3):
    result = pfsnm.solve(disc, smoothing="kk", **{"kk.theta": theta})
    assert abs(result.objective + 5) < 1e-6
    print(theta, result.iterations)
