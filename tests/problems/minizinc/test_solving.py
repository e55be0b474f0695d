"""The output protocol, the flags, search annotations and floats, on FlatZinc."""

import itertools
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hybrid
from hybrid.modelling.flatten import flatten
from problems.minizinc.parser import parse
from problems.minizinc.translation import Translation
from problems.text import Text

COMPLETE, UNSATISFIABLE, UNKNOWN = "==========\n", "=====UNSATISFIABLE=====\n", "=====UNKNOWN=====\n"
PAIR = "var 1..3: x :: output_var; var 1..3: y :: output_var; var bool: hidden; constraint int_lt(x, y);"


def rows(output):
    solutions = output.split("----------\n")[:-1]
    return [tuple(map(float, re.findall(r"= (.*);", solution))) for solution in solutions]


def pigeons(goal):
    """Thirty pigeons in 29 holes take for ever to refute, and in 30 are placed at once."""
    lines = ["var 29..30: holes :: output_var;"] + [f"var 1..30: p{k};" for k in range(30)]
    lines += [f"constraint int_ne(p{i}, p{j});" for i, j in itertools.combinations(range(30), 2)]
    lines += [f"constraint int_le(p{k}, holes);" for k in range(30)]
    return "\n".join([*lines, goal])


@pytest.mark.parametrize(
    ("flags", "count", "complete"),
    [("", 1, False), ("-a", 3, True), ("-n 2", 2, False), ("-a -n 2", 2, False), ("-n 4", 3, True)],
)
def test_solutions_come_once_each_and_only_an_exhausted_search_says_so(flatzinc, flags, count, complete):
    output = flatzinc(PAIR + "solve satisfy;", *flags.split())[1]
    assert len(rows(output)) == len(set(rows(output)) & {(1, 2), (1, 3), (2, 3)}) == count
    assert output.endswith(COMPLETE) == complete


@pytest.mark.parametrize("flags", [(), ("-a",)])
@pytest.mark.parametrize(
    "fault", ["constraint int_lt(y, x);", "var 1..0: z;", "constraint bool_eq(true, false);"]
)
@pytest.mark.parametrize("goal", ["satisfy", "minimize x"])
def test_no_solution(flatzinc, flags, fault, goal):
    assert flatzinc(f"{PAIR} {fault} solve {goal};", *flags) == (0, UNSATISFIABLE, "")


def test_an_index_is_in_range_even_where_any_entry_would_do(flatzinc):
    text = "var -1..1: i :: output_var; constraint array_float_element(i, [1.5], 1.5); solve satisfy;"
    assert rows(flatzinc(text, "-a")[1]) == [(1,)]


def test_a_truth_value_counts_as_one_and_no_more(flatzinc):
    text = "var bool: p; var bool: q; var bool: r; constraint bool_or(p, q, r); constraint bool2int(r, 2);"
    assert flatzinc(text + "solve satisfy;")[1] == UNSATISFIABLE


def test_a_file_with_nothing_to_decide_has_one_solution(flatzinc):
    assert flatzinc("solve satisfy;", "-a")[1] == "----------\n" + COMPLETE
    assert flatzinc("solve minimize 3;")[1] == "----------\n" + COMPLETE


def test_an_unbounded_objective(flatzinc):
    text = "var float: f :: output_var; constraint float_le(f, 1.0); solve minimize f;"
    assert flatzinc(text)[1] == "=====UNBOUNDED=====\n"


def test_better_solutions_are_printed_only_when_asked_for(flatzinc):
    text = "var 0..9: x :: output_var; var 0..9: y; var 0..9: z; constraint int_times(y, z, x);"
    text += "constraint int_ne(y, z); constraint int_le(2, y); constraint int_le(2, z); solve maximize x;"
    assert flatzinc(text)[1] == "x = 8;\n----------\n" + COMPLETE
    for flag in ("-a", "-i"):
        output = flatzinc(text, flag, "-s", "-r", "-5")[1]
        assert rows(output) == sorted(set(rows(output))) and rows(output)[-1] == (8,)
        assert f"%%%mzn-stat: solutions={len(rows(output))}\n" in output
        assert "%%%mzn-stat: objectiveBound=8\n" in output and output.endswith("%%%mzn-stat-end\n")


@pytest.mark.parametrize("flags", [("-t", "1"), ("-t", "200"), ("-t", "200", "-a")])
def test_a_time_limit_claims_nothing(flatzinc, flags):
    assert flatzinc(pigeons("constraint int_eq(holes, 29); solve satisfy;"), *flags) == (0, UNKNOWN, "")


@pytest.mark.parametrize(
    ("number", "goal"),
    [
        (signal.SIGTERM, "solve :: int_search([holes], input_order, indomain_max, complete) minimize holes;"),
        (signal.SIGINT, "solve :: int_search([holes], input_order, indomain_max, complete) satisfy;"),
    ],
)
def test_a_signal_ends_the_search_cleanly(tmp_path, number, goal):
    (tmp_path / "model.fzn").write_text(pigeons(goal))
    command = [sys.executable, "-m", "problems.cli", "minizinc", "run", "-a", "-s", tmp_path / "model.fzn"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[3]
    ) as process:
        try:
            assert [process.stdout.readline() for _ in range(2)] == ["holes = 30;\n", "----------\n"]
            process.send_signal(number)
            rest = process.communicate(timeout=30)[0]
        finally:
            process.kill()
    assert process.returncode == 0 and "=====" not in rest and "solutions=1\n" in rest


@pytest.mark.parametrize(
    ("choice", "order"),
    [
        ("indomain_min", [1, 2, 3, 7, 12]),
        ("indomain_split", [1, 2, 3, 7, 12]),
        ("indomain_max", [12, 7, 3, 2, 1]),
        ("indomain_reverse_split", [12, 7, 3, 2, 1]),
        ("outdomain_min", [12, 7, 3, 2, 1]),
        ("indomain_median", [3, 2, 7, 1, 12]),
        ("indomain_middle", [7, 3, 2, 1, 12]),
    ],
)
def test_value_choices(flatzinc, choice, order):
    text = f"var {{1,2,3,7,12}}: x :: output_var; solve :: int_search([x], input_order, {choice}, complete)"
    assert rows(flatzinc(text + "satisfy;", "-a")[1]) == [(value,) for value in order]
    assert rows(flatzinc(text + "satisfy;")[1]) == [(order[0],)]
    assert flatzinc(text + "maximize x;")[1] == "x = 12;\n----------\n" + COMPLETE


def test_the_seed_decides_a_random_choice(flatzinc):
    text = "var 1..999: x :: output_var; solve :: int_search([x], input_order, indomain_random, complete) satisfy;"
    first, again, other = (flatzinc(text, "-r", seed)[1] for seed in "112")
    assert first == again != other


@pytest.mark.parametrize(
    ("choice", "first"),
    [
        ("input_order", 0),
        ("first_fail", 1),
        ("anti_first_fail", 2),
        ("smallest", 3),
        ("largest", 4),
        ("max_regret", 5),
    ],
)
def test_variable_choices(flatzinc, choice, first):
    # Only one variable may take its greatest value, and the one that is chosen first does.
    domains = [[2, 3, 4], [2, 3], [2, 3, 4, 5], [1, 2, 3], [2, 3, 9], [2, 6, 7]]
    text = ""
    for k, domain in enumerate(domains):
        text += f"var {set(domain)}: x{k} :: output_var; var bool: b{k};"
        text += f"constraint int_eq_reif(x{k}, {domain[-1]}, b{k});"
    text += "constraint bool_lin_le([1,1,1,1,1,1], [b0,b1,b2,b3,b4,b5], 1);"
    text += f"solve :: int_search([x0,x1,x2,x3,x4,x5], {choice}, indomain_max, complete) satisfy;"
    [values] = rows(flatzinc(text)[1])
    assert [k for k, domain in enumerate(domains) if values[k] == domain[-1]] == [first]


def test_phases_run_in_order_and_unknown_annotations_are_named(flatzinc):
    phases = "int_search([y], impact, indomain_max, complete), int_search([x], input_order, indomain_min, complete)"
    text = f"{PAIR} solve :: restart_luby(10) :: seq_search([{phases}]) satisfy;"
    _, output, messages = flatzinc(text, "-a")
    assert rows(output) == [(1, 3), (2, 3), (1, 2)]
    assert re.findall(r"warning: .* '(\w+)' is not supported", messages) == ["restart_luby", "impact"]
    assert flatzinc(text, "-f")[2] == ""


@pytest.mark.parametrize(("choice", "first"), [("min", [50_000, 50_001]), ("max", [74_999, 74_998])])
@pytest.mark.parametrize("flags", [(), ("-n", "2"), ("-p", "2")])
def test_large_domains_keep_the_annotations_order(flatzinc, choice, first, flags):
    text = """var 0..100000: x :: output_var; var 0..100000: y;
    constraint int_lt(x, y); constraint int_lin_eq([1, 1], [x, y], 150000);"""
    output = flatzinc(
        f"{text} solve :: int_search([x], input_order, indomain_{choice}, complete) satisfy;", *flags
    )[1]
    if "-p" in flags:  # any worker may come first
        assert len(rows(output)) == 1
    else:
        assert rows(output) == [(x,) for x in first[: 1 + bool(flags)]]


FLOAT = "var 0.0..4.0: f :: output_var; var 0..9: n :: output_var; var float: g; constraint int2float(n, g);"


@pytest.mark.parametrize(
    ("rest", "solution", "marker"),
    [
        ("constraint float_le(1.5, f); constraint float_le(f, g); solve minimize n;", (None, 2), COMPLETE),
        ("constraint float_lt(1.5, f); constraint float_le(f, g); solve minimize n;", (None, 2), COMPLETE),
        ("constraint float_lt(2.0, g); solve minimize n;", (None, 3), COMPLETE),
        ("constraint float_lt(5.0, f); solve satisfy;", None, UNSATISFIABLE),
        ("constraint float_ne(f, 1.0); solve maximize f;", (4, None), COMPLETE),
        # There is no least f; and the margin hides the solutions of the next two, the best one and all.
        ("constraint float_lt(1.0, f); solve minimize f;", (1, None), ""),
        ("constraint float_lt(1.9999999, f); constraint float_le(f, g); solve minimize n;", (None, 3), ""),
        ("constraint float_lt(3.9999999, f); solve satisfy;", None, UNKNOWN),
        ("constraint float_lin_eq([0.3333333333333333], [g], 1.0); solve minimize n;", (None, 3), COMPLETE),
        ("constraint float_lin_le([0.1], [g], 0.7999999999999999); solve maximize n;", (None, 8), COMPLETE),
    ],
)
def test_floats_claim_only_what_is_proved(flatzinc, rest, solution, marker):
    _, output, messages = flatzinc(FLOAT + rest)
    assert output.split("----------\n")[-1] == marker
    assert ("not proved" in messages) == (marker in ("", UNKNOWN))
    assert len(rows(output)) == (solution is not None)
    for found, wanted in zip(*rows(output), solution or (), strict=True):
        assert wanted is None or found == pytest.approx(wanted, abs=1e-4)


@pytest.mark.parametrize("relation", ["eq", "ne", "le", "lt"])
@pytest.mark.parametrize("value", [1.0, 2.0, 3.0])
def test_a_comparison_of_continuous_values_is_reified_both_ways(flatzinc, relation, value):
    text = "var 0.0..4.0: f; var 0.0..4.0: g; var bool: b :: output_var;"
    text += f"constraint float_{relation}_reif(f, g, b); constraint float_lin_eq([1.0, 1.0], [f, g], 4.0);"
    text += f"constraint float_eq(f, {value}); solve satisfy;"
    truth = getattr(value, f"__{relation}__")(4 - value)
    assert flatzinc(text, "-a")[1] == f"b = {str(truth).lower()};\n----------\n"


def test_continuous_solutions_are_never_said_to_be_all(flatzinc):
    _, output, messages = flatzinc(FLOAT + "solve satisfy;", "-a")
    assert len(rows(output)) == 10 and COMPLETE not in output and "may be more" in messages


def test_a_tour_reaches_the_engine_as_a_circuit_and_lookups_alone():
    costs = [[0, 5, 7, 2], [3, 0, 9, 4], [4, 6, 0, 8], [1, 2, 3, 0]]
    lines = [f"var 1..4: s{i}; var 0..{max(costs[i])}: c{i};" for i in range(4)]
    lines += [
        "var 0..99: total; var bool: b; var 0..1: penalty; constraint dbs_circuit([s0, s1, s2, s3], 1);"
    ]
    lines += [f"constraint array_int_element(s{i}, {costs[i]}, c{i});" for i in range(4)]
    lines += ["constraint int_eq_reif(s0, 4, b); constraint bool2int(b, penalty);"]
    lines += ["constraint int_lin_eq([1,1,1,1,9,-1], [c0,c1,c2,c3,penalty,total], 0); solve minimize total;"]
    model = Translation(parse(Text("tour.fzn", lines))).model
    flat = flatten(model)
    assert [constraint.kind for constraint in flat.constraints] == ["circuit"] and len(flat.lower) == 4
    assert len(flat.objective.total.lookups) == 4 and not flat.objective.total.variables
    tours = [(0, *middle, 0) for middle in itertools.permutations([1, 2, 3])]
    best = min(sum(costs[i][j] for i, j in itertools.pairwise(tour)) + 9 * (tour[1] == 3) for tour in tours)
    assert hybrid.solve(model).objective == best
