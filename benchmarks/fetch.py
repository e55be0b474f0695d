"""`python -m benchmarks fetch`: download the public instances, each checked against its SHA-256 in sources.csv
or challenge.csv.

Most of their sources state no licence, so the repository holds none of them.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import hashlib
import io
import sys
import urllib.request
import zlib
from collections.abc import Sequence
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from benchmarks import challenge
from problems.output import write_text

MANIFEST = Path(__file__).with_name("sources.csv")
_LARGEST_FILE = 64 * 2**20
_TSPLIB = "rhgrant10/tsplib95/57e73472ac2bdf64562b0c1cafa058395591da0a/archives/problems"
_FOLDERS = {
    "tsp": f"{_TSPLIB}/tsp",
    "atsp": f"{_TSPLIB}/atsp",
    "tsptw": "xgillard/ijcai_22_DDLNS/0b593fcf7d2f30c37b49a47052464cc18aca18ee/benchmarks/tsptw/instances",
    "latin": "HelgeS/lsencode/79d5e0cadc2cc19dd783296dbc9d50464b00af2d/PLS",
    "gap": "fontanf/generalizedassignmentsolver/1d25a76a950785d356f87dbcc1bfc37b90e1211f/data",
    "mip": "coin-or-tools/Data-miplib3/36c786b3274f75d9a0062471589813b92d3da91b",
    "mip_recent": "h-g-s/mip-sanity-data/e3c2ab4c861dd568166ebd323239f256821ea818/mips",
    "cvrp": "vidalt/CVRPLIB/34985dd200238b69b8eb18abb8e4b0f6fd8b9257",
    "sop": f"{_TSPLIB}/sop",
    "vrptw": "ScheduleOpt/optalcp-benchmarks/adcef15768749259db68e57b2744632848c70aa0/benchmarks/vrp-tw/data/Solomon",
}
_SETS = [*_FOLDERS, challenge.FOLDER]


def remote_path(folder: str, file: str) -> str:
    if file.endswith(".opt.tour"):
        return f"{_TSPLIB}/tour/{file}"
    if folder == "vrptw":
        return f"{_FOLDERS[folder]}/{file}.gz"
    if folder == "cvrp":
        return f"{_FOLDERS[folder]}/{file[0]}/Instances/{file}"
    return f"{_FOLDERS[folder]}/{PurePosixPath(file).with_suffix('.gz') if folder == 'mip' else file}"


def _download(url: str, digest: str, target: Path) -> None:
    with urllib.request.urlopen(url, timeout=60) as response:
        content = response.read(_LARGEST_FILE)
    if url.endswith(".gz") and target.suffix != ".gz":
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_LARGEST_FILE)
    if hashlib.sha256(content).hexdigest() != digest:
        raise ValueError("its checksum is wrong")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(target.name + ".part")
    draft.write_bytes(content)
    draft.replace(target)


def _obtain(url: str, digest: str, target: Path) -> bool:
    """Download the file unless it is there and intact. Returns whether it is now."""
    try:
        if not target.is_file() or hashlib.sha256(target.read_bytes()).hexdigest() != digest:
            _download(url, digest, target)
    except (OSError, ValueError, EOFError, HTTPException, zlib.error) as error:
        print(f"error: {url}: {error}", file=sys.stderr)
        return False
    return True


def fetch_challenge(data: Path, base_url: str, manifest: Path = challenge.MANIFEST) -> int:
    """Download each instance's model and data into a folder of its own. Returns the number of failures."""
    return sum(
        not _obtain(f"{base_url.rstrip('/')}/{challenge.REMOTE}/{quote(remote)}", digest, target)
        for name, entry in challenge.entries(manifest).items()
        for remote, digest, target in zip(
            (entry.model, entry.data),
            (entry.model_sha256, entry.data_sha256),
            entry.files(data / challenge.FOLDER / name),
            strict=True,
        )
    )


def fetch(data: Path, base_url: str, folders: Sequence[str], manifest: Path = MANIFEST) -> int:
    """Download what is missing or altered, and write each folder's optima.csv. Returns the number of failures."""
    with manifest.open(newline="", encoding="utf-8") as stream:
        sources = list(csv.DictReader(stream))
    failures = 0
    for folder in folders:
        index = ["file,sense,optimum,proven"]
        for source in (source for source in sources if source["folder"] == folder):
            url = f"{base_url.rstrip('/')}/{remote_path(folder, source['file'])}"
            failures += not _obtain(url, source["sha256"], data / folder / source["file"])
            if source["sense"]:
                index.append("{file},{sense},{optimum},{proven}".format(**source))
        if (data / folder).is_dir() and not (data / folder / "optima.csv").exists():
            write_text(data / folder / "optima.csv", "\n".join(index) + "\n")
    return failures


def main(words: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks fetch", description="Download the public instances."
    )
    parser.add_argument("folders", nargs="*", metavar="SET", help=f"default: {' '.join(_SETS)}")
    parser.add_argument("--data", type=Path, default=Path("data"), help="where to put them; default: data")
    parser.add_argument(
        "--base-url", default="https://raw.githubusercontent.com", help="a mirror of GitHub's files"
    )
    arguments = parser.parse_args(words)
    if unknown := set(arguments.folders) - set(_SETS):
        parser.error(f"unknown set {unknown.pop()!r}")
    wanted = arguments.folders or _SETS
    failures = fetch(arguments.data, arguments.base_url, [name for name in wanted if name in _FOLDERS])
    if challenge.FOLDER in wanted:
        failures += fetch_challenge(arguments.data, arguments.base_url)
    print(
        f"{failures} file(s) failed; run it again to retry them"
        if failures
        else f"complete in {arguments.data}"
    )
    return int(failures > 0)
