import numpy as np
from pfsnm.plugins.cones.nonnegative import Orthant
from pfsnm.plugins.smoothing.chks import CHKS

import pfsnm

s, y = np.array([2.0, -0.1]), np.array([-0.3, 1.0])  # neither is in the cone
u, w, *_ = CHKS().anchor(Orthant([pfsnm.NonnegativeCone(2)]), s, y, rho=1.0, mu=0.01)
assert (u > 0).all() and np.allclose(u * w, 0.01) and np.allclose(w - y, u - s)
