"""Problem families: for each a reader, a model, a verifier, a writer and a picture.

`read` opens a file of any family. The families are `problems.tours`, `problems.tsptw`, `problems.routes`,
`problems.latin`, `problems.gap`, `problems.schedules` and `problems.mip`; each is imported only when it is used.
"""

from problems.errors import InputError, InputWarning, InvalidSolution
from problems.formats import presentation_from_data, read
from problems.problem import Presentation, Problem

__all__ = [
    "InputError",
    "InputWarning",
    "InvalidSolution",
    "Presentation",
    "Problem",
    "presentation_from_data",
    "read",
]
