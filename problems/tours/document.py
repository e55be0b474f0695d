"""The syntax that TSPLIB's and VRPLIB's files share."""

from __future__ import annotations

import re
from collections.abc import Collection

from problems.errors import quote
from problems.numeric import Numbers
from problems.text import Text

_KEYS = {
    "NAME",
    "TYPE",
    "COMMENT",
    "DIMENSION",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "EDGE_DATA_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
}
_SECTIONS = {
    "NODE_COORD_SECTION",
    "EDGE_WEIGHT_SECTION",
    "DISPLAY_DATA_SECTION",
    "FIXED_EDGES_SECTION",
    "EDGE_DATA_SECTION",
    "TOUR_SECTION",
}
_KEYWORD = re.compile(r"\s*([A-Za-z]\w*)\s*(:?)(.*)")
_INFINITE = re.compile(r"(?<!\S)\+?inf(inity)?(?!\S)", re.I)


class Document:
    """A file cut into `KEY: value` entries and sections, which may come in any order.

    `keys` and `sections` are those that the type of file has beyond a tour's.
    """

    def __init__(self, text: Text, keys: Collection[str] = (), sections: Collection[str] = ()) -> None:
        self.text = text
        self._keys, self._sections = _KEYS | {*keys}, _SECTIONS | {*sections}
        self.entries: dict[str, tuple[str, int]] = {}
        self.sections: dict[str, tuple[list[str], int]] = {}
        section: list[str] | None = None
        for number, line in enumerate(text.lines, 1):
            match = _KEYWORD.match(line)
            key = match[1].upper() if match else ""
            if key == "EOF":
                self._refuse_sections_after(number)
                break
            if match and key.endswith("_SECTION"):
                if key in self.sections:
                    raise text.error(f"a second {key}", number)
                section = [match[3]]
                self.sections[key] = (section, number)
            elif match and (key in self._keys or match[2]):
                self._enter(key, match[3].strip(), number)
                section = None
            elif section is not None:
                section.append(line.partition("#")[0])
            elif line.strip() and not line.lstrip().startswith("#"):
                raise text.error(f"expected `KEY: value` or a section, found {quote(line.strip())}", number)

    def _refuse_sections_after(self, end: int) -> None:
        for number, line in enumerate(self.text.lines[end:], end + 1):
            if (match := _KEYWORD.match(line)) and match[1].upper() in self._sections:
                raise self.text.error(
                    f"a section after the EOF on line {end}: keep one instance a file", number
                )

    def _enter(self, key: str, value: str, line: int) -> None:
        earlier = self.entries.setdefault(key, (value, line))
        if earlier[0] != value and key in self._keys - {"COMMENT", "NAME"}:
            raise self.text.error(f"{key} differs from that on line {earlier[1]}", line)

    def choice(self, key: str, choices: list[str], default: str | None = None) -> str:
        if key not in self.entries and default is not None:
            return default
        value, line = self._entry(key)
        word = value.upper().split()[0] if value else ""  # si175 has a remark after its type
        if word not in choices:
            raise self.text.error(f"{key} {quote(value)} is not supported; use {', '.join(choices)}", line)
        return word

    def check_keywords(self, problem: str) -> None:
        for section, (_, line) in self.sections.items():
            if section not in self._sections:
                raise self.text.error(f"{quote(section)} is not supported", line)
        for key, (_, line) in self.entries.items():
            if key not in self._keys:
                self.text.warn(f"{quote(key)} is no keyword of {problem}, and is ignored", line)

    def name(self, extension: str) -> str:
        return self.entries.get("NAME", ("", 0))[0].removesuffix(extension) or self.text.stem

    def number(self, key: str) -> Numbers:
        """The one number of an entry."""
        value, line = self._entry(key)
        numbers = Numbers(self.text, [value], line)
        numbers.expect(1, key)
        return numbers

    def size(self, key: str, limit: int) -> int:
        return self.number(key).size(0, key, limit)

    def numbers(self, section: str) -> Numbers:
        if section not in self.sections:
            raise self.text.error(f"the file ends without a {section}", self.text.last_line)
        lines, first = self.sections[section]
        if section == "EDGE_WEIGHT_SECTION":
            lines = [_INFINITE.sub("1e30", line) if "n" in line or "N" in line else line for line in lines]
        return Numbers(self.text, lines, first)

    def table(self, section: str, nodes: int, width: int, what: str) -> Numbers:
        """A section with `width` numbers a node: its own number and `what`."""
        numbers = self.numbers(section)
        lines, first = self.sections[section]
        counts = [(len(line.split()), number) for number, line in enumerate(lines, first) if line.strip()]
        if len(counts) == nodes:  # one node a line, so the faulty line can be named
            for count, number in counts:
                if count != width:
                    raise self.text.error(f"expected a node number and {what}", number)
        numbers.expect(nodes * width, f"a {section} of DIMENSION {nodes}")
        return numbers

    def _entry(self, key: str) -> tuple[str, int]:
        if key not in self.entries:
            raise self.text.error(f"the file ends without stating {key}", self.text.last_line)
        return self.entries[key]
