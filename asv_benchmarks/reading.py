"""Reading MPS and LP files, beside HiGHS."""

from . import generators, solvers
from .common import sizes

NONZEROS_PER_VARIABLE = 2.9  # of the staircase family


class Reading:
    param_names = ("nonzeros", "format", "reader")
    params = (sizes(3000, 1_000_000), ["mps", "lp"], ["pfsnm", "highs"])
    number, rounds, warmup_time, repeat = 1, 1, 0, 5

    def setup_cache(self):
        """asv runs this once, in the temporary folder that the benchmarks then run in."""
        for nonzeros in self.params[0]:
            instance = generators.staircase(round(nonzeros / NONZEROS_PER_VARIABLE))
            for format in self.params[1]:
                solvers.write_file(instance, f"{nonzeros}.{format}")

    def setup(self, nonzeros, format, reader):
        self.read = solvers.file_reader(reader)

    def time_read(self, nonzeros, format, reader):
        self.read(f"{nonzeros}.{format}")

    def peakmem_read(self, nonzeros, format, reader):
        self.read(f"{nonzeros}.{format}")
