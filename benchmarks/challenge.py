"""Instances of the MiniZinc Challenge: their list, and their FlatZinc for each solver.

An instance is a folder with its model and data. docs/benchmarks.md says how challenge.csv was chosen.
"""

from __future__ import annotations

import csv
import hashlib
import subprocess
import tempfile
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from problems.minizinc import install

FOLDER = "challenge"
MANIFEST = Path(__file__).with_name("challenge.csv")
REMOTE = "MiniZinc/minizinc.github.io/87b207a0ca02e95baca06aedaf436665d6379e83/public/challenge"


class Entry(NamedTuple):
    """`optimum` is the published one, "SAT" or "infeasible". `model` and `data` are paths under `REMOTE`."""

    problem: str
    half: str
    goal: str
    optimum: str
    seconds: str
    model: str
    data: str
    model_sha256: str
    data_sha256: str

    def files(self, folder: Path) -> list[Path]:
        return [folder / PurePosixPath(remote).name for remote in (self.model, self.data)]


def entries(manifest: Path = MANIFEST) -> dict[str, Entry]:
    with manifest.open(newline="", encoding="utf-8") as stream:
        return {row["problem"]: Entry(**row) for row in csv.DictReader(stream)}


def _minizinc(*words: str | Path) -> bytes:
    done = subprocess.run(["minizinc", *words], capture_output=True, check=False)
    if done.returncode:
        message = " ".join(done.stderr.decode(errors="replace").split())
        raise ValueError(f"MiniZinc failed: {message[-300:]}")
    return done.stdout


def flatzinc(folder: Path, solver: str) -> Path:
    """Compiled for "chuffed" or for us. It is kept until the sources, the compiler or our library change."""
    sources = sorted(path for path in folder.iterdir() if path.suffix in (".mzn", ".dzn", ".json"))
    target = "chuffed" if solver == "chuffed" else "dbs"
    library = sorted(install.LIBRARY.glob("*.mzn")) if target == "dbs" else []
    digest = hashlib.sha256(_minizinc("--version"))
    for path in (*sources, *library):
        digest.update(path.name.encode() + path.read_bytes())
    compiled = folder / f"{target}-{digest.hexdigest()[:12]}.fzn"
    if not compiled.exists():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            draft = Path(scratch, "draft.fzn")
            configuration = install.install(Path(scratch), "0") if target == "dbs" else target
            options = ["--compile", "--no-output-ozn", "--output-mode", "dzn"]
            _minizinc("--solver", configuration, *options, "--fzn", draft, *sources)
            draft.replace(compiled)
        for stale in set(folder.glob(f"{target}-*.fzn")) - {compiled}:
            stale.unlink(missing_ok=True)
    return compiled
