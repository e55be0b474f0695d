"""The words of an LP file. Which of them are names depends on the program that wrote it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import takewhile
from typing import NamedTuple

from problems.errors import quote
from problems.mip.fields import SENSE_WORDS
from problems.numeric import NUMBER
from problems.text import Text

SECTIONS = {
    "objective": "|".join(SENSE_WORDS),
    "constraints": r"subject\s+to|such\s+that|s\.t\.|st\.?",
    "bounds": "bounds?",
    "general": "generals?|gen|integers?",
    "binary": "binary|binaries|bin",
    "semicontinuous": "semi-continuous|semis?",
    "sets": "sos",
    "end": "end",
}
_UNSUPPORTED = {
    "SOS constraints under this heading": "sos[12]",
    "general constraints": r"general\s+constraints?|gencons",
    "lazy constraints": r"lazy\s+constraints",
    "user cuts": r"user\s+cuts",
    "piecewise-linear terms": "pwl|pwlobj",
}
KEYWORDS = {**_UNSUPPORTED, **SECTIONS}
_KEYWORD = re.compile(
    r"\s*(?:" + "|".join(f"({words})" for words in KEYWORDS.values()) + r")(?![^\s:])", re.I
)
# A name may hold brackets, as in x[1,2]; one that opens a term starts a quadratic part.
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<equivalence><->)
      | (?P<arrow>->)
      | (?P<relation><=?|>=?|=[<>=]?)
      | (?P<sign>[+-])
      | (?P<colon>:)
      | (?P<quadratic>[\[^*])
      | (?P<name>[^\s:+\-<>=^*\[\].,;](?:[^\s:+\-<>=^*\[\]]|\[[^\s\[\]]*\])*)
      | (?P<other>\S))""",
    re.VERBOSE,
)
_GUROBI_HEADER = "\\ LP format - for model browsing"
_OPERATOR = re.compile(r"[+\-:\[\]*]|[<>=]=?|<?->|\^2|[+-]inf(inity)?", re.I)
_GLPK_CONSTANT = re.compile(rf"\\\* constant term = ({NUMBER.pattern}) \*\\\s*")
_GLUED = re.compile(r"(?<!\S)[^\W\d][^\s:<>=+\-]*(?:-[^\s:<>=+\-]+)+(?!\S)")


class Token(NamedTuple):
    kind: str
    text: str
    line: int


def tokens(text: Text) -> Iterator[Token]:
    section, words = None, _spaced_words if _is_by_gurobi(text) else _words
    for number, line in enumerate(text.lines, 1):
        # GLPK puts the objective's constant in a comment.
        if section == "objective" and (constant := _GLPK_CONSTANT.fullmatch(line)):
            yield from (Token(kind, word, number) for kind, word in _words("+" + constant[1]))
        line = line.partition("\\")[0].rstrip()
        if keyword := _KEYWORD.match(line):
            found = list(KEYWORDS)[(keyword.lastindex or 0) - 1]
            rest = line[keyword.end() :].strip()
            if _is_heading(found, rest, section, indented=line[0].isspace()):
                if found in _UNSUPPORTED:
                    raise text.error(f"{found} are not supported", number)
                yield Token(found, keyword[0].strip(), number)
                section, line = found, rest.removeprefix(":")
        for kind, word in words(line.replace(":", " : ") if section == "sets" else line):
            if kind == "equivalence":
                raise text.error("indicator constraints with <-> are not supported, only with ->", number)
            if kind == "quadratic":
                advice = "; write 3 x for 3 * x" * (word == "*")
                raise text.error(f"quadratic terms and products ({word}) are not supported{advice}", number)
            yield Token(kind, word, number)
    yield Token("nothing", "", text.last_line)


def _is_heading(found: str, rest: str, section: str | None, *, indented: bool) -> bool:
    """Rows and variables may be called `max`, `end` or `bin`: what follows the word tells them apart."""
    if found == "objective":
        return section is None
    if rest in ("", ":") and (found == "constraints" or not indented or not rest):
        return True
    if found == "constraints":
        return section == "objective" and rest[0] not in "+<>="
    return not indented and found != "end" and rest[0] not in ":+<>=" and rest.lower() != "free"


def _is_by_gurobi(text: Text) -> bool:
    comments = takewhile(lambda filled: filled[1].startswith("\\"), text.filled())
    return any(line.startswith(_GUROBI_HEADER) for _, line in comments)


def _words(line: str) -> Iterator[tuple[str, str]]:
    """Each with its kind."""
    for match in _TOKEN.finditer(line):
        kind = match.lastgroup or "other"
        yield kind, match[kind]


def _spaced_words(line: str) -> Iterator[tuple[str, str]]:
    """Gurobi sets every word off by spaces, and lets a name be `Saint-Denis` or `2nd`."""
    for word in line.split():
        name = word.removesuffix(":")
        if not name or NUMBER.fullmatch(name) or _OPERATOR.fullmatch(name):
            yield from _words(word)
        else:
            yield "name", name
            if name != word:
                yield "colon", ":"


def hyphen_hint(line: str) -> str:
    """For an error on this line."""
    glued = _GLUED.search(line.partition("\\")[0].replace(":", " "))
    return f" (if {quote(glued[0])} is a name, it cannot hold a hyphen)" if glued else ""


def warn_of_names(text: Text, names: Collection[str]) -> None:
    """Say where a word may be one name as well as a sum."""
    lines = [line.partition("\\")[0] for line in text.lines]
    if _is_by_gurobi(text):
        for name in names:
            parts = [word for kind, word in _words(name) if kind == "name"]
            if parts and parts != [name] and all(part in names for part in parts):
                text.warn(f"{quote(name)} is read as one name, as Gurobi writes it: for a sum, add spaces")
                return
    elif glued := [
        (word, number) for number, line in enumerate(lines, 1) if "-" in line for word in _GLUED.findall(line)
    ]:
        apart = {word for line in lines for _, word in _words(_GLUED.sub(" ", line))}
        is_spaced = any(" + " in line or " - " in line for line in lines)
        counts = Counter(word for word, _ in glued)
        for word, number in glued:
            parts = [part for kind, part in _words(word) if kind == "name"]
            alone = any(part in names and part not in apart for part in parts)
            if alone and word not in names and (is_spaced or counts[word] > 1):
                text.warn(f"{quote(word)} is read as a subtraction: a name cannot hold a hyphen", number)
                return
