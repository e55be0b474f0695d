"""The quick ones of the public mixed-integer programs, against their published optima."""

import csv

import pytest

import hybrid
import problems

PROGRAMS = [
    f"{name}.mps" for name in ("p0033", "p0548", "lseu", "egout", "flugpl", "rgn", "gt2", "gen", "dsbmip")
]
EXTRA = ["afiro", "semicon1", "infeasible-mip1", "gas11", "galenet", "woodinfe", "forest6", "gams10am"]


@pytest.mark.filterwarnings("ignore::problems.InputWarning")
@pytest.mark.parametrize("name", PROGRAMS + [f"extra/{name}.mps" for name in EXTRA])
def test_a_program_gets_its_published_result(data, public_file, name):
    model = problems.read(public_file(f"mip/{name}")).model
    with open(data / "mip" / "optima.csv") as file:
        [expected] = [row["optimum"] for row in csv.DictReader(file) if row["file"] == name]
    result = hybrid.solve(model, node_limit=50_000)
    if expected.isalpha():
        assert result.status == expected
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(expected), rel=1e-6))
