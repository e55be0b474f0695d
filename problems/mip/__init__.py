"""Mixed-integer linear programs, from MPS and LP files."""

from problems.mip.program import Column, Program, Row

__all__ = ["Column", "Program", "Row"]
