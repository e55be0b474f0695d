"""The checker's own readers of MPS, LP and TSPLIB files, which share nothing with the solver's."""

from __future__ import annotations

import os
import re
from dataclasses import KW_ONLY, dataclass

from dbs_check.budget import Budget
from dbs_check.instances import lp, mps, tsplib
from dbs_check.instances.implication import ProgramInstance
from dbs_check.instances.instance import Instance
from dbs_check.instances.program import SIGNS
from dbs_check.instances.text import BadInstance, Text, expect

__all__ = ["FORMATS", "BadInstance", "Instance", "InstanceFile", "UnknownFormat", "read"]

FORMATS = ("mps", "lp", "tsplib")
_EXTENSIONS = {".mps": "mps", ".lp": "lp", ".tsp": "tsplib", ".atsp": "tsplib"}
_TELLING_LINE = re.compile(
    rf"""\s*(?:(?P<mps>ROWS\s*$) | (?P<lp>(?:{"|".join(SIGNS)})(?![^\s:]))
      | (?P<tsplib>(?:DIMENSION|EDGE_WEIGHT_TYPE|TYPE)\s*:|(?:NODE_COORD|EDGE_WEIGHT)_SECTION))""",
    re.VERBOSE | re.IGNORECASE,
)


class UnknownFormat(BadInstance):
    """The file is not MPS, LP or TSPLIB."""


@dataclass(frozen=True)
class InstanceFile:
    """An MPS, LP or TSPLIB file, perhaps gzipped, and how to read it.

    Attributes:
        format: "mps", "lp" or "tsplib". By default it comes from the extension, or else the content.
        sense: "min" or "max", for a file that states none. The default is "min".
        encoding: For text that is not UTF-8, UTF-16 or Windows-1252.
    """

    path: str | os.PathLike[str]
    _: KW_ONLY
    format: str | None = None
    sense: str | None = None
    encoding: str | None = None


def read(file: InstanceFile, budget: Budget) -> Instance:
    text = Text(budget)
    try:
        expect(file.sense in (None, "min", "max"), "the sense must be min or max")
        text.load(file.path, file.encoding)
        extension = os.path.splitext(os.fspath(file.path).lower().removesuffix(".gz"))[1]
        name = file.format or _EXTENSIONS.get(extension) or _by_content(text)
        text.line = 0
        if name == "tsplib":
            return tsplib.read(text, SIGNS[file.sense or "min"])
        if name not in FORMATS:
            raise UnknownFormat("the checker itself reads only MPS, LP and TSPLIB; `dbs check` takes others")
        program = (mps if name == "mps" else lp).read(text)
        text.line = 0
        if file.sense:
            program.set_sense(file.sense)
        return ProgramInstance(program, budget.poll)
    except BadInstance as error:
        place = f", line {text.line}" if text.line else ""
        raise type(error)(f"{os.fspath(file.path)}{place}: {error}") from None


def _by_content(text: Text) -> str | None:
    """An LP file starts with its sense. In an MPS file, a sense comes later."""
    is_first = True
    for line in text:
        if (match := _TELLING_LINE.match(line)) and (is_first or match.lastgroup != "lp"):
            return match.lastgroup
        is_first &= line.lstrip()[:1] in ("", "\\")
    return None
