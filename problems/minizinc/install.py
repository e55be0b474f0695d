"""Registers the solver with MiniZinc: a configuration, and a launcher that names this very Python."""

from __future__ import annotations

import json
import os
import shlex
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path

from problems.errors import InputError
from problems.output import check_writable, write_text

SOLVER_ID = "org.hybrid-dbs.dbs"
STANDARD_FLAGS = ["-a", "-n", "-i", "-f", "-s", "-t", "-r", "-p"]

_LAUNCHER_HEAD = "#!/bin/sh\n# Written by `dbs minizinc install`.\n"
_HERE = Path(__file__).resolve().parent
LIBRARY = _HERE / "library"


def default_folder() -> Path:
    """Where MiniZinc looks for a user's solvers."""
    return Path.home() / ".minizinc" / "solvers"


def install(folder: Path, version: str) -> Path:
    """Write the two files, and return the configuration's path. Only our own earlier files are replaced."""
    folder = folder.absolute()
    configuration, launcher = folder / "dbs.msc", folder / "fzn-dbs"
    _check_ours(configuration, lambda text: json.loads(text)["id"] == SOLVER_ID)
    _check_ours(launcher, lambda text: text.startswith(_LAUNCHER_HEAD))
    folder.mkdir(parents=True, exist_ok=True)
    check_writable(configuration)
    check_writable(launcher)
    write_text(launcher, _launcher_text())
    mode = launcher.stat().st_mode
    launcher.chmod(mode | (mode & 0o444) >> 2)  # whoever may read it may run it
    # MiniZinc 2.6 rejects keys that it does not know, and reads no \u escapes.
    settings = {
        "id": SOLVER_ID,
        "name": "DBS",
        "description": "Hybrid CP/LP branch and bound with Decomposition Based Search",
        "version": version,
        "executable": str(launcher),
        "mznlib": str(LIBRARY),
        "tags": ["cp", "int", "float"],
        "stdFlags": STANDARD_FLAGS,
        "extraFlags": [["--proof", "write a certificate to this file", "string", ""]],
    }
    write_text(configuration, json.dumps(settings, indent=2, ensure_ascii=False) + "\n")
    return configuration


def _check_ours(path: Path, is_ours: Callable[[str], bool]) -> None:
    try:
        if not os.path.lexists(path) or (path.is_file() and is_ours(path.read_text("utf-8"))):
            return
    except (ValueError, LookupError, TypeError):
        pass
    raise InputError("dbs did not write this, so it is left alone: move it, or choose a --folder", str(path))


def _launcher_text() -> str:
    """`-P` keeps the model's folder off the import path. A source tree must be put on it."""
    root = _HERE.parents[1]
    installed = root in {Path(sysconfig.get_path(name)).resolve() for name in ("purelib", "platlib")}
    path = "" if installed else f'export PYTHONPATH={shlex.quote(str(root))}"${{PYTHONPATH:+:$PYTHONPATH}}"\n'
    return f'{_LAUNCHER_HEAD}{path}exec {shlex.quote(sys.executable)} -P -m problems.cli minizinc run "$@"\n'
