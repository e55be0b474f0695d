"""What an engine may do."""

from dataclasses import dataclass

RELAXATIONS = ("auto", "root-cuts", "assignment", "none")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """They are stored in checkpoints and sent to workers.

    Attributes:
        relaxation: One of `RELAXATIONS`.
        heuristics: Whether primal heuristics run.
        edges: Whether the LP may have compound columns, whose decisions are `branching.Edge`. Only the default
            plug-ins branch on them.
        certifying: Whether to keep to inferences that a certificate can hold.
        enumerating: Whether every solution is wanted: leaves are listed, and nothing dominates.
        decompose: Whether heuristics may search the good subdomains apart.
        learning: Whether a search that learns nogoods works with the tree.
        levels: Whether that search also takes whole discrepancy levels as assumptions.
        presolve: Whether whoever runs it presolves the model first. Nothing that is stored has that.
        nested: Whether this search serves a heuristic of another, and so starts none of its own.
    """

    relaxation: str = "auto"
    heuristics: bool = True
    edges: bool = True
    certifying: bool = False
    enumerating: bool = False
    decompose: bool = False
    learning: bool = False
    levels: bool = False
    presolve: bool = False
    nested: bool = False
    seed: int = 0
