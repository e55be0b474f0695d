import random
import sys

import pytest

from problems import InputError
from problems.minizinc.parser import parse
from problems.minizinc.search import read_phases
from problems.minizinc.translation import Translation
from problems.text import Text

SAMPLE = """\
% a comment
predicate dbs_circuit(array [int] of var int: x, int: first);
int: limit = 0x10; set of int: odd = {5, 1, 3, -0o7};
array [1..3] of float: rates = [1.5e0, -2.0, 3];
var 1..3: a :: mzn_path("50% of a \\"string\\";");
var {1, 3, 2}: b; var 1..3: c; var int: 'the sum' :: output_var :: is_defined_var;
var bool: p :: output_var = true;
var -1.0..infinity: f :: output_var;
array [1..4] of var 0..9: x :: output_array([0..1, 3..4]) = [a, b, c, 7];
array [1..0] of var bool: none :: output_array([1..0]) = [];
constraint dbs_circuit([a, b, c], 1) :: domain;
constraint int_lin_eq([1, 2, -1], [x[1], b, 'the sum'], 0) :: defines_var('the sum');
constraint set_in_reif(a, odd, p);
constraint int_le(c, limit);
constraint array_float_element(c, rates, f);
constraint int_pow(a, b, 3);
solve :: seq_search([int_search(x, first_fail, indomain_max, complete)]) maximize 'the sum';
"""


def read(text):
    return parse(Text("model.fzn", text.split("\n")))


def test_every_form_of_the_grammar_is_read(flatzinc):
    # The circuit is 1 -> 3 -> 2, so rates[c] is -2.0, which the domain of f allows only once it is widened.
    assert flatzinc(SAMPLE) == (0, "=====UNSATISFIABLE=====\n", "")
    assert flatzinc(SAMPLE.replace("-1.0..", "-2.0.."))[1].splitlines() == [
        "'the sum' = 5;",
        "p = true;",
        "f = -2.0;",
        "x = array2d(0..1, 3..4, [3, 1, 2, 7]);",
        "none = array1d(1..0, []);",
        "----------",
        "==========",
    ]


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        ("constraint int_le(x, y);", "'y' is not declared"),
        ("constraint int_le(x 1);", "expected ',' or ')', found '1'"),
        ("constraint int_le(x);", "'int_le' does not take 1 arguments"),
        ("constraint int_le(x, 1.5);", "argument 2 of int_le must be of type var int"),
        ("constraint int_lin_le([1, 2], [x], 1);", "2 coefficients for 1 terms"),
        ("constraint float_sin(f, f);", "'float_sin' is not supported"),
        ("constraint float_times(f, f, 2.0);", "float_times is not supported here"),
        ("constraint float_div(1.0, f, 2.0);", "division by a variable"),
        ("var set of 1..3: s;", "set variables such as 's' are not supported"),
        ("var 1..3: x;", "'x' is declared twice"),
        ("var 0..9007199254740993: y;", "2**53"),
        ("array [1..999999999999] of int: a = [1];", "must be an array of length"),
        ("array [1..1] of var int: a :: output_array([1..2]) = [x];", "output_array needs"),
        ("int: n = " + "9" * 5000 + ";", "too large"),
        ("float: r = 1e999;", "too large"),
        ("constraint int_le(" + "[" * 100_000, "nested more than 100 deep"),
        ("var int: y :: " + "a(" * 100_000, "nested more than 100 deep"),
        ('var int: y :: a("' + '\\"' * 200_000 + ") $", "expected"),
    ],
    ids=lambda text: text[:30],
)
def test_an_error_names_its_cause_and_line(flatzinc, item, cause):
    status, output, message = flatzinc(f"var 1..3: x;\nvar 1.0..2.0: f;\n{item} solve satisfy;")
    assert (status, output) == (2, "")
    assert "model.fzn, line 3: " in message and cause in message


@pytest.mark.filterwarnings("ignore::problems.InputWarning")
def test_a_damaged_file_is_translated_or_refused_with_its_line():
    chance = random.Random(0)
    spaced = SAMPLE
    for mark in ("(", ")", "[", "]", "{", "}", ",", ";", ".."):
        spaced = spaced.replace(mark, f" {mark} ")
    words = spaced.split(" ")
    values = [
        "a",
        "x",
        "p",
        "f",
        "odd",
        "rates",
        "none",
        "0",
        "-1",
        "2.5",
        "1e308",
        "infinity",
        "-infinity",
        "{}",
    ]
    values += ["9223372036854775807", "true", "[]", "[[1]]", "3..1", "0.5..2", '"', "'", "é", "-", "int_div"]
    translated = 0
    for _ in range(2500):
        damaged = list(words)
        for _ in range(chance.choice([1, 1, 2, 3])):
            place = chance.randrange(len(damaged))
            damaged[place : place + chance.choice([0, 1, 1, 1, 9])] = [
                chance.choice(chance.choice([words, values]))
            ]
        try:
            program = read(" ".join(damaged))
            read_phases(program)
            Translation(program)
            translated += 1
        except InputError as error:
            assert error.file == "model.fzn" and 1 <= error.line <= " ".join(damaged).count("\n") + 1
    assert 100 < translated < 2000


def test_work_grows_linearly_along_a_chain_of_definitions():
    def calls(length):
        lines = [f"var 0..1: x{k}; var 0..{k}: s{k};" for k in reversed(range(length))]
        step = "constraint int_lin_eq([1, 1, -1], [s{0}, x{1}, s{1}], 0) :: defines_var(s{1});"
        lines += [step.format(k - 1, k) for k in range(1, length)]
        count = 0

        def note(*_):
            nonlocal count
            count += 1

        sys.setprofile(note)
        try:
            Translation(read("\n".join([*lines, f"solve maximize s{length - 1};"])))
        finally:
            sys.setprofile(None)
        return count

    assert calls(1500) < 11 * calls(150)
