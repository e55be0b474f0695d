"""Every format, as people save it and as it gets damaged."""

import gzip
import random
import subprocess
import sys

import pytest

import problems
from tests.support.instances import PLACES, SAMPLES, contents

SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-le without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf and ctrl-z": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "blank lines": lambda text: "\n" + text.replace("\n", "  \n\n"),
    "no last line end": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_reads_the_same_however_it_is_saved(read, name, form):
    text = SAMPLES[name][0]
    clean = contents(read(name, text))
    assert contents(read(name, SAVED_AS[form](text))) == clean
    assert contents(read("no-extension", SAVED_AS[form](text))) == clean


@pytest.mark.parametrize("name", ["box.tsp", "small.mps", "small.lp"])
def test_keywords_may_be_lower_case(read, name):
    text = SAMPLES[name][0]
    assert contents(read("lower", text.lower())) == contents(read(name, text))


def test_another_code_page_can_be_named(read):
    content = "name,x,y\nŁódź,0,0\nBrno,1,1\n".encode("cp1250")
    assert read("a.csv", content, encoding="cp1250").labels == ["Łódź", "Brno"]
    with pytest.warns(problems.InputWarning, match="line 2.*--encoding"):
        read("a.csv", content)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (b"", 1, "empty"),
        (b" \r\n\t\n", 1, "empty"),
        (b"NAME: some long name\n\x7fELF\x00\x01 and more", 2, "not a text file"),
        (b"PK\x03\x04....", None, "save the sheet as CSV"),
        (gzip.compress(PLACES.encode())[:-9], None, "cut short"),
        (PLACES.encode("utf-16")[:-1], 5, "not valid utf-16"),
        (b"Dear reader\nthis is no instance", 1, "--format"),
    ],
)
def test_what_is_no_instance_is_refused(refused, content, line, cause):
    refused("file.txt", content, line, cause)


def test_a_gzip_bomb_is_refused(refused):
    refused("bomb.tsp.gz", gzip.compress(b"0" * (1 << 20)) * 100, None, "unpacks to more than 32 MB")


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent.tsp", tmp_path):
        with pytest.raises(problems.InputError, match="cannot read"):
            problems.read(path)


def test_a_hash_in_a_real_name_is_no_instance_number(read, save):
    assert read("places#2", PLACES).labels[0] == "Zürich"
    with pytest.raises(problems.InputError, match="no instance #2"):
        problems.read(f"{save('places.csv', PLACES)}#2")


def test_reading_does_not_load_a_solver(save):
    paths = [str(save(name, text)) for name, (text, _) in SAMPLES.items()]
    script = "import sys, problems; list(map(problems.read, sys.argv[1:])); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", script, *paths], capture_output=True, text=True, check=True, timeout=60
    )
    assert not {"highspy", "pyscipopt", "matplotlib", "networkx"} & set(run.stdout.split())


PIECES = [
    *'\n ,;:.-+"#$*\\<>=[e0',
    "-1",
    "1e999",
    "2000000000",
    "1e19",
    "nan",
    "inf",
    "abc",
    "²",
    "\t",
    "EOF",
]


def mutate(text, rng):
    for _ in range(rng.randint(1, 3)):
        unit = rng.choice(["", " ", "\n"])
        parts = text.split(unit) if unit else list(text)
        if not parts:
            break
        at = rng.randrange(len(parts))
        replacements = [[], [rng.choice(PIECES)], [parts[at], rng.choice(PIECES)], [rng.choice(parts)]]
        parts[at : len(parts) if rng.random() < 0.05 else at + 1] = rng.choice(replacements)
        text = unit.join(parts)
    return text


@pytest.mark.filterwarnings("error", "ignore::problems.InputWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(read, name):
    rng = random.Random(name)
    outcomes = set()
    for _ in range(300):
        text = mutate(SAMPLES[name][0], rng)
        try:
            read(rng.choice([name, "no-extension"]), text)
            outcomes.add("read")
        except problems.InputError as error:
            outcomes.add("refused")
            assert error.line is None or 1 <= error.line <= text.count("\n") + 1
            if error.__cause__:  # only a family's stated limits may arrive as a plain ValueError
                assert "2^53" in error.cause or "digits" in error.cause, text
    assert outcomes == {"read", "refused"}
