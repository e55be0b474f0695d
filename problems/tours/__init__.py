"""One tour or path through all cities, from TSPLIB files, matrices, coordinates and graphs."""

from problems.tours.ordering import SequentialOrdering
from problems.tours.sources import from_coordinates, from_graph, from_matrix
from problems.tours.tour import Tour
from problems.tours.tsplib import generate, read_tour

__all__ = [
    "SequentialOrdering",
    "Tour",
    "from_coordinates",
    "from_graph",
    "from_matrix",
    "generate",
    "read_tour",
]
