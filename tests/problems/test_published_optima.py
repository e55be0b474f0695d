"""The default strategy proves the published optima of the smaller programs, assignments and timed tours."""

import pytest

import hybrid
import problems
from benchmarks.suites import listed

CASES = [
    ("mip", r"stein27|enigma|mod008|p0201"),
    ("gap", r"chu1997/b05100|chu1997/c05100|chu1997/c20100"),
    ("gap", r"orlib/"),
    ("tsptw", r"Dumas/n20w|Dumas/n40w20|AFG/rbg010a|AFG/rbg020a|AFG/rbg031a"),
]


@pytest.mark.filterwarnings("ignore::problems.InputWarning")
@pytest.mark.parametrize(("folder", "beginnings"), CASES)
def test_the_optimum_is_proved(data, folder, beginnings):
    instances = listed(data, folder, lambda name: name.startswith(tuple(beginnings.split("|"))))
    if beginnings == "orlib/" and not instances:
        pytest.skip("DBS_DATA has no gap/orlib")
    assert len(instances) >= 3
    for instance in instances:
        problem = problems.read(instance.path, sense=instance.sense)
        result = hybrid.solve(problem.model)
        assert (result.status, result.objective) == ("optimal", float(instance.known)), instance.path.name
        assert problem.verify(problem.solution(result)) == result.objective
