"""`dbs solve --proof` and `dbs check`."""

import gzip
import json
from pathlib import Path

import pytest

from problems.cli import main
from tests.support import certificates
from tests.support.instances import GAP, SAMPLES

FIRST_RELEASE = sorted(Path(__file__).with_name("certificates-1").glob("*.jsonl"))


@pytest.fixture
def dbs(capsys, tmp_path, monkeypatch):
    """Run a command line with --json in the test's folder; return its exit status and its record."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([*map(str, words), "--json"])
        return status, json.loads(capsys.readouterr().out or "null")

    return run


@pytest.mark.parametrize("name", SAMPLES)
def test_each_family_has_a_certificate_of_its_own_instance(dbs, save, name):
    file = save(name, SAMPLES[name][0])
    _, solved = dbs("solve", file, "--proof", "a.proof")
    status, checked = dbs("check", "a.proof", "--instance", file)
    assert (status, checked["verified"], checked["status"]) == (0, True, solved["status"])
    assert [checked["objective"], checked["bound"]] == pytest.approx([solved["objective"], solved["bound"]])
    other = next(other for other in SAMPLES if SAMPLES[other][1] != SAMPLES[name][1])
    status, checked = dbs("check", "a.proof", "--instance", save(other, SAMPLES[other][0]))
    assert (status, checked["verified"], checked["status"], checked["bound"]) == (1, False, None, None)
    assert "another model" in checked["reason"]


@pytest.mark.parametrize("sample", FIRST_RELEASE, ids=lambda sample: sample.stem)
def test_certificates_of_the_first_release_fit_their_instances(dbs, save, sample):
    text, optimum = SAMPLES[sample.stem]
    proof = save("a.proof", gzip.compress(sample.read_bytes()))
    status, checked = dbs("check", proof, "--instance", save(sample.stem, text))
    assert (status, checked["objective"]) == (0, pytest.approx(optimum))


def test_the_sense_is_part_of_the_instance(dbs, save):
    file = save("a.gap", GAP)
    dbs("solve", file, "--sense", "max", "--proof", "a.proof")
    assert dbs("check", "a.proof", "--instance", file, "--sense", "max")[0] == 0
    assert dbs("check", "a.proof", "--instance", file)[0] == 1


def test_a_bound_that_is_not_verified_is_not_reported(dbs, save, tmp_path):
    file = save("a.lp", "min\n x - y\nst\n 3 x - 3 y >= 1\nbounds\n x free\n y free\nend\n")
    dbs("solve", file, "--proof", "a.proof")
    assert dbs("check", "a.proof")[1]["status"] == "optimal"
    records = certificates.read(tmp_path / "a.proof")
    records[1]["constraints"][0]["total"]["coefficients"][1] *= 1 + 1e-9
    certificates.write(tmp_path / "a.proof", records)
    status, checked = dbs("check", "a.proof")
    assert (status, checked["verdict"]) == (1, "bound not verified")
    assert (checked["status"], checked["bound"]) == ("feasible", None)


def test_bad_input(dbs, save):
    file = save("a.gap", GAP)
    assert dbs("check", file)[0] == 1
    assert dbs("check", "missing.proof") == (2, None)
    assert dbs("check", file, "--instance", "missing.tsp") == (2, None)
    assert dbs("solve", file, "--solver", "scip", "--proof", "a.proof") == (2, None)
