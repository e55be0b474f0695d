"""HiGHS keeps a task scheduler for each thread, which the caller's own solves share with ours."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import hybrid
from tests.support.certificates import knapsacks


def callers_highs_solves(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    highs.changeColCost(0, -1)
    return highs.run() == highspy.HighsStatus.kOk and highs.getObjectiveValue() == -1


@pytest.mark.parametrize("threads", [0, 1, 3])
@pytest.mark.parametrize("first", ["before", "during", "after"])
def test_the_callers_highs_keeps_working(first, threads):
    model = knapsacks(3, 10)
    optimum = hybrid.solve(model, relaxation="none").objective

    def program():
        answers = [callers_highs_solves(threads)] if first == "before" else []
        on_node = None if first == "after" else lambda node: answers.append(callers_highs_solves(threads))
        result = hybrid.solve(model, heuristics=False, on_node=on_node)
        assert result.objective == optimum and result.stats.lp_iterations > 0
        return [*answers, callers_highs_solves(threads)]

    with ThreadPoolExecutor(1) as fresh_thread:
        answers = fresh_thread.submit(program).result(timeout=60)
    assert all(answers) and (first == "after" or len(answers) > 1)
