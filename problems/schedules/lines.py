"""Lines of whole numbers, as the text formats of shops and projects have them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from problems.errors import quote
from problems.formats import ReadOptions
from problems.schedules import limits
from problems.text import Text

_WHOLE = re.compile(r"([+-]?[0-9]{1,18})(?:\.0*)?")
_SEPARATORS = str.maketrans(',;"', "   ")
_MOST_LINES = 200_000
_MOST_CHARACTERS = 20_000_000


class Line(NamedTuple):
    number: int
    words: list[str]

    @property
    def is_numeric(self) -> bool:
        """Whether it was meant to hold numbers, if perhaps garbled. A title may begin with one."""
        return 2 * sum(_WHOLE.fullmatch(word) is not None for word in self.words[:9]) > len(self.words[:9])

    def integers(self, text: Text) -> list[int]:
        values = []
        for word in self.words:
            if not (match := _WHOLE.fullmatch(word)):
                raise text.error(f"expected a whole number, found {quote(word)}", self.number)
            values.append(int(match[1]))
        return values


def filled_lines(text: Text) -> Iterator[Line]:
    """Without comments. A file that has been through a spreadsheet has commas or semicolons for spaces."""
    for number, line in text.filled():
        if words := line.partition("#")[0].translate(_SEPARATORS).split():
            yield Line(number, words)


def all_lines(text: Text, options: ReadOptions) -> list[Line]:
    """The same, for a file that is to be read as a schedule."""
    check_file(text, options)
    return list(filled_lines(text))


def check_file(text: Text, options: ReadOptions) -> None:
    if options.sense == "max":
        raise text.error("a schedule's makespan is minimised, so --sense max does not apply")
    if len(text.lines) > _MOST_LINES or sum(map(len, text.lines)) > _MOST_CHARACTERS:
        raise text.error(
            f"a schedule's file may have {_MOST_LINES:,} lines and {_MOST_CHARACTERS:,} characters"
        )


def within(
    text: Text, line: int, value: int, what: str, least: int = 0, most: int = limits.MAX_HORIZON
) -> int:
    if not least <= value <= most:
        raise text.error(f"{what} must be from {least} to {most:,}, not {value:,}", line)
    return value
