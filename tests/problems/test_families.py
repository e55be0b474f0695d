"""Each family's model against brute force over its verifier, and its presentation."""

import itertools
import json
import math

import networkx
import numpy as np
import pytest

import hybrid
import problems
from problems import gap, latin, tours, tsptw
from tests.support.instances import SAMPLES, TSPLIB


def assert_solved_like_brute_force(problem, candidates):
    objectives = []
    for candidate in candidates:
        try:
            objectives.append(problem.verify(list(candidate)))
        except problems.InvalidSolution:
            continue
    result = hybrid.solve(problem.model)
    if not objectives:
        assert (result.status, problem.solution(result)) == ("infeasible", None)
        return
    best = (max if problem.sense == "max" else min)(objectives)
    assert result.status == "optimal"
    assert result.objective == problem.verify(problem.solution(result)) == best


def orders(cities):
    return ([0, *rest] for rest in itertools.permutations(range(1, cities)))


@pytest.mark.parametrize("seed", range(42))
def test_tours_with_missing_roads_and_fixed_edges(seed):
    rng = np.random.default_rng(seed)
    cities = 1 + seed % 7
    matrix = rng.integers(-5, 40, (cities, cities)) / rng.choice([1, 10])
    matrix[rng.random(matrix.shape) < rng.choice([0, 0.25])] = math.inf
    directed = rng.random() < 0.5
    tour = tours.from_matrix(
        matrix if directed else np.maximum(matrix, matrix.T), sense=rng.choice(["min", "max"])
    )
    if cities > 1 and rng.random() < 0.5:
        tour.fixed_edges, tour.directed = [(cities - 1, 0)], directed
    assert_solved_like_brute_force(tour, orders(cities))


@pytest.mark.parametrize("seed", range(28))
def test_time_windows_with_decimals(seed):
    rng = np.random.default_rng(seed)
    stops = 1 + seed % 7
    earliest = rng.integers(0, 60, stops)
    latest = earliest + rng.integers(0, 70, stops)
    earliest[0], latest[0] = 0, 110
    tour = tsptw.TimedTour(rng.integers(0, 25, (stops, stops)) / 100, earliest / 100, latest / 100)
    assert_solved_like_brute_force(tour, orders(stops))


@pytest.mark.parametrize("seed", range(18))
def test_assignments(seed):
    rng = np.random.default_rng(seed)
    agents, jobs = 1 + seed % 3, 1 + seed // 3
    costs, uses = rng.integers(-3, 20, (2, agents, jobs))
    problem = gap.Assignment(costs, uses, rng.integers(5, 30, agents), sense=rng.choice(["min", "max"]))
    assert_solved_like_brute_force(problem, itertools.product(range(agents), repeat=jobs))


def test_a_fixed_edge_in_a_file_is_used(read):
    tour = read("a.tsp", TSPLIB.replace("EOF", "FIXED_EDGES_SECTION\n2 1\n-1"))
    assert hybrid.solve(tour.model).objective == 160


def test_clashing_givens_are_infeasible():
    assert hybrid.solve(latin.LatinSquare([[0, 0], [-1, -1]]).model).status == "infeasible"


@pytest.mark.parametrize(
    ("bounds", "need", "expected"),
    [("2 <= x <= 5", 0, 0), ("2 <= x <= 5", 1, 2), ("x >= 2", 0, 0), ("x >= 2", 1, 2), ("x >= 2", 9, 9)],
)
def test_a_semicontinuous_column_skips_the_gap(read, bounds, need, expected):
    program = read("a.lp", f"min\n x\nst\n x >= {need}\nbounds\n {bounds}\nsemi\n x\nend")
    assert program.solution(hybrid.solve(program.model)) == {"x": pytest.approx(expected)}


def test_a_row_without_columns_still_counts(read):
    program = read("a.mps", "ROWS\n N z\n G r\nCOLUMNS\n x z 1\nRHS\n b r 1\nENDATA")
    assert hybrid.solve(program.model).status == "infeasible"


def test_a_graph_keeps_its_nodes_and_directions():
    graph = networkx.DiGraph()
    graph.add_weighted_edges_from([("a", (1, 2), 0), ((1, 2), "c", 2), ("c", "a", 3), ("a", "c", 1)])
    tour = tours.from_graph(graph)
    result = hybrid.solve(tour.model)
    assert (tour.solution(result), result.objective) == (["a", (1, 2), "c"], 5)


def test_a_matrix_is_copied_and_checked():
    matrix = np.array([[7, 1], [2, 7]])
    assert tours.from_matrix(matrix).distances.tolist() == [[0, 1], [2, 0]]
    assert matrix[0, 0] == 7
    with pytest.raises(ValueError, match="square"):
        tours.from_matrix([[0, 1, 2], [1, 0, 3]])
    with pytest.raises(ValueError, match="different names"):
        tours.from_matrix(matrix, names="aa")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_presentation_survives_json(read, name):
    problem = read(name, SAMPLES[name][0])
    result = hybrid.solve(problem.model)
    restored = problems.presentation_from_data(json.loads(json.dumps(problem.presentation.to_data())))
    assert restored == problem.presentation
    assert problem.verify(restored.solution(result.values)) == pytest.approx(SAMPLES[name][1])


@pytest.mark.parametrize(
    ("format", "fields", "solution"),
    [
        ("tsplib", {"labels": ["a", "b"], "points": None, "geographic": False, "tsplib": False}, ["a", "b"]),
        ("tsptw", {"travel": [[0, 1], [1, 0]], "earliest": [0, 0], "latest": [9, 9], "scale": 1}, [0, 1]),
        ("latin", {"grid": [[-1]], "first_symbol": 1}, [[1]]),
        ("gap", {"uses": [[1, 1], [1, 1]], "capacities": [1, 1]}, [1, 0]),
        ("mps", {"names": ["x", "y"]}, {"x": 1, "y": 0}),
    ],
)
def test_stored_presentations_of_version_1(format, fields, solution):
    stored = {"version": 1, "format": format, "fields": {"name": "old", **fields}}
    assert problems.presentation_from_data(stored).solution([1, 0]) == solution
    for damage in {"version": 99}, {"format": "os"}, {"fields": {}}:
        with pytest.raises(ValueError, match="description"):
            problems.presentation_from_data(stored | damage)


def test_written_tours_and_squares_read_back(read, tmp_path):
    read("a.tsp", TSPLIB).write([1, 3, 2, 4], tmp_path / "a.tour")
    assert tours.read_tour(tmp_path / "a.tour") == [1, 3, 2, 4]
    for first in (0, 1):
        square = latin.LatinSquare([[first, -1], [-1, -1]], first_symbol=first)
        solution = square.solution(hybrid.solve(square.model))
        square.write(solution, tmp_path / "a.pls")
        assert problems.read(tmp_path / "a.pls").grid.tolist() == solution


def test_masked_entries_are_no_roads_and_numpy_names_become_plain():
    matrix = np.ma.masked_equal([[0, 1, -1], [-1, 0, 1], [1, -1, 0]], -1)
    tour = tours.from_matrix(matrix, names=np.array([4, 5, 6]))
    assert json.dumps(tour.solution(hybrid.solve(tour.model))) == "[4, 5, 6]"


def test_a_misspelt_weight_is_refused():
    with pytest.raises(ValueError, match="'lenght'"):
        tours.from_graph(networkx.Graph([(0, 1, {"length": 7})]), weight="lenght")
