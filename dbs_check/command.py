"""The command line of the checker alone, and the report that `dbs check` shares with it."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from dbs_check.instances import FORMATS, BadInstance, InstanceFile
from dbs_check.reading import Exact, Rejected
from dbs_check.verdict import NEARLY_FEASIBLE, BoundNotVerified, Verdict, check

VERIFIED, REJECTED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_NO_EXACT_SOLUTION = "the solution is only nearly feasible: no exact one was found that bears the claim out"
_COMPARED = (
    "the model equals the one that the solver's reader and flattener make of the file: both are trusted"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("proof", metavar="PROOF", help="the certificate")
    parser.add_argument("--instance", metavar="FILE", help="also confirm that the claim is true of this file")
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    parser.add_argument("--time-limit", type=float, metavar="S", help="reject it after this many seconds")
    parser.add_argument("--memory-limit", type=float, metavar="MB", help="reject it if it needs more memory")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m dbs_check", description="Verify a certificate.")
    add_arguments(parser)
    add = parser.add_argument_group("reading the instance").add_argument
    add("--format", choices=FORMATS, help="default: from the extension or the content")
    add("--sense", choices=("min", "max"), help="for files that state none (default: min)")
    add("--encoding", metavar="NAME", help="for text that is not UTF-8, UTF-16 or Windows-1252")
    arguments = parser.parse_args(argv)
    try:
        return report(arguments, instance=None if arguments.instance is None else instance_file(arguments))
    except OSError as error:
        print(f"error: {error.filename or arguments.proof}: {error.strerror}", file=sys.stderr)
        return BAD_INPUT
    except BadInstance as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def instance_file(arguments: argparse.Namespace) -> InstanceFile:
    path = "/dev/stdin" if arguments.instance == "-" else arguments.instance
    return InstanceFile(path, format=arguments.format, sense=arguments.sense, encoding=arguments.encoding)


def report(arguments: argparse.Namespace, model: Any = None, instance: InstanceFile | None = None) -> int:
    """Check the certificate, print what was verified, and return the exit status."""
    word, reason, verdict = "verified", None, None
    try:
        verdict = check(
            arguments.proof,
            instance=instance,
            stated_model=model,
            time_limit=arguments.time_limit,
            memory_limit=arguments.memory_limit,
        )
    except BoundNotVerified as error:
        word, reason, verdict = "bound not verified", str(error), error.verdict
    except Rejected as error:
        word, reason = "rejected", str(error)
    if reason is None and verdict is not None and verdict.status == NEARLY_FEASIBLE:
        word = "solution not verified"
        reason = ("" if verdict.bound is None else "the bound is proved, but ") + _NO_EXACT_SOLUTION
    facts = _facts(verdict)
    matched = None if verdict is None else _matched(verdict, compared=model is not None)
    if arguments.json:
        facts["instance"] = matched
        print(json.dumps({"verified": reason is None, "verdict": word, "reason": reason, **facts}))
    else:
        facts["violation"] = facts["violation"] or None
        if facts.pop("repaired"):
            facts["solution"] = "repaired to exact fractions, by solving for its continuous variables"
        facts["instance"] = matched and matched["matched"].replace("; ", ";\n" + " " * 11)
        for label, value in {"verdict": word, "reason": reason, **facts}.items():
            if value is not None:
                print(f"{label:<11}{value}")
    return VERIFIED if reason is None else REJECTED


def _facts(verdict: Verdict | None) -> dict[str, Any]:
    if verdict is None:
        return dict.fromkeys(["status", "objective", "bound", "violation", "repaired"])
    numbers = {name: _plain(getattr(verdict, name)) for name in ("objective", "bound", "violation")}
    return {"status": verdict.status, **numbers, "repaired": verdict.repaired}


def _matched(verdict: Verdict, *, compared: bool) -> dict[str, Any] | None:
    """What ties the certificate to the instance, and whose reader that rests on."""
    if verdict.matched is None and not compared:
        return None
    solution = None if verdict.solution is None else NEARLY_FEASIBLE if verdict.violation else "feasible"
    words = [_COMPARED]
    if verdict.matched is not None:
        words = ["read by the checker itself", verdict.matched]
        if verdict.corrected:
            words.append(
                f"rounded bounds, rows or objectives ({verdict.corrected:,}) were held to the file's exact numbers"
            )
        if solution:
            words.append(
                f"the solution is {'only nearly' if verdict.violation else 'exactly'} feasible in the file"
            )
    reader = "solver" if verdict.matched is None else "checker"
    return {
        "reader": reader,
        "matched": "; ".join(words),
        "corrected": verdict.corrected,
        "solution": solution,
    }


def _plain(value: Exact | None) -> Any:
    """An integer, or the nearest float; text where neither would do."""
    if value is None:
        return None
    if not value or Fraction(1, 10**300) < max(value, -value) < 10**300:
        return value.numerator if value.denominator == 1 else float(value)
    context = Context(prec=17, Emin=MIN_EMIN, Emax=MAX_EMAX)
    return f"{context.normalize(context.divide(Decimal(value.numerator), Decimal(value.denominator))):e}"
