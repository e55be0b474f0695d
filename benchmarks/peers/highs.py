"""HiGHS's own MIP solver, on mixed-integer programs and on the usual 0-1 model of assignment."""

from __future__ import annotations

import math
from typing import Any

import highspy

from benchmarks.peers import Answer, NoModel
from problems import Problem
from problems.gap import Assignment
from problems.mip.program import Column, Program, Row

_STATUSES = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}


def _as_program(problem: Assignment) -> Program:
    agents, jobs = problem.costs.shape
    columns = [
        Column(str(k), cost, 0, 1, integer=True) for k, cost in enumerate(problem.costs.ravel().tolist())
    ]
    rows = [Row("", 1, 1, {i * jobs + j: 1 for i in range(agents)}) for j in range(jobs)]
    for i, uses in enumerate(problem.uses.tolist()):
        rows.append(Row("", -math.inf, int(problem.capacities[i]), dict(enumerate(uses, i * jobs))))
    return Program(name=problem.name, columns=columns, rows=rows, sense=problem.sense)


def solve(problem: Problem[Any], limit: float) -> Answer:
    program = _as_program(problem) if isinstance(problem, Assignment) else problem
    if not isinstance(program, Program) or any(column.semicontinuous for column in program.columns):
        raise NoModel
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option in [
        ("output_flag", False),
        ("threads", 1),
        ("time_limit", float(limit)),
        ("mip_rel_gap", 0.0),
    ]:
        highs.setOptionValue(*option)
    for position, column in enumerate(program.columns):
        highs.addCol(column.cost, column.lower, column.upper, 0, [], [])
        if column.integer:
            highs.changeColIntegrality(position, highspy.HighsVarType.kInteger)
    for row in program.rows:
        highs.addRow(
            row.lower, row.upper, len(row.coefficients), [*row.coefficients], [*row.coefficients.values()]
        )
    highs.changeObjectiveOffset(program.offset)
    if program.sense == "max":
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    improvements = []
    highs.cbMipImprovingSolution.subscribe(
        lambda event: improvements.append(
            (event.data_out.running_time, event.data_out.objective_function_value)
        )
    )
    highs.run()
    info, solution = highs.getInfo(), highs.getSolution()
    answer = Answer(
        status=_STATUSES.get(highs.getModelStatus().name, "feasible" if solution.value_valid else "unknown"),
        seconds=highs.getRunTime(),
        bound=info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None,
        nodes=info.mip_node_count,
        improvements=improvements,
    )
    if solution.value_valid:
        pairs = zip(program.columns, solution.col_value, strict=True)
        answer.solution = {column.name: round(value) if column.integer else value for column, value in pairs}
        answer.objective = info.objective_function_value
        if isinstance(problem, Assignment):
            values, jobs = list(answer.solution.values()), problem.costs.shape[1]
            answer.solution = [values[job::jobs].index(1) for job in range(jobs)]
    return answer
