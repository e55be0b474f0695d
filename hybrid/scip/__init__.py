"""SCIP as a reference solver for flat models. Importing this package loads PySCIPOpt."""

from hybrid.scip.run import Improvement, ScipOutcome, solve_with_scip

__all__ = ["Improvement", "ScipOutcome", "solve_with_scip"]
