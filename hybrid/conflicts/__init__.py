"""Why a model is infeasible, in the user's own constraints."""

from hybrid.conflicts.result import Conflict
from hybrid.conflicts.search import conflict

__all__ = ["Conflict", "conflict"]
