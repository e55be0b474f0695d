"""`python -m benchmarks startup`: what `dbs solve` takes on a tiny tour, beyond importing HiGHS."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median

_REPEATS = 11


def _seconds(*words: str) -> float:
    # `dbs` turns off BLAS's threads, so the baseline must not pay for them either.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    started = time.perf_counter()
    subprocess.run([sys.executable, *words], stdout=subprocess.DEVNULL, env=environment, check=True)
    return time.perf_counter() - started


def main(words: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks startup", description=__doc__)
    default = Path(os.environ.get("DBS_DATA", "data"), "tsp", "gr17.tsp")
    parser.add_argument("file", nargs="?", type=Path, default=default, help="default: gr17 in $DBS_DATA")
    file = parser.parse_args(words).file
    if not file.is_file():
        parser.error(f"{file} is missing: run `python -m benchmarks fetch`, or name an instance")
    pairs = [
        (_seconds("-c", "import highspy"), _seconds("-m", "problems.cli", "solve", str(file)))
        for _ in range(_REPEATS)
    ]
    baseline, ours = map(median, zip(*pairs, strict=True))
    print(f"import highspy {baseline:.3f} s, dbs solve {ours:.3f} s, difference {ours - baseline:.3f} s")
    return 0
