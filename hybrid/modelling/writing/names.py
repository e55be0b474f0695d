"""Names that the readers of LP and MPS files take as one word, and as nothing but a name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

from hybrid.modelling.writing.program import Name

_MOST_BYTES = 240
"""Readers take 255, which leaves room for a number that tells equal names apart."""

# HiGHS reads a word that starts with inf or nan as a number, and CPLEX may take e7 for an exponent.
_LP_RESERVED = re.compile(
    r"""[\d.(] | inf | nan | e\d+$ | (?: (?:min|max)(?:imi[sz]e|imum)? | subject | such | st\.? | s\.t\.? | bounds?
      | free | gen(?:erals?|cons)? | int(?:egers?|s)? | bin(?:ary|aries)? | semis? | sos[12]? | s[12] | end
      | lazy | user | pwl(?:obj)? )$""",
    re.VERBOSE | re.IGNORECASE,
)
_MPS_RESERVED = re.compile(
    r"""[$*'"] | (?: name | obj(?:sense?|name) | m(?:in|ax)(?:imize)? | rows | columns | rhs | ranges | bounds | bnd
      | marker | sos | sets | indicators | q(?:uadobj|c?matrix|section) | csection | gencons | endata )$""",
    re.VERBOSE | re.IGNORECASE,
)


def lp_name(text: str) -> str:
    """The format keeps square brackets for quadratic terms, so `x[1,2]` becomes `x(1,2)`."""
    base, bracket, indices = bracketed(text).partition("(")
    word = re.sub(r"[^\w.]", "_", base) + bracket + re.sub(r"[^\w.(),]", "_", indices)
    return _shortened("_" + word if _LP_RESERVED.match(word) else word)


def mps_name(text: str) -> str:
    word = re.sub(r"[^\w!-~]", "_", text)
    return _shortened("_" + word if _MPS_RESERVED.match(word) else word)


def bracketed(text: str) -> str:
    return text.replace("[", "(").replace("]", ")")


def _shortened(word: str) -> str:
    return word.encode()[:_MOST_BYTES].decode(errors="ignore")


def distinct(names: Sequence[Name], legal: Callable[[str], str], taken: Iterable[str] = ()) -> list[str]:
    """Legal words that all differ. A given name that is legal already keeps it."""
    words, used = [legal(name.text) for name in names], set(taken)
    repeats: dict[str, int] = {}
    clashes = []
    for place in sorted(range(len(names)), key=lambda k: (not names[k].is_given, words[k] != names[k].text)):
        if words[place] in used:
            clashes.append(place)
        used.add(words[place])
    for place in clashes:
        word = words[place]
        while words[place] in used:
            repeats[word] = repeats.get(word, 1) + 1
            words[place] = f"{word}_{repeats[word]}"
        used.add(words[place])
    return words
