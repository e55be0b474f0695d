"""Runs jobs in child processes, verifies each answer, and keeps the records in a file that a later run continues."""

from __future__ import annotations

import json
import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib import metadata
from pathlib import Path
from typing import Any

from benchmarks import challenge, verification
from benchmarks.peers import PEERS, Answer, is_installed, is_program
from benchmarks.suites import Job
from problems.output import write_text

FORMAT_VERSION = 1
_ROOT = Path(__file__).resolve().parents[1]
_GRACE_SECONDS = 30

Record = dict[str, Any]


def run(plan: list[Job], path: Path, parallel: int) -> dict[str, Any]:
    """The results of the plan. The file also keeps the records of other plans."""
    results: dict[str, Any] = load(path) if path.exists() else {"version": FORMAT_VERSION, "runs": []}
    results["machine"] = _machine(parallel)
    records = {
        _key(record): record for record in results["runs"] if record["status"] not in ("missing", "error")
    }
    keys = [_key(_heading(job)) for job in plan]
    path.parent.mkdir(parents=True, exist_ok=True)
    pool = ThreadPoolExecutor(parallel)
    try:
        pending = [
            pool.submit(run_job, job) for job, key in zip(plan, keys, strict=True) if key not in records
        ]
        for done, future in enumerate(as_completed(pending), 1):
            record = future.result()
            records[_key(record)] = record
            write_text(path, json.dumps({**results, "runs": list(records.values())}))
            line = "{suite} {instance} {solver}: {status} {objective} in {seconds:.2f} s {fault}".format(
                **record
            )
            print(f"[{done}/{len(pending)}] {line}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
    results["runs"] = [records[key] for key in keys]
    verification.cross_check(results["runs"])
    return results


def load(path: Path) -> dict[str, Any]:
    try:
        results: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        version = results["version"]
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is not a file of benchmark results") from None
    if version != FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version!r}, and this release reads {FORMAT_VERSION}")
    return results


def _heading(job: Job) -> Record:
    instance = job.instance
    return {
        "suite": job.suite,
        "instance": instance.path.name,
        "solver": job.solver,
        "limit": job.limit,
        "sense": instance.sense,
        "known": verification.known_value(instance),
    }


def _key(record: Record) -> tuple[object, ...]:
    return record["suite"], record["instance"], record["solver"], record["limit"]


def run_job(job: Job) -> Record:
    answer, fault = Answer(status="missing", seconds=0), ""
    if is_installed(job.solver):
        answer, fault = _spawn(job)
        fault = fault or verification.fault(job.instance, answer)
    record = {**_heading(job), **vars(answer), "fault": fault}
    del record["solution"]
    # A model without an objective is done once it has a solution.
    settled = answer.status in ("optimal", "infeasible", "unbounded")
    record["proved"] = not fault and (settled or (answer.status == "feasible" and answer.objective is None))
    record["seconds_to_best"] = answer.improvements[-1][0] if answer.improvements else None
    return record


def _spawn(job: Job) -> tuple[Answer, str]:
    """The answer, and what went wrong."""
    path = job.instance.path.resolve()
    if path.is_dir():
        try:
            path = challenge.flatzinc(path, job.solver)
        except ValueError as error:
            return Answer(status="error", seconds=0), str(error)
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        answer_file = Path(folder, "answer.json")
        started = time.time()
        words = [job.solver, path, job.instance.sense, job.limit, started, answer_file]
        command = [sys.executable, "-m", "benchmarks.worker", *map(str, words)]
        process = subprocess.Popen(command, cwd=_ROOT, env=environment, stdout=log, stderr=log)
        watchdog = threading.Timer(job.limit + _GRACE_SECONDS, process.kill)
        watchdog.start()
        process.wait()
        seconds = time.time() - started
        watchdog.cancel()
        if process.returncode:
            log.seek(0)
            last = (log.read().strip().splitlines() or [f"exit status {process.returncode}"])[-1]
            return Answer(status="error", seconds=seconds), last
        answer = Answer(**json.loads(answer_file.read_text(encoding="utf-8")))
    if job.solver not in PEERS:
        answer.seconds = seconds
    return answer, ""


def _machine(parallel: int) -> dict[str, Any]:
    processor = platform.processor() or platform.machine()
    if (information := Path("/proc/cpuinfo")).exists():
        names = [line for line in information.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    packages = [package for peer, package in PEERS.items() if not is_program(peer) and is_installed(peer)]
    return {
        "processor": processor,
        "cores": os.cpu_count(),
        "jobs": parallel,
        "versions": {"Python": platform.python_version()}
        | {name: metadata.version(name) for name in packages},
    }
