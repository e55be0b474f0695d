"""Lists the public API, a line for each name, parameter and flag. Run it to rewrite tests/public_api.txt."""

import argparse
import inspect
from enum import Enum
from importlib import import_module
from pathlib import Path

PINNED = Path(__file__).parents[1] / "public_api.txt"
MODULES = [
    "hybrid", "hybrid.plots", "branching", "branching.theory", "branching.synthetic", "problems", "problems.tours",
    "problems.tsptw", "problems.latin", "problems.gap", "problems.mip", "problems.report", "problems.cli", "dbs_check",
    "problems.schedules", "problems.routes",
]  # fmt: skip
# Expressions also have methods for the flattener, so only the documented ones are pinned.
EXPRESSION_MEMBERS = {
    "arc",
    "cost",
    "count",
    "read",
    "evaluate",
    "implies",
    "test",
    "propagate",
    "separate",
    "fractional",
    "index",
    "name",
    "lower",
    "upper",
}
# Shared between our own modules, and not described in the manual.
INTERNAL = {
    "_solved",
    "dive",
    "stated_model",
    "expand",
    "passed",
    "is_broadening",
    "static_partition",
    "search",
    "divide",
    "has_levels",
    "is_added",
    "pieces",
    "plugins",
    "splits_again",
    "starting_at",
    "without_lp_plugins",
    "single_tree",
}
# Attributes that are set in `__init__`. The manual's code and the families' tests read them.
DATA = {
    "Model": "variables constraints",
    "Point": "integral",
    "Assignment": "costs uses capacities",
    "LatinSquare": "grid symbols",
    "TimedTour": "travel earliest latest scale",
}
# The solver makes these; users only receive them.
RECEIVED = {"Expression", "Variable", "Constraint", "Domain", "Point", "Status"}


def parameters(name, function):
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for position, parameter in enumerate(each for each in found if each.name != "self"):
        if parameter.name in INTERNAL:
            continue
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"position {position}"
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name}{default}) {place}"


def members(name, kind):
    is_expression = issubclass(kind, import_module("hybrid").Expression)
    ours = [base for base in reversed(kind.__mro__) if base.__module__.partition(".")[0] in MODULES]
    declared = dict.fromkeys(DATA.get(kind.__name__, "").split())
    for base in ours:
        declared |= dict.fromkeys(vars(base).get("__annotations__", ())) | dict(vars(base))
    for member, value in declared.items():
        if member in EXPRESSION_MEMBERS or not (
            is_expression or member in INTERNAL or member.startswith("_")
        ):
            yield f"{name}.{member}"
            if inspect.isfunction(value) and not issubclass(kind, Enum):
                yield from parameters(f"{name}.{member}", value)


def flags(name, parser):
    for action in parser._actions:
        yield from (f"{name} {flag}" for flag in action.option_strings)
        for choice in action.choices or ():
            yield " ".join([name, *action.option_strings[-1:], str(choice)])
            if isinstance(action, argparse._SubParsersAction):
                yield from flags(f"{name} {choice}", action.choices[choice])


def lines():
    found = set()
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            found.add(full)
            is_protocol = getattr(value, "_is_protocol", False)
            if (
                (inspect.isclass(value) or inspect.isfunction(value))
                and name not in RECEIVED
                and not is_protocol
            ):
                found.update(parameters(full, value))
            if inspect.isclass(value):
                found.update(members(full, value))
    for command, (module, _) in import_module("problems.cli").COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        import_module(module).add_arguments(parser)
        found.update(flags(f"dbs {command}", parser))
    return found


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(lines())) + "\n", "utf-8")
