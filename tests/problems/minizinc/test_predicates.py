"""Every predicate against its definition, by enumeration: alone, and several on the same variables."""

import itertools
import math
import operator
import random
from fractions import Fraction

import pytest

import hybrid
from problems.minizinc.parser import parse
from problems.minizinc.predicates import PREDICATES
from problems.minizinc.translation import Translation
from problems.text import Text


def div(a, b):
    return math.trunc(Fraction(a, b))


def power(x, y, z):
    return z == x**y if y >= 0 else x != 0 and z == div(1, x**-y)


def circuit(x, first):
    city, seen = 0, []
    while 0 <= city < len(x) and city not in seen:
        seen.append(city)
        city = x[city] - first
    return not x or (len(x) > 1 and len(seen) == len(x) and city == 0)


def subcircuit(x, first):
    visited = [city for city in range(len(x)) if x[city] - first != city]
    return all(x[city] - first in visited for city in visited) and circuit(
        [visited.index(x[city] - first) for city in visited], 0
    )


def regular(x, cells, start, accepting):
    states = {start}
    for value in x:
        states = {
            cells[k + 2] for k in range(0, len(cells), 3) if cells[k] in states and cells[k + 1] == value
        }
    return bool(states & set(accepting))


def inverse(f, first_f, g, first_g):
    arcs = {(i, j - first_f) for i, j in enumerate(f)}
    return arcs == {(i - first_g, j) for j, i in enumerate(g)}


def cumulative(s, d, r, b):
    loads = (sum(r[i] for i in range(len(s)) if s[i] <= t < s[i] + d[i]) for t in range(-9, 9))
    return not s or (min(d + r) >= 0 and max(loads) <= b)


def disjunctive(s, d):
    pairs = itertools.combinations(zip(s, d, strict=True), 2)
    return min(d, default=0) >= 0 and all(p * q == 0 or a + p <= b or b + q <= a for (a, p), (b, q) in pairs)


DEFINITIONS = {
    "int_div": lambda a, b, c: b != 0 and c == div(a, b),
    "int_mod": lambda a, b, c: b != 0 and c == a - b * div(a, b),
    "int_pow": power,
    "int_pow_fixed": power,
    "set_in": lambda x, s: x in s,
    "bool2int": operator.eq,
    "bool_not": operator.ne,
    "bool_and": lambda a, b: a and b,
    "bool_or": lambda a, b: a or b,
    "bool_xor": operator.ne,
    "array_bool_and": all,
    "array_bool_or": any,
    "array_bool_xor": lambda a: sum(a) % 2,
    "bool_clause": lambda a, b: any(a) or not all(b),
    "int2float": operator.eq,
    "float_div": lambda a, b, c: b != 0 and a == b * c,
    "float_in": lambda x, a, b: a <= x <= b,
    "float_dom": lambda x, ends: any(ends[i] <= x <= ends[i + 1] for i in range(0, len(ends), 2)),
    "float_set_in": lambda x, s: x in s,
    "fzn_all_different_int": lambda x: len(set(x)) == len(x),
    "fzn_global_cardinality": lambda x, v, n: [x.count(value) for value in v] == n and sum(n) <= len(x),
    "fzn_cumulative": cumulative,
    "fzn_disjunctive": disjunctive,
    "dbs_circuit": circuit,
    "dbs_subcircuit": subcircuit,
    "dbs_regular": regular,
    "dbs_inverse": inverse,
    "dbs_table": lambda x, t: any(x == t[i : i + len(x)] for i in range(0, len(t), len(x))),
}
for kind in ("bool", "int", "float"):
    for relation in ("eq", "ne", "le", "lt"):
        compare = DEFINITIONS[f"{kind}_{relation}"] = getattr(operator, relation)
        DEFINITIONS[f"{kind}_lin_{relation}"] = lambda a, x, c, compare=compare: compare(
            sum(map(operator.mul, a, x)), c
        )
    for prefix in ("array", "array_var"):
        DEFINITIONS[f"{prefix}_{kind}_element"] = lambda i, a, c: 1 <= i <= len(a) and a[i - 1] == c
    DEFINITIONS |= {
        f"{kind}_abs": lambda a, b: abs(a) == b,
        f"{kind}_plus": lambda a, b, c: a + b == c,
        f"{kind}_times": lambda a, b, c: a * b == c,
        f"{kind}_max": lambda a, b, c: max(a, b) == c,
        f"{kind}_min": lambda a, b, c: min(a, b) == c,
        f"array_{kind}_maximum": lambda m, x: m == max(x, default=None),
        f"array_{kind}_minimum": lambda m, x: m == min(x, default=None),
    }


def holds(name, arguments):
    if name.endswith("_imp"):
        return not arguments[-1] or holds(name[:-4], arguments[:-1])
    if name.endswith("_reif"):
        return holds(name[:-5], arguments[:-1]) == arguments[-1]
    if name.endswith(("_and", "_or", "_xor")) and len(arguments) == (2 if "array" in name else 3):
        return holds(name + "_reif", arguments)
    return bool(DEFINITIONS[name](*arguments))


class RandomProgram:
    """A few variables with small domains. Its floats are copies of integers, so they can be enumerated too."""

    def __init__(self, chance, keys, continuous=False):
        self.chance, self.domains, self.continuous = chance, {}, continuous
        self.calls = [self.call(key) for key in keys]

    def scalar(self, kind, fixed):
        chance = self.chance
        if kind == "set":
            return set(chance.sample(range(-3, 5), chance.randrange(5)))
        if fixed or chance.random() < 0.15:
            number = chance.choice([-2, -1, 0, 1, 1, 2, 3])
            return {"bool": number > 0, "int": number, "float": number / chance.choice([1, 2])}[kind]
        known = [name for name in self.domains if name.startswith(kind)]
        if known and (chance.random() < 0.2 or math.prod(map(len, self.domains.values())) > 100):
            return chance.choice(known)
        name = f"{kind}{len(self.domains)}"
        low = chance.choice([-3, -1, 0, 0, 1])
        values = [v for v in range(low, low + chance.randint(1, 5)) if v == low or chance.random() < 0.9]
        self.domains[name] = [0, 1] if kind == "bool" else values
        return name

    def call(self, key):
        name, length = key[0], self.chance.choice([0, 1, 2, 2, 3, 3])
        arguments = []
        for position, word in enumerate(PREDICATES[key].signature):
            fixed = word.startswith("$") or (name, position) == ("float_div", 1)
            count = {"float_dom": 2 * length, "dbs_table": (length or 1) * (1 + 3 * position)}
            count["dbs_regular"] = 24 if position == 1 else length
            count = count.get(name.removesuffix("_reif").removesuffix("_imp"), length)
            terms = [self.scalar(word.strip("$[]"), fixed) for _ in range(count if "[" in word else 1)]
            if word == "$set" and "float" in name:
                terms = [set(map(float, terms[0]))]
            arguments.append(terms if "[" in word else terms[0])
        return name, arguments

    def text(self, goal):
        def show(term):
            if isinstance(term, list | set):
                return ("[{}]" if isinstance(term, list) else "{{{}}}").format(",".join(map(show, term)))
            return str(term).lower()

        declarations, constraints = [], []
        for name, values in self.domains.items():
            declarations.append(f"var {'bool' if name.startswith('bool') else show(set(values))}: {name};")
            if name.startswith("float"):
                declarations[-1] = f"var {show(set(values))}: of_{name}; var float: {name};"
                if self.continuous:
                    # Two inequalities define nothing, so the float stays a variable of the LP.
                    declarations.append(f"var float: as_{name};")
                    constraints.append(f"constraint float_le({name}, as_{name});")
                    constraints.append(f"constraint float_le(as_{name}, {name});")
                constraints.append(f"constraint int2float(of_{name}, {'as_' * self.continuous}{name});")
        for name, arguments in self.calls:
            note = f":: defines_var({self.chance.choice(list(self.domains))})" if self.domains else ""
            constraints.append(f"constraint {name}({','.join(map(show, arguments))}) {note};")
        return [*declarations, *constraints, f"solve {goal};"]

    def solutions(self):
        for values in itertools.product(*self.domains.values()):
            named = dict(zip(self.domains, values, strict=True))

            def value(term, named=named):
                return (
                    list(map(value, term))
                    if type(term) is list
                    else named[term]
                    if type(term) is str
                    else term
                )

            if all(holds(name, value(arguments)) for name, arguments in self.calls):
                yield values


def check(program):
    lines = program.text("satisfy")
    parsed = parse(Text("random.fzn", lines))
    shown = [variable for variable in parsed.variables if variable.name in program.domains]
    searched = [v for v in shown if v.kind != "float" and program.chance.random() < 0.2]
    translation = Translation(parsed, searched)
    operands = translation.operand(shown)
    found = [tuple(round(s[each], 5) for each in operands) for s in hybrid.solutions(translation.model)]
    found = set(found) if program.continuous else found  # the choice among equal alternatives is free
    expected = list(program.solutions())
    assert sorted(found) == expected, "\n".join(lines)
    return expected


@pytest.mark.parametrize("key", PREDICATES, ids=lambda key: f"{key[0]}-{key[1]}")
def test_a_predicate_has_the_solutions_of_its_definition(key):
    chance = random.Random(str(key))
    rounds = 6 if key[0].endswith(("_reif", "_imp")) else 15
    solved = sum(bool(check(RandomProgram(chance, [key]))) for _ in range(rounds))
    assert solved or any(check(RandomProgram(chance, [key])) for _ in range(500))


@pytest.mark.parametrize(
    "key", [key for key in PREDICATES if "float" in key[0] and key[0] != "float_times"], ids=str
)
def test_a_predicate_means_the_same_on_continuous_variables(key):
    chance = random.Random(str(key))
    for _ in range(4):
        check(RandomProgram(chance, [key], continuous=True))


def test_definitions_that_feed_each_other_keep_solutions_and_optimum():
    chance = random.Random(1)
    keys = [key for key in PREDICATES if "float" not in key[0]]
    solved = 0
    for _ in range(250):
        program = RandomProgram(chance, chance.choices(keys, k=chance.randint(2, 4)))
        if (expected := check(program)) and program.domains:
            solved += 1
            position = chance.randrange(len(program.domains))
            lines = program.text(f"maximize {list(program.domains)[position]}")
            result = hybrid.solve(Translation(parse(Text("random.fzn", lines))).model)
            best = max(values[position] for values in expected)
            assert (result.status, result.objective) == ("optimal", best), "\n".join(lines)
    assert solved > 40
