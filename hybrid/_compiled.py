"""Refuses to run without the compiled modules: their sources would work, a hundred times slower."""

from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec


def _is_compiled(module: str) -> bool:
    spec = find_spec(module)
    return spec is not None and (spec.origin or "").endswith(tuple(EXTENSION_SUFFIXES))


if not all(map(_is_compiled, ("relaxations._cython_runtime", "relaxations.lp", "hybrid.cp.store"))):
    raise ImportError(
        "the compiled modules of hybrid-dbs are missing, or were built for another Python. "
        "In a checkout, run `make build`; otherwise install the package again with pip."
    )
