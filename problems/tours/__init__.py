"""The travelling salesman problem, from TSPLIB and CSV files, matrices, coordinates and graphs."""

from problems.tours.sources import from_coordinates, from_graph, from_matrix
from problems.tours.tour import Tour
from problems.tours.tsplib import generate, read_tour

__all__ = ["Tour", "from_coordinates", "from_graph", "from_matrix", "generate", "read_tour"]
