import csv
import gzip
import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from benchmarks import challenge, fetch


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A server on loopback, and the folder that it serves."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    folder = tmp_path / "mirror"
    folder.mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", folder
        server.shutdown()


def test_files_are_unpacked_checked_and_retried(mirror, tmp_path, capsys):
    url, served = mirror

    def serve(folder, file, content):
        path = served / fetch.remote_path(folder, file)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)

    files = [("tsp", "a.tsp"), ("tsp", "b.tsp"), ("tsp", "c.tsp"), ("mip", "m.mps")]
    lines = [
        f"{folder},{file},min,7,yes,{hashlib.sha256(file.encode()).hexdigest()}\n" for folder, file in files
    ]
    manifest = tmp_path / "sources.csv"
    manifest.write_text("folder,file,sense,optimum,proven,sha256\n" + "".join(lines))
    serve("tsp", "a.tsp", b"a.tsp")
    serve("tsp", "b.tsp", b"altered")
    serve("mip", "m.mps", gzip.compress(b"m.mps"))
    data = tmp_path / "data"

    assert fetch.fetch(data, url, ["tsp", "mip"], manifest) == 2
    assert "checksum" in capsys.readouterr().err
    assert sorted(path.name for path in (data / "tsp").iterdir()) == ["a.tsp", "optima.csv"]
    assert (data / "mip" / "m.mps").read_text() == "m.mps"

    serve("tsp", "a.tsp", b"not fetched again")
    serve("tsp", "b.tsp", b"b.tsp")
    serve("tsp", "c.tsp", b"c.tsp")
    assert fetch.fetch(data, url, ["tsp", "mip"], manifest) == 0
    assert (data / "tsp" / "optima.csv").read_text().count("min,7,yes") == 3


def test_a_file_that_is_kept_packed_is_not_unpacked(mirror, tmp_path):
    url, served = mirror
    packed, remote = gzip.compress(b"rows"), served / fetch.remote_path("mip_recent", "m.mps.gz")
    remote.parent.mkdir(parents=True)
    remote.write_bytes(packed)
    manifest = tmp_path / "sources.csv"
    digest = hashlib.sha256(packed).hexdigest()
    manifest.write_text(f"folder,file,sense,optimum,proven,sha256\nmip_recent,m.mps.gz,min,7,yes,{digest}\n")
    assert fetch.fetch(tmp_path / "data", url, ["mip_recent"], manifest) == 0
    assert (tmp_path / "data" / "mip_recent" / "m.mps.gz").read_bytes() == packed


def test_the_checksums_are_those_of_the_public_files(data):
    with fetch.MANIFEST.open() as stream:
        for source in csv.DictReader(stream):
            content = (data / source["folder"] / source["file"]).read_bytes()
            assert hashlib.sha256(content).hexdigest() == source["sha256"]


def test_a_challenge_instance_gets_a_folder_of_its_own(mirror, tmp_path):
    url, served = mirror
    remotes = ["2024/probs/a/model.mzn", "2024/probs/a/large one.dzn"]
    for remote in remotes:
        (served / challenge.REMOTE / remote).parent.mkdir(parents=True, exist_ok=True)
        (served / challenge.REMOTE / remote).write_text(remote)
    digests = [hashlib.sha256(remote.encode()).hexdigest() for remote in remotes]
    row = ["a", "tuning", "min", "7", "1.0", *remotes, *digests]
    manifest = tmp_path / "challenge.csv"
    manifest.write_text(",".join(challenge.Entry._fields) + "\n" + ",".join(row) + "\n")
    assert fetch.fetch_challenge(tmp_path, url, manifest) == 0
    assert (tmp_path / "challenge" / "a" / "large one.dzn").read_text() == remotes[1]
