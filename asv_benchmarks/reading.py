"""Reading an MPS file, beside HiGHS."""

from . import generators, solvers
from .common import sizes

NONZEROS_PER_VARIABLE = 2.9  # of the staircase family


class Reading:
    param_names = ("nonzeros", "reader")
    params = (sizes(3000, 1_000_000), ["pfsnm", "highs"])
    number, rounds, warmup_time, repeat = 1, 1, 0, 5

    def setup_cache(self):
        """asv runs this once, in the temporary folder that the benchmarks then run in."""
        for nonzeros in self.params[0]:
            instance = generators.staircase(round(nonzeros / NONZEROS_PER_VARIABLE))
            solvers.write_mps(instance, f"{nonzeros}.mps")

    def setup(self, nonzeros, reader):
        self.read = solvers.mps_reader(reader)

    def time_read(self, nonzeros, reader):
        self.read(f"{nonzeros}.mps")

    def peakmem_read(self, nonzeros, reader):
        self.read(f"{nonzeros}.mps")
