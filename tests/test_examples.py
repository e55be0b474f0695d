"""Each example runs, and its answer is checked by other means."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest

import hybrid

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")


def test_delivery_tour():
    example = run("delivery_tour")
    distance, count = example["distance"], example["count"]
    # Held and Karp's recursion, with the side constraints as rules on the next stop.
    lengths = {(1, 0): 0.0}
    for position in range(1, count):
        longer = {}
        for ((seen, last), length), stop in itertools.product(lengths.items(), range(count)):
            barred = (
                {last, stop} == {4, 8} or (stop == 2 and not seen >> 9 & 1) or (stop == 6 and position > 3)
            )
            if not seen >> stop & 1 and not barred:
                key = seen | 1 << stop, stop
                longer[key] = min(longer.get(key, np.inf), length + distance[last, stop])
        lengths = longer
    best = min(length + distance[last, 0] for (_, last), length in lengths.items())
    assert (example["result"].status, example["result"].objective) == ("optimal", pytest.approx(best))


def test_job_shop():
    result = run("job_shop")["result"]
    assert (result.status, result.objective) == ("optimal", 55)


def test_facility_location():
    example = run("facility_location")
    reference = hybrid.solve(example["m"], solver="scip")
    assert (example["result"].status, example["result"].objective) == (
        "optimal",
        pytest.approx(reference.objective),
    )


def test_custom_queens():
    example = run("custom_queens")
    columns = example["result"][example["queens"]]
    assert all(len(set(columns + slope * np.arange(12))) == 12 for slope in (-1, 0, 1))


@pytest.mark.parametrize(
    "name", [path.stem for path in sorted(EXAMPLES.glob("*.py")) if f"test_{path.stem}" not in globals()]
)
def test_the_other_examples_solve_their_models(name):
    assert run(name)["result"].status in ("optimal", "feasible")
