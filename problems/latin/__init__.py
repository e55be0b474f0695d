"""Completing partial Latin squares."""

from problems.latin.generator import generate
from problems.latin.square import LatinSquare

__all__ = ["LatinSquare", "generate"]
