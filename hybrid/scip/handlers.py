"""SCIP's callbacks into Python, made safe: variables are locked, and exceptions are kept for the caller."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, quicksum

if TYPE_CHECKING:
    from hybrid.flat.model import Primitive
    from hybrid.ports.translation import LazyRows
    from hybrid.scip.translation import ScipModel


class Faults:
    """SCIP would print an exception from a callback and then report an unspecified error."""

    def __init__(self) -> None:
        self.error: BaseException | None = None

    def guard(self, scip: Any, call: Callable[[], Any], fallback: Any) -> Any:
        if self.error is None:
            try:
                return call()
            except BaseException as error:
                self.error = error
        scip.interruptSolve()
        return fallback


class LazyHandler(Conshdlr):  # type: ignore[misc]
    """A constraint over some columns that is only looked at once they are integers, or to separate cuts."""

    separates = False

    def __init__(self, translation: ScipModel, variables: Sequence[int]) -> None:
        self.scip, self.faults = translation.scip, translation.faults
        self.columns = [translation.column(variable) for variable in variables]

    def accepts(self, solution: Any) -> bool:
        raise NotImplementedError

    def enforce(self) -> int:
        """Deal with the current node's solution, and return SCIP's code for what was done."""
        raise NotImplementedError

    def separate(self) -> int:
        raise NotImplementedError

    def install(self) -> None:
        name = f"lazy{self.scip.getNConss()}"
        # Negative priorities put the handler after integrality, and these after the linear rows too.
        self.scip.includeConshdlr(
            self,
            name,
            "",
            sepapriority=100_000,
            enfopriority=-5_000_000,
            chckpriority=-5_000_000,
            sepafreq=1 if self.separates else -1,
        )
        self.scip.addPyCons(self.scip.createCons(self, name, propagate=False))
        # SCIP cannot see which symmetries the handler breaks.
        self.scip.setParam("misc/usesymmetry", 0)

    def point(self, solution: Any) -> list[float]:
        value = self.scip.getSolVal
        return [value(solution, column) for column in self.columns]

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, int]:
        accepted = self.faults.guard(self.scip, lambda: self.accepts(solution), False)
        return {"result": SCIP_RESULT.FEASIBLE if accepted else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *arguments: Any) -> dict[str, int]:
        return {"result": self.faults.guard(self.scip, self.enforce, SCIP_RESULT.CUTOFF)}

    def consenfops(self, *arguments: Any) -> dict[str, int]:
        return self.consenfolp()

    def conssepalp(self, *arguments: Any) -> dict[str, int]:
        return {"result": self.faults.guard(self.scip, self.separate, SCIP_RESULT.DIDNOTRUN)}

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        """Without locks both ways, presolve fixes columns as if the constraint were not there."""
        for column in self.columns:
            self.scip.addVarLocksType(column, kind, positive + negative, positive + negative)


class EvaluatorHandler(LazyHandler):
    """Enforces constraints over integer variables by their evaluators and branching alone."""

    def __init__(self, translation: ScipModel, constraints: Sequence[Primitive]) -> None:
        self.constraints = constraints
        self.variables = sorted({variable for constraint in constraints for variable in constraint.scope()})
        super().__init__(translation, self.variables)
        self.column_of = dict(zip(self.variables, self.columns, strict=True))
        self.values = [0] * len(translation.flat.lower)
        # A column that presolve has replaced by a sum of others cannot be branched on.
        self.scip.setParam("presolving/donotmultaggr", True)

    def violated(self, solution: Any) -> Primitive | None:
        for variable, value in zip(self.variables, self.point(solution), strict=True):
            self.values[variable] = round(value)
        return next(
            (constraint for constraint in self.constraints if not constraint.holds(self.values)), None
        )

    def accepts(self, solution: Any) -> bool:
        return self.violated(solution) is None

    def enforce(self) -> int:
        result: int = SCIP_RESULT.FEASIBLE
        if (constraint := self.violated(None)) is not None:
            result = SCIP_RESULT.CUTOFF
            for variable in constraint.scope():
                column = self.scip.getTransformedVar(self.column_of[variable])
                low, high = column.getLbLocal(), column.getUbLocal()
                if high - low > 0.5:
                    self.scip.branchVarVal(
                        column, min(max(self.values[variable] + 0.5, low + 0.5), high - 0.5)
                    )
                    result = SCIP_RESULT.BRANCHED
                    break
        return result


class RowHandler(LazyHandler):
    """Adds rows, each a limit on a sum of columns, as points are found to break them."""

    separates = True

    def __init__(self, translation: ScipModel, variables: Sequence[int], broken: LazyRows) -> None:
        super().__init__(translation, variables)
        self.broken = broken

    def rows(self, solution: Any) -> list[tuple[list[Any], int]]:
        found = self.broken(np.array(self.point(solution)))
        return [([self.columns[place] for place in places], limit) for places, limit in found]

    def accepts(self, solution: Any) -> bool:
        return not self.rows(solution)

    def enforce(self) -> int:
        rows = self.rows(None)
        for columns, limit in rows:
            self.scip.addCons(quicksum(columns) <= limit, removable=True)
        result: int = SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE
        return result

    def consenfops(self, *arguments: Any) -> dict[str, int]:
        """Without an LP the point may break the listed rows, and then need break none of these: let SCIP branch."""
        return self.conscheck(None, None)

    def separate(self) -> int:
        result: int = SCIP_RESULT.DIDNOTFIND
        for columns, limit in self.rows(None):
            row = self.scip.createEmptyRowUnspec("lazy", lhs=None, rhs=limit, local=False)
            self.scip.cacheRowExtensions(row)
            for column in columns:
                self.scip.addVarToRow(row, column, 1.0)
            self.scip.flushRowExtensions(row)
            infeasible = self.scip.addCut(row)
            self.scip.addPoolCut(row)
            self.scip.releaseRow(row)
            result = SCIP_RESULT.CUTOFF if infeasible else SCIP_RESULT.SEPARATED
            if infeasible:
                break
        return result
