"""A three-stage program in SMPS, random in every way, and its optimum by other means."""

import itertools

import numpy as np
import scipy.linalg
import scipy.optimize

CORE = """NAME          plan
ROWS
 N  cost
 L  budget
 G  need2
 E  stock2
 G  need3
COLUMNS
    build     cost      3.0            budget    1.0
    build     need2     1.0            need3     0.5
    hire      cost      1.0            budget    1.0
    hire      need2     0.8
    buy2      cost      5.0            need2     1.0
    buy2      stock2    -1.0
    keep2     cost      0.5            stock2    1.0
    keep2     need3     1.0
    buy3      cost      9.0            need3     1.0
    spot3     cost      4.0            need3     1.0
RHS           DEMAND
    DEMAND    budget    6.0            need2     5.0
    DEMAND    need3     7.0            cost      -10.0
RANGES
    SPAN      stock2    1.0
BOUNDS
 UP LIMIT     spot3     1.0
ENDATA
"""
TIME = """TIME          plan
PERIODS       IMPLICIT
    build     cost                     NOW
    buy2      need2                    SOON
    buy3      need3                    LATER
ENDATA
"""
EXPLICIT = """TIME
PERIODS EXPLICIT
 NOW
 SOON
 LATER
ROWS
 cost NOW
 need3 LATER
 budget NOW
 need2 SOON
 stock2 SOON
COLUMNS
 build NOW
 hire NOW
 buy2 SOON
 keep2 SOON
 buy3 LATER
 spot3 LATER
ENDATA
"""
INDEPENDENT = """STOCH         plan
INDEP         DISCRETE
    DEMAND    need2     4.0            SOON      0.25
    DEMAND    need2     8.0            SOON      0.75
    buy3      cost      6.0                      0.5
    buy3      cost      2.0                      0.5
BLOCKS        DISCRETE
 BL yield     SOON      0.4
    hire      need2     0.5
    SPAN      stock2    2.0
    hire      need3     0.0
 BL yield     SOON      0.6
    hire      need2     1.1            need3     0.3
 BL market    LATER     0.3
 UP LIMIT     spot3     0.0
    RHS       need3     9.0
 BL market    LATER     0.7
 UP LIMIT     spot3     2.0
 LO LIMIT     buy3      0.5
ENDATA
"""
SCENARIOS = """STOCH         plan
SCENARIOS     DISCRETE
 SC dry       'ROOT'    0.2            NOW
    DEMAND    need2     8.0            need3     9.0
 SC wet       ROOT      0.1            SOON
    hire      need2     0.5
 SC drier     dry       0.3            LATER
    buy3      cost      2.0
 SC plain     ROOT      0.15           LATER
 UP LIMIT     spot3     3.0
 SC late      drier     0.25           SOON
    DEMAND    need2     6.0
ENDATA
"""
BASE = {"need2": 5, "yield2": 0.8, "span": 1, "yield3": 0, "need3": 7, "price": 9}
BASE |= {"spot": 1, "least": 0}

# Each path: its probability, its node in the second stage, and what differs from the core.
PATHS = {
    INDEPENDENT: [
        (p * q * r * 0.5, (need, crop["yield2"]), {"need2": need, "price": price, **crop, **market})
        for (p, need), (q, crop), (r, market), price in itertools.product(
            [(0.25, 4), (0.75, 8)],
            [(0.4, {"yield2": 0.5, "span": 2}), (0.6, {"yield2": 1.1, "span": 2, "yield3": 0.3})],
            [(0.3, {"spot": 0, "need3": 9}), (0.7, {"spot": 2, "need3": 9, "least": 0.5})],
            [6, 2],
        )
    ],
    SCENARIOS: [
        (0.2, "dry", {"need2": 8, "need3": 9}),
        (0.1, "wet", {"yield2": 0.5}),
        (0.3, "dry", {"need2": 8, "need3": 9, "price": 2}),
        (0.15, "core", {"spot": 3}),
        (0.25, "late", {"need2": 6, "need3": 9, "price": 2}),
    ],
}


def optimum(paths):
    """Each path has its own copy of all six variables, and equations tie the copies together."""
    costs, bounds, blocks, sides, ties, leaders = [], [], [], [], [], {}
    unit = np.eye(6 * len(paths))
    for k, (probability, node, changes) in enumerate(paths):
        d = BASE | changes
        costs += [probability * c for c in (3, 1, 5, 0.5, d["price"], 4)]
        bounds += [*[(0, None)] * 4, (d["least"], None), (0, d["spot"])]
        stock = np.array([0, 0, -1, 1, 0, 0])
        needs = -np.array([[1, d["yield2"], 1, 0, 0, 0], [0.5, d["yield3"], 0, 1, 1, 1]])
        blocks.append([[1, 1, 0, 0, 0, 0], stock, -stock, *needs])
        sides += [6, d["span"], 0, -d["need2"], -d["need3"]]
        for j, leader in enumerate([0, 0, *[leaders.setdefault(node, k)] * 2]):
            ties.append(unit[6 * k + j] - unit[6 * leader + j])
    A = scipy.linalg.block_diag(*blocks)
    found = scipy.optimize.linprog(costs, A, sides, ties, np.zeros(len(ties)), bounds)
    return found.fun + 10, found.x[:2]


def save(folder, stochastic=INDEPENDENT, time=TIME, core=CORE):
    for suffix, content in (("cor", core), ("tim", time), ("sto", stochastic)):
        data = content.encode() if isinstance(content, str) else content
        (folder / f"plan.{suffix}").write_bytes(data)
    return folder / "plan.cor"
