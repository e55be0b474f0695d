"""Which instances each suite has, who runs them, and for how long."""

from __future__ import annotations

import csv
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks import challenge
from benchmarks.models import KINDS, OwnModel
from problems import gap, latin, tsptw
from problems.tours import tsplib
from problems.tours.tour import MAX_CITIES


class Instance(NamedTuple):
    """`known` is the best objective in the literature, as written there; `proven` says that it is optimal."""

    path: Path
    sense: str = "min"
    known: str = ""
    proven: bool = False


class Job(NamedTuple):
    suite: str
    instance: Instance
    solver: str
    limit: float


@dataclass(frozen=True)
class Suite:
    """`measure` is "proof" for time to proof, or "quality" for the solution and bound reached at the limit."""

    title: str
    instances: Callable[[Path, Path], list[Instance]]
    solvers: tuple[str, ...]
    limit: float = 30
    measure: str = "proof"

    def jobs(self, name: str, data: Path, output: Path, step: int = 1) -> list[Job]:
        instances = self.instances(data, output / "generated")[step // 2 :: step]
        return [Job(name, instance, solver, self.limit) for instance in instances for solver in self.solvers]


def listed(data: Path, folder: str, wanted: Callable[[str], object] = bool) -> list[Instance]:
    """The instances in a folder's optima.csv whose names are wanted."""
    index = data / folder / "optima.csv"
    if not index.is_file():
        raise ValueError(f"{index} is missing: run `python -m benchmarks fetch`, or give --data")
    with index.open(newline="", encoding="utf-8") as stream:
        return [
            Instance(data / folder / row["file"], row["sense"], row["optimum"], row["proven"] == "yes")
            for row in csv.DictReader(stream)
            if wanted(row["file"])
        ]


def _matching(folder: str, pattern: str) -> Callable[[Path, Path], list[Instance]]:
    return lambda data, _: listed(data, folder, re.compile(pattern).fullmatch)


def _written(folder: Path, name: str, text: str, known: str = "") -> Instance:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    return Instance(folder / name, known=known, proven=bool(known))


def _cities(name: str) -> int:
    """A TSPLIB file's name ends in its number of cities."""
    return int(re.sub(r"\D", "", name))


def _medium_tours(data: Path, _: Path) -> list[Instance]:
    return listed(data, "tsp", lambda name: 70 <= _cities(name) <= 280)


def _square(folder: Path, order: int, holes: int, balanced: bool) -> Instance:
    name = f"{'balanced' if balanced else 'random'}.order{order}.holes{holes}.pls"
    return _written(folder, name, latin.generate(order, holes, balanced=balanced).instance_text(), "SAT")


def _hard_squares(data: Path, folder: Path) -> list[Instance]:
    public = listed(data, "latin", re.compile(r"qwh\.order(3\d|40)\.holes[345]\d\d\.pls").fullmatch)
    sizes = [(33, 364, False), (36, 424, False), (39, 500, False), (30, 324, True), (32, 360, True)]
    return public + [_square(folder, *size) for size in sizes]


def _windows(data: Path, _: Path) -> list[Instance]:
    def stops(instance: Instance) -> int:
        return int(instance.path.read_text().split(maxsplit=1)[0]) - 1

    return [instance for instance in listed(data, "tsptw") if stops(instance) <= 125]


def _small_fleets(data: Path, _: Path) -> list[Instance]:
    """Their published optima are for the number of vehicles in the name. Here there is no limit, which can save."""
    found = listed(data, "cvrp", re.compile(r"[ABEP]-n(?:[1-5]\d|6[01])-.*").fullmatch)
    return [each._replace(proven=False) for each in found]


def _everything(data: Path, _: Path) -> list[Instance]:
    tours = listed(data, "tsp", lambda name: _cities(name) <= MAX_CITIES)
    return tours + [
        each
        for folder in (
            "atsp",
            "latin",
            "tsptw",
            "gap",
            "mip",
            "mip_recent",
            "jobshop",
            "flexshop",
            "project",
            "sop",
            "vrptw",
        )
        for each in listed(data, folder)
    ]


def _quick(_: Path, folder: Path) -> list[Instance]:
    return [
        _written(folder, "random40.tsp", tsplib.generated_text(tsplib.generate(40))),
        _written(folder, "random40.atsp", tsplib.generated_text(tsplib.generate(40, asymmetric=True))),
        _square(folder, 18, 140, False),
        _written(folder, "random15.tw", tsptw.generate(15).instance_text()),
        _written(folder, "c5x40.gap", gap.generate(5, 40).instance_text()),
    ]


def _own_models(half: str) -> Suite:
    def instances(_: Path, folder: Path) -> list[Instance]:
        return [Instance(folder / OwnModel.of(kind, half).name) for kind in KINDS]

    return Suite(f"Own models, {half} half", instances, ("dbs", "cpsat"), limit=20)


def _challenge(half: str) -> Suite:
    def instances(data: Path, _: Path) -> list[Instance]:
        found = []
        for name, entry in challenge.entries().items():
            folder = data / challenge.FOLDER / name
            if entry.half != half:
                continue
            if not all(file.is_file() for file in entry.files(folder)):
                raise ValueError(f"{folder} is incomplete: run `python -m benchmarks fetch`, or give --data")
            found.append(
                Instance(folder, "max" if entry.goal == "max" else "min", entry.optimum, proven=True)
            )
        if shutil.which("minizinc") is None:
            raise ValueError("the Challenge's models need `minizinc` on PATH")
        return found

    return Suite(f"MiniZinc Challenge, {half} half", instances, ("dbs", "chuffed"), limit=20)


_LARGE_SHOPS = r"(?:ta41|ta51|ta71|swv01)\.txt"
_LARGE_ASSIGNMENTS = _matching("gap", r".*/[de]\d\d[24]00")
SUITES = {
    "quick": Suite(
        "Small generated instances", _quick, ("dbs", "scip", "cpsat", "highs", "gecode", "didp"), limit=10
    ),
    "tsp": Suite("TSP, 70 to 280 cities", _medium_tours, ("dbs", "scip", "cpsat", "concorde")),
    "atsp": Suite("Asymmetric TSP", _matching("atsp", ".*"), ("dbs", "scip", "cpsat")),
    "latin": Suite("Latin squares, order 30 to 40", _hard_squares, ("dbs", "gecode", "cpsat")),
    "tsptw": Suite("Time windows, up to 125 stops", _windows, ("dbs", "cpsat", "didp")),
    "gap": Suite(
        "Assignment, types d and e, 200 or 400 jobs",
        _LARGE_ASSIGNMENTS,
        ("dbs", "lds", "bbf", "dfs", "scip", "cpsat"),
        limit=10,
        measure="quality",
    ),
    "jobshop": Suite("Job shops", _matching("jobshop", rf"(?!{_LARGE_SHOPS}).*"), ("dbs", "cpsat")),
    "flexshop": Suite("Flexible shops", _matching("flexshop", ".*"), ("dbs", "cpsat")),
    "projects": Suite("Projects of 30 and 60 jobs", _matching("project", r"j[36]0.*"), ("dbs", "cpsat")),
    "large-shops": Suite(
        "Large job shops", _matching("jobshop", _LARGE_SHOPS), ("dbs", "cpsat", "cpsat8"), measure="quality"
    ),
    "large-projects": Suite(
        "Projects of 120 jobs", _matching("project", "j120.*"), ("dbs", "cpsat", "cpsat8"), measure="quality"
    ),
    "cvrp": Suite("Capacitated routes, up to 60 customers", _small_fleets, ("dbs", "cpsat"), limit=60),
    "vrptw": Suite("Routes with time windows, 100 customers", _matching("vrptw", ".*"), ("dbs", "cpsat")),
    "sop": Suite("Sequential ordering", _matching("sop", ".*"), ("dbs", "cpsat")),
    "large-routes": Suite(
        "Set X, up to 502 stops", _matching("cvrp", r"X-n\d\d\d-.*"), ("dbs",), limit=60, measure="quality"
    ),
    "x1001": Suite("X-n1001", _matching("cvrp", "X-n1001-.*"), ("dbs",), limit=60, measure="quality"),
    "miplib": Suite("MIPLIB 3", _matching("mip", r"[^/]*"), ("dbs", "scip", "highs")),
    "mip-recent": Suite("Newer mixed-integer programs", _matching("mip_recent", ".*"), ("dbs", "highs")),
    "models": _own_models("reporting"),
    "models-tuning": _own_models("tuning"),
    "challenge": _challenge("reporting"),
    "challenge-tuning": _challenge("tuning"),
    "stein45": Suite("stein45", _matching("mip", r"stein45\.mps"), ("dbs",), limit=240),
    "pr1002": Suite("1,002 cities", _matching("tsp", r"pr1002\.tsp"), ("dbs",), measure="quality"),
    "fnl4461": Suite(
        "4,461 cities", _matching("tsp", r"fnl4461\.tsp"), ("dbs",), limit=60, measure="quality"
    ),
    "sweep": Suite(
        "Every public instance, briefly, against its known optimum", _everything, ("dbs",), limit=2
    ),
}
PUBLIC = [name for name in SUITES if name not in ("quick", "sweep") and not name.endswith("-tuning")]
