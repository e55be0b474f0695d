"""Opens an instance of any suite."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import problems


def read(path: Path, sense: str) -> Any:
    """A `Problem`, or something else with its `verify`."""
    if path.suffix == ".model":
        from benchmarks.models import OwnModel

        return OwnModel.named(path.name)
    return problems.read(path, sense="max" if sense == "max" else None)
