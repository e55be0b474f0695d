"""One warm HiGHS LP, and bounds that are safe whatever HiGHS answers.

The matrix is kept here as well as in HiGHS. Each bound is recomputed from that copy and one sign-clipped dual
vector, less a rounding margin (Neumaier and Shcherbina), in time linear in the number of entries.

One tolerance remains. On a column that is unbounded in the direction that its reduced cost favours, duals in
doubles can never make that cost exactly zero. It counts as zero if it is below 1e-11 of the terms that it is the
sum of, plus 1e-14 of the largest dual times the column's entries. The bound is then that of an LP whose column
differs from ours by about that much, and `used_tolerance` says so. Beyond that there is no bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from relaxations.arrays import Floats, Indices

_INFINITY = math.inf
_ROUNDING = 2.0**-52
_DUAL_TOLERANCE = 1e-11
_DUAL_NOISE = 1e-14
# HiGHS takes 1e20 for infinity, and refuses a lower bound of +infinity. It gets a weaker one.
_LARGEST_BOUND = 1e19
_MOST_COLD_COLUMNS = 20_000
_Status = highspy.HighsModelStatus


class Outcome(Enum):
    OPTIMAL = auto()
    ABOVE_LIMIT = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    FAILED = auto()


class Basis(NamedTuple):
    """HiGHS's basis, with the LP's count of changes of shape, and of solves, when it was taken."""

    statuses: Any
    shape: int
    solves: int


_OUTCOMES = {
    _Status.kOptimal: Outcome.OPTIMAL,
    _Status.kObjectiveBound: Outcome.ABOVE_LIMIT,
    _Status.kInfeasible: Outcome.INFEASIBLE,
    _Status.kUnbounded: Outcome.UNBOUNDED,
}


class LinearProgram:
    """Minimise `costs @ x` subject to row and column bounds.

    After `solve`, `duals`, `reduced_costs` and `bound` belong together: every x within the bounds that satisfies
    the rows costs at least `bound`, plus `reduced_costs[j]` for each unit that it moves x[j] from its cheaper
    bound. If `is_ray`, they speak of zero costs instead, so a positive `bound` proves infeasibility.
    `values` and `activities` hold the last optimal solution; after UNBOUNDED, some feasible point.

    `poll` is called between slices of a long solve. It returns the seconds left, or raises.
    """

    def __init__(self, largest_cost: float = 1.0) -> None:
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.options: dict[str, object] = {}
        self.set_option("output_flag", False)
        self.set_option("presolve", "off")
        self.set_option("large_matrix_value", 1e19)
        self.set_option("small_matrix_value", 1e-12)
        # Devex: steepest-edge weights would be computed afresh after every change of rows or basis.
        self.set_option("simplex_dual_edge_weight_strategy", 1)
        self.poll: Callable[[], float] | None = None
        # HiGHS's tolerances are absolute, so it gets costs of ordinary size. A power of two scales exactly.
        exponent = int(np.frexp(largest_cost)[1])
        self.cost_scale = 2.0 ** (min(max(exponent, 1), 24) - exponent)
        self.column_count = self.row_count = self.entry_count = self.changed_count = 0
        self.iterations = self.solves = self.shape = 0
        self.effort = 0.0
        self.most_effort = math.inf
        self.bound = self.objective = -_INFINITY
        self.is_ray = self.used_tolerance = self.is_strict = self.has_column_sizes = False
        self.costs = self.lower = self.upper = self.values = self.reduced_costs = np.zeros(0)
        self.row_lower = self.row_upper = self.duals = self.activities = np.zeros(0)
        self.is_choice = self.least = np.zeros(0)
        self.has_choices = False
        self.entry_value = self.magnitude = self.column_size = np.zeros(0)
        self.entry_row = self.entry_column = self.changed = np.zeros(0, np.int32)

    def set_option(self, name: str, value: object) -> None:
        if self.options.get(name) != value:
            self.options[name] = value
            _check(self.highs.setOptionValue(name, value))

    def set_strict(self, strict: bool) -> None:
        """Switch between HiGHS's usual tolerances and its tightest."""
        self.is_strict = strict
        self.set_option("primal_feasibility_tolerance", 1e-10 if strict else 1e-7)
        self.set_option("dual_feasibility_tolerance", 1e-10 if strict else 1e-7)

    # Changing the LP

    def add_columns(self, costs: Floats, rows: Indices, columns: Indices, entries: Floats) -> None:
        """Add columns, fixed at zero until `set_bounds`. `columns` numbers the entries' columns from 0."""
        self._send_bounds()
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(len(costs))).astype(np.int32)
        zeros = np.zeros(len(costs))
        scaled = costs * self.cost_scale
        _check(
            self.highs.addCols(
                len(costs), scaled, zeros, zeros, len(rows), starts, rows[order], entries[order]
            )
        )
        self._append_entries(rows, columns + self.column_count, entries)
        self._reshape_columns(lambda array: np.concatenate([array, zeros]))
        np.asarray(self.costs)[self.column_count - len(costs) :] = costs

    def add_rows(
        self, lower: Floats, upper: Floats, lengths: Indices, columns: Indices, entries: Floats
    ) -> None:
        """Add rows whose entries follow each other, `lengths[i]` of them for row i."""
        starts = (np.cumsum(lengths) - lengths).astype(np.int32)
        sides = np.minimum(lower, _LARGEST_BOUND), np.maximum(upper, -_LARGEST_BOUND)
        _check(self.highs.addRows(len(lower), *sides, len(columns), starts, columns, entries))
        first = self.row_count
        self._append_entries(np.repeat(np.arange(first, first + len(lower)), lengths), columns, entries)
        self._reshape_rows(lambda array: np.concatenate([array, np.zeros(len(lower))]))
        np.asarray(self.row_lower)[first:] = lower
        np.asarray(self.row_upper)[first:] = upper

    def delete_columns(self, doomed: NDArray[np.bool_]) -> None:
        """The basis survives if none of them is basic."""
        self._send_bounds()
        numbers = np.flatnonzero(doomed).astype(np.int32)
        _check(self.highs.deleteCols(len(numbers), numbers))
        self._keep_entries(~doomed[self.entry_column])
        self.entry_column = (np.cumsum(~doomed, dtype=np.int32) - 1)[self.entry_column]
        self._reshape_columns(lambda array: array[~doomed])

    def delete_rows(self, doomed: NDArray[np.bool_]) -> None:
        """The basis survives if all of them are slack."""
        numbers = np.flatnonzero(doomed).astype(np.int32)
        _check(self.highs.deleteRows(len(numbers), numbers))
        self._keep_entries(~doomed[self.entry_row])
        self.entry_row = (np.cumsum(~doomed, dtype=np.int32) - 1)[self.entry_row]
        self._reshape_rows(lambda array: array[~doomed])

    def _append_entries(self, rows: NDArray[Any], columns: NDArray[Any], entries: Floats) -> None:
        self.entry_row = np.concatenate([self.entry_row, rows], dtype=np.int32)
        self.entry_column = np.concatenate([self.entry_column, columns], dtype=np.int32)
        self.entry_value = np.concatenate([self.entry_value, entries])
        self.entry_count = len(self.entry_value)
        self.has_column_sizes = False

    def _keep_entries(self, kept: NDArray[np.bool_]) -> None:
        self.entry_row = np.asarray(self.entry_row)[kept]
        self.entry_column = np.asarray(self.entry_column)[kept]
        self.entry_value = np.asarray(self.entry_value)[kept]
        self.entry_count = len(self.entry_value)
        self.has_column_sizes = False

    def _reshape_columns(self, reshape: Callable[[Floats], Floats]) -> None:
        self.costs = reshape(np.asarray(self.costs))
        self.lower = reshape(np.asarray(self.lower))
        self.upper = reshape(np.asarray(self.upper))
        self.values = reshape(np.asarray(self.values))
        self.reduced_costs = reshape(np.asarray(self.reduced_costs))
        self.column_count = len(self.costs)
        self.shape += 1
        self.magnitude = np.zeros(self.column_count)
        self.changed = np.zeros(self.column_count, np.int32)

    def _reshape_rows(self, reshape: Callable[[Floats], Floats]) -> None:
        self.row_lower = reshape(np.asarray(self.row_lower))
        self.row_upper = reshape(np.asarray(self.row_upper))
        self.duals = reshape(np.asarray(self.duals))
        self.activities = reshape(np.asarray(self.activities))
        self.is_choice = reshape(np.asarray(self.is_choice))
        self.row_count = len(self.row_lower)
        self.shape += 1
        self.least = np.zeros(self.row_count)

    def copy(self) -> LinearProgram:
        """The same rows, bounds and basis, with costs scaled to at most 1."""
        other, costs = LinearProgram(), np.asarray(self.costs)
        other.poll = self.poll
        nothing = np.zeros(0, np.int32)
        other.add_rows(
            np.array(self.row_lower),
            np.array(self.row_upper),
            np.zeros(self.row_count, np.int32),
            nothing,
            costs[:0],
        )
        entries = np.asarray(self.entry_row), np.asarray(self.entry_column), np.asarray(self.entry_value)
        other.add_columns(costs / (np.abs(costs).max(initial=0) or 1), *entries)
        for column in range(self.column_count):
            other.set_bounds(column, self.lower[column], self.upper[column])
        other._send_bounds()
        if (basis := self.highs.getBasis()).valid:
            other.highs.setBasis(basis)
        return other

    def set_costs(self, costs: Floats) -> None:
        """The last basis stays feasible, so from now on HiGHS may choose the primal simplex method."""
        np.asarray(self.costs)[:] = costs
        columns = np.arange(self.column_count, dtype=np.int32)
        _check(self.highs.changeColsCost(self.column_count, columns, costs * self.cost_scale))
        self.set_option("simplex_strategy", 0)

    def set_bounds(self, column: int, lower: float, upper: float) -> int:
        """Only bounds that differ go to HiGHS, in one call before the next solve."""
        if lower != self.lower[column] or upper != self.upper[column]:
            if self.changed_count == self.column_count:
                self._send_bounds()
            self.lower[column] = lower
            self.upper[column] = upper
            self.changed[self.changed_count] = column
            self.changed_count += 1
        return 0

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        if lower != self.row_lower[row] or upper != self.row_upper[row]:
            self.row_lower[row] = lower
            self.row_upper[row] = upper
            _check(self.highs.changeRowBounds(row, min(lower, _LARGEST_BOUND), max(upper, -_LARGEST_BOUND)))

    def _send_bounds(self) -> None:
        if self.changed_count:
            distinct = set()
            for position in range(self.changed_count):
                distinct.add(self.changed[position])
            columns = sorted(distinct)
            lower, upper = [], []
            for column in columns:
                lower.append(min(self.lower[column], _LARGEST_BOUND))
                upper.append(max(self.upper[column], -_LARGEST_BOUND))
            _check(self.highs.changeColsBounds(len(columns), columns, lower, upper))
            self.changed_count = 0

    # Solving

    def solve(self, limit: float = math.inf) -> Outcome:
        """Solve from the last basis. It may stop early, with ABOVE_LIMIT, once the objective passes `limit`.

        Once `effort` reaches `most_effort` it gives up with FAILED, and the next solve carries on from there.
        """
        self.is_ray = False
        if self.column_count == 0:
            return self._solve_empty()
        if not self.solves and self.column_count > max(_MOST_COLD_COLUMNS, 500 * self.row_count):
            self._start_by_interior_point()
        outcome = self._run_in_slices(limit)
        if outcome is Outcome.FAILED and self.effort >= self.most_effort:
            self.bound = -_INFINITY
            return outcome
        if outcome is Outcome.FAILED:
            self.highs.clearSolver()
            outcome = self._run_in_slices(limit)
        if outcome is Outcome.FAILED:
            outcome = self._run_primal_simplex()
        self.bound = -_INFINITY
        if outcome is Outcome.INFEASIBLE:
            _, exists, ray = self._with_scheduler(self.highs.getDualRay)
            if not exists:
                return Outcome.FAILED
            self.is_ray = True
            self._read_duals(ray.tolist(), 1 / max(np.abs(ray).max(initial=0), 1e-300))
        elif outcome is Outcome.OPTIMAL or outcome is Outcome.ABOVE_LIMIT:
            solution = self.highs.getSolution()
            self.objective = self.highs.getObjectiveValue() / self.cost_scale
            self._read_duals(solution.row_dual, 1 / self.cost_scale)
            if outcome is Outcome.OPTIMAL:
                self._read_primal(solution)
        elif outcome is Outcome.UNBOUNDED:
            self.objective = 0.0
            self.duals[:] = 0
            self.reduced_costs[:] = 0
            self._read_primal(self.highs.getSolution())
        return outcome

    def _start_by_interior_point(self) -> None:
        """From a cold start, one ratio test on a few very long rows can take seconds, and ignores the time limit."""
        self.set_option("solver", "ipx")
        self.set_option("ipm_iteration_limit", 100)
        try:
            self._run(_INFINITY, 1000)
        finally:
            self.set_option("solver", "simplex")

    def _run_primal_simplex(self) -> Outcome:
        self.highs.clearSolver()
        self.set_option("simplex_strategy", 4)
        try:
            return self._run_in_slices(_INFINITY)
        finally:
            self.set_option("simplex_strategy", 1)

    def _solve_empty(self) -> Outcome:
        """HiGHS calls an LP without columns solved even if a row says 0 >= 1."""
        ray = (np.asarray(self.row_lower) > 0) * 1.0 - (np.asarray(self.row_upper) < 0)
        self.is_ray = bool(ray.any())
        self.objective = 0.0
        self._read_duals(ray.tolist(), 1.0)
        return Outcome.INFEASIBLE if self.is_ray else Outcome.OPTIMAL

    def _run_in_slices(self, limit: float) -> Outcome:
        """Slices are counted in iterations, not seconds, so that every run takes the same pivots."""
        size = self.entry_count + 20 * self.row_count + 5 * self.column_count
        iterations = max(200, 400_000_000 // size)
        cycling = self.iterations + 100_000 + 100 * (self.row_count + self.column_count)
        while True:
            affordable = (self.most_effort - self.effort) / (2 + 0.001 * size)
            status = self._run(limit, int(min(iterations, max(affordable, 50))))
            is_over = self.iterations > cycling or self.effort >= self.most_effort
            if status != _Status.kTimeLimit and (status != _Status.kIterationLimit or is_over):
                return _OUTCOMES.get(status, Outcome.FAILED)

    def _run(self, limit: float, iterations: int) -> Any:
        self._send_bounds()
        if self.poll is not None:
            # HiGHS's clock runs on from one solve to the next.
            self.set_option("time_limit", self.highs.getRunTime() + self.poll())
        self.set_option("objective_bound", limit * self.cost_scale)
        self.set_option("simplex_iteration_limit", iterations)
        self._with_scheduler(self.highs.run)
        done = max(self.highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.iterations += done
        self.solves += 1
        size = self.row_count + 0.2 * self.column_count + 0.03 * self.entry_count
        self.effort += 60 + 0.3 * size + done * (2 + 0.02 * size)
        return self.highs.getModelStatus()

    def _with_scheduler(self, call: Callable[[], Any]) -> Any:
        """Make a call that may solve the LP, and leave HiGHS's task scheduler as it was.

        The first solve in a thread starts a scheduler, and later ones fail if they ask for another number of
        threads. So we join the caller's if there is one, and otherwise end ours at once, which takes a microsecond.
        """
        is_running = self.highs.getThreadSchedulerNumThreads() > 0
        self.set_option("threads", 0 if is_running else 1)
        try:
            return call()
        finally:
            if not is_running:
                self.highs.resetThreadScheduler(False)

    def probe(
        self, changes: list[tuple[int, float, float]], limit: float, iterations: int, of_rows: bool = False
    ) -> list[float]:
        """Estimate the objective under each (column or row, lower, upper) in turn. Estimates are no safe bounds."""
        basis = self.highs.getBasis()
        estimates = []
        for place, lower, upper in changes:
            old_lower = self.row_lower[place] if of_rows else self.lower[place]
            old_upper = self.row_upper[place] if of_rows else self.upper[place]
            self._set_either(of_rows, place, lower, upper)
            try:
                status = self._run(limit, iterations)
                closed = status == _Status.kInfeasible or status == _Status.kObjectiveBound
                estimates.append(_INFINITY if closed else self.highs.getObjectiveValue() / self.cost_scale)
            finally:
                self._set_either(of_rows, place, old_lower, old_upper)
                self._send_bounds()
                if basis.valid:
                    self.highs.setBasis(basis)
        return estimates

    def _set_either(self, is_row: bool, place: int, lower: float, upper: float) -> None:
        if is_row:
            self.set_row_bounds(place, lower, upper)
        else:
            self.set_bounds(place, lower, upper)

    def save_basis(self) -> Basis:
        return Basis(self.highs.getBasis(), self.shape, self.solves)

    def restore_basis(self, basis: Basis) -> None:
        """This costs a factorisation, so a basis that is only one solve away is not worth it."""
        if basis.shape == self.shape and self.solves > basis.solves + 1 and basis.statuses.valid:
            self._send_bounds()
            self.highs.setBasis(basis.statuses)
            self.effort += 10 + 0.3 * self.row_count

    def inverse_rows(self, columns: list[int]) -> list[Floats]:
        """For each basic one of these columns, the multipliers of the rows that give its row of the tableau."""
        if not columns or not self.entry_count:
            return []
        status, basic = self.highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return []
        places = dict(zip(basic.tolist(), range(len(basic)), strict=True))
        answers = [self.highs.getBasisInverseRow(places[column]) for column in columns if column in places]
        return [multipliers for status, multipliers in answers if status == highspy.HighsStatus.kOk]

    def _read_primal(self, solution: Any) -> None:
        values = solution.col_value
        for column in range(self.column_count):
            self.values[column] = values[column]
        self.activities[:] = 0
        for entry in range(self.entry_count):
            self.activities[self.entry_row[entry]] += (
                self.entry_value[entry] * self.values[self.entry_column[entry]]
            )

    def _read_duals(self, duals: list[float], scale: float) -> None:
        for row in range(self.row_count):
            dual = duals[row]
            dual *= scale
            usable = self.row_lower[row] > -_INFINITY if dual > 0 else self.row_upper[row] < _INFINITY
            self.duals[row] = dual if usable and math.isfinite(dual) else 0.0
        self.bound = self._lagrangian_bound()
        if self.has_choices and not self.is_ray and self._lower_choice_duals():
            self.bound = self._lagrangian_bound()

    def mark_choices(self, rows: list[int]) -> None:
        """Say that each of these rows picks one of its 0-1 columns, and that no two of them share a column."""
        np.asarray(self.is_choice)[rows] = 1
        self.has_choices = self.has_choices or bool(rows)

    def _lower_choice_duals(self) -> bool:
        """Move what the chosen column's upper bound earns into the dual of its row.

        The bound stays the same, and the other columns' reduced costs then tell what leaving the choice costs.
        """
        self.least[:] = 0
        for entry in range(self.entry_count):
            row, column = self.entry_row[entry], self.entry_column[entry]
            if self.is_choice[row] and self.lower[column] < self.upper[column]:
                self.least[row] = min(self.least[row], self.reduced_costs[column])
        moved = False
        for row in range(self.row_count):
            if self.least[row] < -_DUAL_TOLERANCE / self.cost_scale:
                self.duals[row] += self.least[row]
                moved = True
        return moved

    def _lagrangian_bound(self) -> float:
        """Also sets `reduced_costs`. `size` sums the magnitudes of all terms, which bounds the rounding error."""
        total = size = largest = 0.0
        for row in range(self.row_count):
            if self.duals[row] != 0:
                term = self.duals[row] * (self.row_lower[row] if self.duals[row] > 0 else self.row_upper[row])
                total += term
                size += math.fabs(term)
                largest = max(largest, math.fabs(self.duals[row]))
        for column in range(self.column_count):
            self.reduced_costs[column] = 0.0 if self.is_ray else self.costs[column]
            self.magnitude[column] = math.fabs(self.reduced_costs[column])
        for entry in range(self.entry_count):
            term = self.duals[self.entry_row[entry]] * self.entry_value[entry]
            self.reduced_costs[self.entry_column[entry]] -= term
            self.magnitude[self.entry_column[entry]] += math.fabs(term)
        self.used_tolerance = False
        for column in range(self.column_count):
            reduced = self.reduced_costs[column]
            limit = self.lower[column] if reduced > 0 else self.upper[column]
            # If rounding could have given the reduced cost its sign, the other bound may be the cheaper one.
            slack = (self.row_count + 2) * _ROUNDING * self.magnitude[column]
            if math.fabs(reduced) <= slack:
                reach = max(math.fabs(self.lower[column]), math.fabs(self.upper[column]))
            else:
                reach = math.fabs(limit)
            if reach == _INFINITY:
                excess = math.fabs(reduced) - _DUAL_TOLERANCE * self.magnitude[column]
                if excess > 0 and excess > _DUAL_NOISE * largest * self._column_size(column):
                    return -_INFINITY
                self.used_tolerance = self.used_tolerance or self.magnitude[column] > 0
                self.reduced_costs[column] = 0.0
            else:
                total += reduced * limit
                size += self.magnitude[column] * reach
        return total - (2 * self.row_count + self.column_count + 4) * _ROUNDING * size

    def _column_size(self, column: int) -> float:
        if not self.has_column_sizes:
            sizes = np.bincount(self.entry_column, np.abs(self.entry_value), self.column_count)
            self.column_size, self.has_column_sizes = sizes.astype(float), True
        return float(self.column_size[column])


def _check(status: Any) -> None:
    """HiGHS reports errors by return code and carries on without the change."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a change to the LP")
