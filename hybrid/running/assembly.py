"""Which of the general heuristics a search gets."""

from __future__ import annotations

from hybrid.engine.engine import Engine
from hybrid.heuristics.diving import Diving
from hybrid.ports.heuristic import Heuristic


def general_heuristics(engine: Engine) -> list[Heuristic]:
    relaxation, settings = engine.relaxation, engine.settings
    is_tour = relaxation is not None and len(relaxation.owner_of) == len(engine.model.lower)
    if is_tour and engine.lp_is_exact:
        # Tours have a heuristic of their own, which only side constraints can defeat.
        return [Diving(engine, until_solved=True)] if engine.lp_brancher is not None else []
    # Loading these takes longer than solving a small tour.
    from hybrid.heuristics.assignment import AssignmentSearch
    from hybrid.heuristics.decomposition import Decomposition
    from hybrid.heuristics.greedy import Greedy
    from hybrid.heuristics.neighbourhoods import NeighbourhoodSearch
    from hybrid.learning.restarts import Restarts

    found: list[Heuristic] = [Greedy(engine)] if engine.lp_is_exact else []
    is_linear = (
        engine.lp_is_exact and not engine.has_reals and relaxation is not None and not relaxation.owners
    )
    if relaxation is not None and is_linear and settings.decompose and not settings.nested:
        found.append(AssignmentSearch(engine, relaxation))
    if engine.lp_brancher is not None and (engine.lp_is_exact or engine.model.objective is not None):
        found.append(Diving(engine))
    if engine.model.objective is not None and not settings.nested:
        if settings.decompose and relaxation is not None:
            found.append(Decomposition(engine))
        found.append(NeighbourhoodSearch(engine))
    if settings.decompose and not settings.nested and Restarts.suits(engine):
        found.append(Restarts(engine))
    return found
