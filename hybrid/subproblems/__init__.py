"""Subproblem solvers that need a model, for `branching.DBS(subproblem=...)`."""

from hybrid.subproblems.local_search import LocalSearch
from hybrid.subproblems.scip import ScipSubproblem

__all__ = ["LocalSearch", "ScipSubproblem"]
