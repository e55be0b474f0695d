"""Mixed-integer linear programs, from MPS and LP files."""

from problems.mip.program import Column, OrderedSet, Program, Row

__all__ = ["Column", "OrderedSet", "Program", "Row"]
