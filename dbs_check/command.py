"""The command line of the checker alone, and the report that `dbs check` shares with it."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from dbs_check.reading import Exact, Rejected
from dbs_check.verdict import NEARLY_FEASIBLE, BoundNotVerified, Verdict, check

VERIFIED, REJECTED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_NO_EXACT_SOLUTION = "the solution is only nearly feasible: no exact one was found that bears the claim out"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("proof", metavar="PROOF", help="the certificate")
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    parser.add_argument("--time-limit", type=float, metavar="S", help="reject it after this many seconds")
    parser.add_argument("--memory-limit", type=float, metavar="MB", help="reject it if it needs more memory")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m dbs_check", description="Verify a certificate.")
    add_arguments(parser)
    arguments = parser.parse_args(argv)
    try:
        return report(arguments)
    except OSError as error:
        print(f"error: {arguments.proof}: {error.strerror}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def report(arguments: argparse.Namespace, model: Any = None) -> int:
    """Check the certificate, print what was verified, and return the exit status."""
    word, reason, verdict = "verified", None, None
    try:
        verdict = check(
            arguments.proof,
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
    if arguments.json:
        print(json.dumps({"verified": reason is None, "verdict": word, "reason": reason, **facts}))
    else:
        facts["violation"] = facts["violation"] or None
        if facts.pop("repaired"):
            facts["solution"] = "repaired to exact fractions, by solving for its continuous variables"
        for label, value in {"verdict": word, "reason": reason, **facts}.items():
            if value is not None:
                print(f"{label:<11}{value}")
    return VERIFIED if reason is None else REJECTED


def _facts(verdict: Verdict | None) -> dict[str, Any]:
    if verdict is None:
        return dict.fromkeys(["status", "objective", "bound", "violation", "repaired"])
    numbers = {name: _plain(getattr(verdict, name)) for name in ("objective", "bound", "violation")}
    return {"status": verdict.status, **numbers, "repaired": verdict.repaired}


def _plain(value: Exact | None) -> Any:
    """An integer, or the nearest float; text where neither would do."""
    if value is None:
        return None
    if not value or Fraction(1, 10**300) < max(value, -value) < 10**300:
        return value.numerator if value.denominator == 1 else float(value)
    context = Context(prec=17, Emin=MIN_EMIN, Emax=MAX_EMAX)
    return f"{context.normalize(context.divide(Decimal(value.numerator), Decimal(value.denominator))):e}"
