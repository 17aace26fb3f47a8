"""Draw the plots of short-steps.md and print its table: python docs/images/short_steps.py"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pfsnm

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "tests"))
from planted import planted_interior  # noqa: E402

KAPPA = 0.1
SEEDS = range(3)
FAMILIES = {  # the cones of a given rank, and the ranks to try
    "LP": (lambda rank: [pfsnm.NonnegativeCone(rank)], [8, 16, 32, 64, 128]),
    "SOCP": (lambda rank: [pfsnm.SecondOrderCone(4)] * (rank // 2), [8, 16, 32, 64, 128]),
    "SDP": (lambda rank: [pfsnm.PSDCone(rank)], [4, 8, 16, 32]),
}


def run(family: str, rank: int, seed: int, xi: bool = False) -> list[pfsnm.Result]:
    """Solve with `short` from an interior x and y = 0, and with the others from their own."""
    case, (x, s, _) = planted_interior(seed, FAMILIES[family][0](rank), n=rank // 2)
    short = pfsnm.solve(case.problem, step="short", warm_start={"x": x, "s": s}, short={"xi": xi})
    results = [short, *(pfsnm.solve(case.problem, step=step) for step in ("proved", "long"))]
    for result in results:
        error = abs(result.objective - case.objective) / (1 + abs(case.objective))
        if result.status != "optimal" or error > 1e-7:
            raise SystemExit(f"{family} of rank {rank}, seed {seed}: {result.status}, {error:.1e}")
    return results


def count(short: pfsnm.Result, *others: pfsnm.Result) -> list[int]:
    phases = [record.notes["phase"] for record in short.history[1:]]
    return [phases.count(1), phases.count(2), *(result.iterations for result in others)]


def draw_steps() -> None:
    figure, axes = plt.subplots(1, 3, figsize=(9, 3.2), sharey=True, layout="constrained")
    for ax, (family, (_, ranks)) in zip(axes, FAMILIES.items(), strict=True):
        counts = np.median([[count(*run(family, r, seed)) for seed in SEEDS] for r in ranks], 1)
        for rank, row in zip(ranks, counts, strict=True):
            print(family, rank, *row.astype(int), sep=" | ")
        for column, label in enumerate(("short, phase one", "short, phase two", "proved", "long")):
            ax.loglog(ranks, counts[:, column], "o-", markersize=4, label=label)
        ax.loglog(ranks, 200 * np.sqrt(ranks), ":", color="grey", label="slope of √rank")
        ax.set_xticks(ranks, map(str, ranks))
        ax.set_xticks([], minor=True)
        ax.set(title=family, xlabel="rank")
    axes[0].set_ylabel("Newton steps")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(HERE / "short-steps.png", dpi=90)


def draw_xi() -> None:
    figure, axes = plt.subplots(1, 3, figsize=(9, 3.2), sharey=True, layout="constrained")
    for ax, family in zip(axes, FAMILIES, strict=True):
        notes = [record.notes for record in run(family, 8, 0, xi=True)[0].history]
        xi, first = np.array([n["xi"] for n in notes]), [n["phase"] for n in notes].index(2)
        print(f"{family}: in phase two, ξ is at most {xi[first:].max():.1e}")
        ax.semilogy(xi, label="ξ after each step")
        ax.axhline(KAPPA, color="C3", linestyle="--", label="κ = 0.1")
        ax.axvspan(0, first, color="0.9", label="phase one")
        ax.set(title=f"{family} of rank 8", xlabel="step")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(HERE / "short-xi.png", dpi=90)


if __name__ == "__main__":
    draw_xi()
    draw_steps()
