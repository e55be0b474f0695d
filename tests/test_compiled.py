"""The modules under test are the compiled ones, and their absence is an error."""

import shutil
import subprocess
import sys
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("branching", "relaxations", "hybrid", "problems")


def test_every_module_with_a_header_is_compiled_from_its_current_source():
    headers = [
        path
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.pxd")
        if path.stem not in ("bits", "atoms")
    ]
    assert len(headers) > 10
    for header in headers:
        origin = Path(import_module(".".join(header.relative_to(ROOT).with_suffix("").parts)).__file__)
        assert origin.name.endswith(tuple(EXTENSION_SUFFIXES)), f"{origin} is not compiled"
        assert origin.stat().st_mtime + 1 >= header.with_suffix(".py").stat().st_mtime, f"{origin} is stale"


def test_without_the_compiled_modules_the_import_says_so(tmp_path):
    for package in PACKAGES:
        ignored = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
        shutil.copytree(ROOT / package, tmp_path / package, ignore=ignored)
    run = subprocess.run(
        [sys.executable, "-c", "import hybrid"], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    assert run.returncode == 1
    assert "compiled modules of hybrid-dbs are missing" in run.stderr
