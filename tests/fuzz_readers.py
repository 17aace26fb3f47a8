"""Damage the sample files at random: each must read, or raise an InputError that names it.

    python tests/fuzz_readers.py SECONDS [SEED]

The file being tried stays on disk if the run fails, even by a crash.
"""

import bz2
import gzip
import lzma
import pickle
import random
import re
import shutil
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import stochastic_files as smps
from sample_files import FILES

import pfsnm

PATIENCE = 10.0  # CPU seconds for one file
WORDS = b"""0 -1 1 2 7 0.5 1,5 -0 1e20 -1e30 1e308 -1.7e308 1e999 1e-999 nan inf -inf 1e . + 1D2
$ * #
65536 2147483647 2147483648 4294967297 9223372036854775808 1e15 99999 N E UP MI BV SC LI FR ROWS
COLUMNS RHS RANGES BOUNDS QMATRIX QSECTION OBJNAME ENDATA 'MARKER' 'INTORG' INT VAR PSDVAR
Q QR EXP { } {0} %s \xc3\xa9 \xff EXP* @0:POW @9:POW* POWCONES QCMATRIX CSECTION RQUAD PEXP
*x Max st Bounds free Generals Binaries Semi-Continuous SOS End - <= >= = : [ ] ]/2 / ^ ^2 \\ x[
x[1,-2] 2x 1e+ PERIODS INDEP BLOCKS SCENARIOS NORMAL UNIFORM ADD MULTIPLY BL FX ROOT""".split()
WORDS += [b"9" * 900, b"0." + b"0" * 900 + b"1", b" ", b"\n", b""]


def change_word(data, rng):
    if not (words := list(re.finditer(rb"\S+", data))):
        return data
    old, new = rng.choice(words), rng.choice(WORDS if rng.random() < 0.6 else words)
    return data[: old.start()] + (new if isinstance(new, bytes) else new[0]) + data[old.end() :]


def change_lines(data, rng):
    lines = data.split(b"\n")
    k = rng.randrange(len(lines))
    moved = lines[k : k + rng.choice([1, 1, 2, 5])]
    if rng.random() < 0.6:
        del lines[k : k + len(moved)]
    if rng.random() < 0.6:
        k = rng.randint(0, len(lines))
        lines[k:k] = moved
    return b"\n".join(lines)


def change_byte(data, rng):
    k = rng.randint(0, len(data))
    byte = rng.choice([0, 1, 2, 5, 9, 14, 32, 127, 255, rng.randrange(256)])
    return data[:k] + bytes([byte]) + data[k + 1 :]


def cut(data, rng):
    k = rng.randint(0, len(data))
    return data[:k] + (data[k + rng.randint(1, 16) :] if rng.random() < 0.7 else b"")


def damaged(name, data, rng):
    changes = [change_byte] * 5 if name.endswith(".mat") else [change_word, change_lines] * 3
    for _ in range(rng.choice([1, 1, 2, 4])):
        data = rng.choice([*changes, change_byte, cut])(data, rng)
    if rng.random() < 0.05:
        wide = data.decode("latin-1").encode("utf-16")
        data = rng.choice([gzip.compress(data), bz2.compress(data), lzma.compress(data), wide])
        data = rng.choice([change_byte, cut])(data, rng)
    return data


def save_damaged(folder, rng):
    """The path to read, and the arguments to read it with."""
    if rng.random() < 0.3:
        texts = [rng.choice(list(smps.PATHS)), rng.choice([smps.TIME, smps.EXPLICIT]), smps.CORE]
        k = rng.choice([0, 0, 0, 1, 2])
        texts[k] = damaged("plan", texts[k].encode(), rng)
        return smps.save(folder, *texts), {"scenarios": rng.choice([None, None, 1, 7])}
    name, data = rng.choice(list(FILES.items()))
    path = folder / (name if rng.random() < 0.9 else "model")
    path.write_bytes(damaged(name, data, rng))
    return path, {}


def attempt(path, **options):
    """Whether the file reads.  Whatever reads must be whole enough to use."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", pfsnm.InputWarning)
        try:
            problem = pfsnm.read(path, **options)
        except pfsnm.InputError as error:
            assert str(path.with_suffix("")) in str(error), error
            return False
    origin = pickle.loads(pickle.dumps(problem.origin))
    x, y = np.zeros(problem.q.size), np.zeros(problem.b.size)
    for names, values, duals in origin.variables(x, y), origin.rows(x, y):
        assert len(names) == values.size == duals.size
        assert all(names[:3] + names[-3:])
    return True


def convert(path, target, **options):
    """Whatever is written must read."""
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", pfsnm.InputWarning)
        problem = pfsnm.read(path, relax=True, **options)
        try:
            pfsnm.write(problem, target)
        except pfsnm.InputError as error:
            assert "cannot hold" in str(error), error
        else:
            assert pfsnm.read(target).q.size >= problem.q.size


def main(seconds, seed):
    rng, folder = random.Random(seed), Path(tempfile.mkdtemp(prefix="pfsnm-fuzz-"))
    print(f"seed {seed}; the current file is in {folder}", flush=True)
    end, tried, read = time.monotonic() + seconds, 0, 0
    while time.monotonic() < end:
        (path, options), start = save_damaged(folder, rng), time.process_time()
        if attempt(path, relax=rng.random() < 0.5, **options):
            target = folder / rng.choice(["out.mps", "out.lp", "out.cbf", "out.dat-s"])
            convert(path, target, **options)
            read += 1
        assert time.process_time() - start < PATIENCE, f"{path} took too long"
        path.unlink()
        tried += 1
    shutil.rmtree(folder)
    print(f"{tried} files: {read} read, {tried - read} refused, no failure")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(float(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else random.randrange(2**32))
