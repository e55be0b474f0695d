"""Certificates against MPS, LP and TSPLIB files, which the checker reads itself."""

import gzip
import itertools
import json
import math
import random
from fractions import Fraction

import pytest

import dbs_check
import hybrid
import problems
from dbs_check import command, instances
from dbs_check.budget import Budget
from problems import cli
from tests.support import certificates
from tests.support.instances import GAP, LP, MPS

pytestmark = pytest.mark.filterwarnings("ignore::problems.InputWarning")

FOLDED = "Maximize\n z\nSubject To\n 3 x <= 1\n z - 3 x <= 0\nBinary\n z\nEnd\n"


@pytest.fixture
def files(tmp_path):
    """Save an instance and certify it; return the paths of the two."""

    def make(name, text, **options):
        path, proof = tmp_path / name, tmp_path / "proof"
        path.write_text(text)
        hybrid.solve(problems.read(path, **options).model, proof=proof)
        return path, proof

    return make


def random_program(rng):
    """The sense, columns as [cost, lower, upper, semi-continuous], and rows as [weights, relation, side]."""
    count = rng.randint(1, 3)
    columns = [
        [
            rng.randint(-4, 4) / 2,
            (low := rng.randint(-4, 4) / 2),
            low + rng.randint(0, 6) / 2,
            rng.random() < 0.3,
        ]
        for _ in range(count)
    ]
    rows = [
        [
            [rng.choice([0, 0, 2, -4, 3, 0.5]) for _ in columns],
            rng.choice(["<=", "<=", ">=", "="]),
            rng.randint(-6, 9) / 2,
        ]
        for _ in range(rng.randint(0, 3))
    ]
    return rng.choice(["min", "max"]), columns, rows


def as_lp(sense, columns, rows, integers):
    def total(weights):
        return " ".join(f"{weight:+} x{j}" for j, weight in enumerate(weights))

    lines = [sense, total(column[0] for column in columns) + " + 1.5", "st"]
    lines += [f"{total(weights)} {relation} {side}" for weights, relation, side in rows]
    lines += ["bounds", *(f"{low} <= x{j} <= {high}" for j, (_, low, high, _) in enumerate(columns))]
    lines += ["general", *(f"x{j}" for j in integers)]
    return "\n".join([*lines, "semi", *(f"x{j}" for j, column in enumerate(columns) if column[3]), "end"])


def best_of(sense, columns, rows):
    domains = [{*range(math.ceil(low), math.floor(high) + 1), *[0] * semi} for _, low, high, semi in columns]
    holds = {"<=": float.__le__, ">=": float.__ge__, "=": float.__eq__}
    objectives = [
        1.5 + sum(column[0] * x for column, x in zip(columns, values, strict=True))
        for values in itertools.product(*domains)
        if all(
            holds[relation](float(sum(a * x for a, x in zip(weights, values, strict=True))), float(side))
            for weights, relation, side in rows
        )
    ]
    return (min if sense == "min" else max)(objectives, default=None)


def test_own_certificates_verify_and_fit_a_changed_file_only_if_true_of_it(files):
    rng, outcomes = random.Random(0), set()
    for _ in range(80):
        sense, columns, rows = program = random_program(rng)
        everything = range(len(columns))
        path, proof = files("a.lp", as_lp(*program, everything))
        assert dbs_check.check(proof, instance=path).objective == best_of(*program)
        for _ in range(4):
            changed = rng.choice([*columns, *(row[0] for row in rows), *rows])
            position = 2 if changed in rows else rng.randrange(min(3, len(changed)))
            changed[position] += (step := rng.choice([-1, -0.5, 0.5, 2]))
            path.write_text(as_lp(*program, everything))
            try:
                assert dbs_check.check(proof, instance=path).objective == best_of(sense, columns, rows)
                outcomes.add("verified")
            except dbs_check.Rejected:
                outcomes.add("rejected")
            changed[position] -= step
    assert outcomes == {"verified", "rejected"}


def test_own_certificates_with_continuous_columns_verify(files):
    rng = random.Random(1)
    for _ in range(60):
        program = random_program(rng)
        path, proof = files(
            "a.lp", as_lp(*program, [j for j in range(len(program[1])) if rng.random() < 0.3])
        )
        assert dbs_check.check(proof, instance=path).status in ("optimal", "infeasible")


def test_random_tours_with_missing_roads_and_fixed_edges(files):
    rng = random.Random(2)

    def text():
        edges = " ".join(f"{i + 1} {j + 1}" for i, j in fixed)
        numbers = " ".join(str(length) for row in matrix for length in row)
        head = f"TYPE: {kind}\nDIMENSION: {count}\nEDGE_WEIGHT_FORMAT: FULL_MATRIX"
        return f"{head}\nEDGE_WEIGHT_SECTION\n{numbers}\nFIXED_EDGES_SECTION\n{edges} -1\n"

    def best():
        orders = [(0, *rest, 0) for rest in itertools.permutations(range(1, count))]
        tours = [set(itertools.pairwise(order)) - {(0, 0)} for order in orders]
        tours = [t for t in tours if all((i, j) in t or (kind == "TSP" and (j, i) in t) for i, j in fixed)]
        lengths = [sum(matrix[i][j] for i, j in tour) for tour in tours]
        return (min if sense == "min" else max)((x for x in lengths if x < 10**9), default=None)

    for _ in range(80):
        count, kind, sense = rng.randint(1, 5), rng.choice(["TSP", "ATSP"]), rng.choice(["min", "max"])
        matrix = [[rng.choice([0, 2, 4, 7, 2.5, 2**63 - 1]) for _ in range(count)] for _ in range(count)]
        fixed = [rng.sample(range(count), 2) for _ in range(rng.randint(0, 2) * (count > 1))]
        path, proof = files("a.tsp", text(), sense=sense)
        instance = dbs_check.InstanceFile(path, sense=sense)
        assert dbs_check.check(proof, instance=instance).objective == best()
        if fixed and rng.random() < 0.5:
            fixed.pop()
        else:
            rng.choice(matrix)[rng.randrange(count)] = rng.choice([1, 2**63 - 1])
        path.write_text(text())
        try:
            objective = dbs_check.check(proof, instance=instance).objective
        except dbs_check.Rejected:
            continue
        assert objective == best()


def folded_inwards(proof, claim):
    """A certificate without steps, whose model has 3 x <= 1 as a bound of 0.3333333333333333."""
    header, model, *_ = certificates.read(proof)
    model["constraints"] = [row for row in model["constraints"] if len(row["total"]["variables"]) > 1]
    model["upper"][model["integer"].index(False)] = 1 / 3
    return certificates.write(proof, [header, model, claim, ["end"]])


def test_a_claim_that_rests_on_a_rounded_bound_is_rejected(files):
    path, proof = files("a.lp", FOLDED)
    assert dbs_check.check(proof, instance=path).objective == 1
    folded_inwards(proof, dict(status="optimal", objective="0", bound="0", cutoff="-1", solution=[0, 0]))
    assert dbs_check.check(proof).objective == 0
    with pytest.raises(dbs_check.Rejected, match="rule bound"):
        dbs_check.check(proof, instance=path)


def test_a_true_claim_survives_a_rounded_bound(files):
    path, proof = files("a.lp", FOLDED.replace("z - 3 x", "z - 2 x"))
    folded_inwards(proof, dict(status="optimal", objective="0", bound="0", cutoff="-1", solution=[0, 0]))
    verdict = dbs_check.check(proof, instance=path)
    assert (verdict.status, verdict.objective, verdict.corrected) == ("optimal", 0, 1)


@pytest.mark.parametrize("integers", ["x y", "x"])
def test_a_model_with_rounded_coefficients_gives_the_files_own_objective(files, integers):
    text = "max\n {0} x + {1} y\nst\n {0} x + {1} y <= 2.05\n y <= 1\n x - y <= 9\ngen\n {2}\nend"
    path, proof = files("a.lp", text.format("0.1", "0.3", integers))
    long = ["0.10000000000000001", "0.29999999999999999"]
    path.write_text(text.format(*long, integers))
    verdict = dbs_check.check(proof, instance=path)
    assert (verdict.status, verdict.objective) == ("optimal", 10 * Fraction(long[0]) + Fraction(long[1]))
    assert verdict.corrected
    assert verdict.bound >= verdict.objective


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Maximize", "Minimize", "is minimised"),
        ("3 x + y", "3 x + 2 y", "objective"),
        ("3 x + y", "3 x + y + 1", "objective"),
        ("7.5", "7.6", "constraint 0 does not follow"),
        ("7.5", "7.4", "violates constraint 0"),
        ("y <= 4", "y <= 5", "upper bound of 'y'"),
        ("General\n x\n", "", "'x' is no integer"),
        ("General\n x", "General\n x y", "outside its domain"),
        ("General\n x", "General\n x z", "numbers of variables"),
    ],
)
def test_the_difference_from_another_file_is_named(files, old, new, cause):
    path, proof = files("a.lp", LP)
    path.write_text(LP.replace(old, new))
    with pytest.raises(dbs_check.Rejected, match=f"rule instance: .*{cause}"):
        dbs_check.check(proof, instance=path)


def test_a_ray_is_fitted_to_the_files_exact_row(files):
    text = "max\n x\nst\n x - {} y = 1\nend"
    path, proof = files("a.lp", text.format("0.3"))
    path.write_text(text.format("0.29999999999999999"))
    assert dbs_check.check(proof, instance=path).status == "unbounded"


def test_a_solution_that_only_the_rounded_model_has_is_nearly_feasible(files, capsys):
    text = "max\n x\nst\n x >= 3\n 0.2 x <= {}\nend"
    path, proof = files("a.lp", text.format("0.6"))
    path.write_text(text.format("0.59999999999999998"))
    assert command.main([str(proof), "--instance", str(path), "--json"]) == 1
    record = json.loads(capsys.readouterr().out)
    assert (record["instance"]["solution"], record["violation"]) == ("nearly feasible", 2e-17)


def test_a_ray_must_be_the_files(files):
    text = "max\n x\nst\n x - y <= 1\nbounds\n y <= {}\nend"
    path, proof = files("a.lp", text.format(2**63 - 1))
    assert dbs_check.check(proof, instance=path).status == "unbounded"
    path.write_text(text.format(10**15))
    with pytest.raises(dbs_check.Rejected, match="the ray takes variable 1"):
        dbs_check.check(proof, instance=path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", [LP, MPS.replace("x    ", "é x  ")], ids=["lp", "fixed mps"])
def test_encodings_line_ends_gzip_and_no_extension(files, text, encoding):
    path, proof = files("model", text)
    expected = dbs_check.check(proof, instance=path)
    path.write_bytes(gzip.compress(text.replace("\n", "\r\n").encode(encoding)))
    assert dbs_check.check(proof, instance=path) == expected


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.lp", LP.replace("2 x + y", "2 x * y"), "line 4: expected a relation"),
        ("a.lp", LP.replace("End", "PWL\n p: y = x 1\nEnd"), "line 11: expected a supported section"),
        ("a.lp", LP.replace("x >= 1", "x = 1 -> y <= 1"), "the indicator 'x' is not binary"),
        ("a.lp", LP.replace("End\n", ""), "the end of the file"),
        ("a.lp", LP.replace("7.5", "1e-999999999"), "exponent is beyond 400"),
        ("a.mps", MPS.replace("ENDATA", "QUADOBJ\n x x 1\nENDATA"), "line 17: the section 'QUADOBJ'"),
        ("a.mps", MPS.replace("ENDATA", "QCMATRIX cap\n x x 1\nENDATA"), "line 17"),
        ("a.mps", MPS + "QUADOBJ\n x x 1", "follows ENDATA"),
        ("a.tsp", "DIMENSION: 99999\n", "from 1 to 8,192"),
        ("a.gap", GAP, "reads only MPS, LP and TSPLIB"),
    ],
)
def test_a_bad_instance_is_bad_input(files, tmp_path, capsys, name, text, cause):
    _, proof = files("good.lp", LP)
    (tmp_path / name).write_text(text)
    assert command.main([str(proof), "--instance", str(tmp_path / name)]) == 2
    assert cause in capsys.readouterr().err


def test_limits_hold_while_the_instance_is_read(files):
    path, proof = files("a.lp", LP)
    with pytest.raises(dbs_check.Rejected, match="line 1, rule time limit"):
        dbs_check.check(proof, instance=path, time_limit=-1)
    path.write_bytes(gzip.compress(b" " * 2**26, 9))
    with pytest.raises(dbs_check.BadInstance, match="limit of 32 MB"):
        dbs_check.check(proof, instance=path)


@pytest.mark.parametrize(("name", "text", "reader"), [("a.lp", LP, "checker"), ("a.gap", GAP, "solver")])
def test_the_output_says_whose_reader_is_trusted(files, capsys, name, text, reader):
    path, proof = files(name, text)
    words = ["check", str(proof), "--instance", str(path)]
    assert cli.main([*words, "--json"]) == 0
    matched = json.loads(capsys.readouterr().out)["instance"]
    assert (matched["reader"], matched["solution"]) == (reader, "feasible")
    cli.main(words)
    assert ("are trusted" in capsys.readouterr().out) == (reader == "solver")


@pytest.mark.parametrize(
    "kind", ["EUC_2D", "EUC_3D", "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D", "CEIL_2D", "ATT", "GEO", "GEOM"]
)
def test_both_readers_compute_the_same_distances(files, kind):
    rng = random.Random(kind)
    nodes = [
        [node, *(rng.randint(-800, 800) / 10 for _ in range(2 + ("3" in kind)))] for node in (5, 2, 9, 3, 4)
    ]
    table = "\n".join(" ".join(map(str, node)) for node in nodes)
    edges = "EDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n2 3 4 5 -1\n9 3 4 -1\n5 3 4 -1\n-1"
    path, proof = files(
        "a.tsp", f"DIMENSION: 5\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{table}\n{edges}"
    )
    assert dbs_check.check(proof, instance=path).status == "optimal"


@pytest.mark.parametrize("parts", [*itertools.product(["UPPER", "LOWER"], ["", "_DIAG"], ["_ROW", "_COL"])])
def test_both_readers_lay_triangles_out_alike(files, parts):
    numbers = " ".join(str(2**k) for k in range(15 if parts[1] else 10))
    path, proof = files(
        "a.tsp", f"DIMENSION: 5\nEDGE_WEIGHT_FORMAT: {''.join(parts)}\nEDGE_WEIGHT_SECTION\n{numbers}"
    )
    assert dbs_check.check(proof, instance=path).status == "optimal"


def test_both_readers_agree_on_public_programs(data):
    paths = [path for path in (data / "mip").rglob("*.[ml]p*") if path.stat().st_size < 50_000]
    assert len(paths) >= 20
    for path in paths:
        ours, theirs = problems.read(path), instances.read(dbs_check.InstanceFile(path), Budget()).program
        assert [(c.name, c.integer, c.lower, c.upper, c.cost) for c in ours.columns] == [
            (c.name, c.integer, *map(float, c.bounds()), float(theirs.costs.get(j, 0)))
            for j, c in enumerate(theirs.columns)
        ]
        assert [(row.lower, row.upper, row.coefficients) for row in ours.rows] == [
            (float(row.lower), float(row.upper), {j: float(a) for j, a in row.terms.items()})
            for row in theirs.rows
        ]
