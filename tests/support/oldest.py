"""Prints pip constraints that hold each requirement of pyproject.toml at its lower bound."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    project = settings["project"]
    groups = [
        settings["build-system"]["requires"],
        project["dependencies"],
        *project["optional-dependencies"].values(),
    ]
    bounds = [re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", need) for group in groups for need in group]
    print(*sorted({f"{bound[1]}=={bound[2]}" for bound in bounds if bound}), sep="\n")
