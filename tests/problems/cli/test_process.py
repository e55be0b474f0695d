"""`dbs` as a process: signals, terminals, pipes and what it imports."""

import json
import os
import signal
import subprocess
import sys

import pytest

from problems import gap
from tests.support.instances import TSPLIB

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals, named pipes and terminals")


@pytest.fixture
def start():
    started = []

    def run(*words, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
        started.append(subprocess.Popen([sys.executable, "-m", "problems.cli", *map(str, words)], **streams))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait(timeout=30)


@pytest.fixture
def endless_file(tmp_path):
    os.mkfifo(tmp_path / "endless.tsp")
    return tmp_path / "endless.tsp"


def test_ctrl_c_while_reading(start, endless_file):
    process = start("solve", endless_file, "--json")
    with open(endless_file, "w"):  # returns once the reader has opened its end
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=30)
    assert (process.returncode, json.loads(out)["status"]) == (130, "unknown")


def test_the_time_limit_covers_reading(start, endless_file):
    process = start("solve", endless_file, "--json", "--time-limit", 0.1)
    out, _ = process.communicate(timeout=30)
    assert (process.returncode, json.loads(out)["status"]) == (0, "unknown")


def test_progress_on_a_terminal_then_ctrl_c_keeps_the_best(start, save, tmp_path):
    problem = gap.generate(10, 100, kind="d")
    ours, theirs = os.openpty()
    output = tmp_path / "agents.txt"
    words = "--json", "--output", output, "--time-limit", 60
    process = start("solve", save("hard.gap", problem.instance_text()), *words, stderr=theirs)
    os.close(theirs)
    shown = b""
    while b"%" not in shown:  # a gap means that there is a solution
        shown += os.read(ours, 4096)
    process.send_signal(signal.SIGINT)
    record = json.loads(process.communicate(timeout=30)[0])
    os.close(ours)
    assert shown.split()[:5] == [b"time", b"nodes", b"best", b"bound", b"gap"]
    assert (process.returncode, record["status"]) == (130, "feasible")
    assert record["bound"] <= record["objective"] == problem.verify(record["solution"])
    assert output.read_text().split() == list(map(str, record["solution"]))


def test_a_closed_pipe_is_quiet_and_loses_no_file(start, save, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("solve", save("box.tsp", TSPLIB), "--output", tmp_path / "box.tour", stdout=writer)
    os.close(writer)
    assert (process.communicate(timeout=30)[1], process.returncode) == (b"", 141)
    assert "TOUR_SECTION" in (tmp_path / "box.tour").read_text()


def test_solving_imports_only_the_family_in_use(save):
    script = "import sys; from problems.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "solve", save("box.tsp", TSPLIB)]
    loaded = set(
        subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout.split()
    )
    assert "problems.tours" in loaded
    assert not loaded & {"problems.mip", "problems.report", "matplotlib", "networkx", "pyscipopt", "dask"}


def test_a_dash_reads_standard_input(start):
    out, _ = start("solve", "-", "--json", stdin=subprocess.PIPE).communicate(TSPLIB.encode(), timeout=60)
    assert json.loads(out)["objective"] == 140
