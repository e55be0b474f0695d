"""Puts an engine together with the general heuristics that suit its model, and its proof log."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from hybrid.base.memory import building
from hybrid.engine.engine import Engine
from hybrid.flat.model import FlatModel
from hybrid.heuristics.diving import Diving
from hybrid.ports.constraint import constraints_by_kind
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings


@building()
def assemble_engine(
    model: FlatModel, settings: Settings, incumbent: Incumbent, poll: Callable[[], float]
) -> Engine:
    engine = Engine(model, settings, incumbent, poll)
    if settings.certifying:
        from hybrid.proof import Logger

        engine.keep_proof(Logger(engine))
    if settings.heuristics and not engine.store.empty:
        for kind, constraints in () if settings.nested else constraints_by_kind(model).items():
            engine.add_heuristics(kind.heuristics(constraints, engine.primal))
        engine.add_heuristics(_general_heuristics(engine))
    if _learns(engine):
        from hybrid.learning.learner import Learner

        engine.add_bounding_step(Learner(engine.dual))
    return engine


def _learns(engine: Engine) -> bool:
    """Where owners have all the columns of an exact LP, as on a plain tour, propagation has nothing to add."""
    settings, relaxation = engine.settings, engine.relaxation
    is_owned = relaxation is not None and relaxation.is_all_owned and engine.lp_is_exact
    is_wanted = settings.learning and settings.heuristics
    return is_wanted and not (engine.store.empty or engine.has_reals or is_owned)


def _general_heuristics(engine: Engine) -> list[Heuristic]:
    primal, relaxation, settings = engine.primal, engine.relaxation, engine.settings
    if relaxation is not None and relaxation.is_all_owned and engine.lp_is_exact:
        # The owners bring heuristics of their own, which only side constraints can defeat.
        return [Diving(primal, until_solved=True)] if engine.lp_brancher is not None else []
    # Loading these takes longer than solving a small model of that kind.
    from hybrid.heuristics.assignment import AssignmentSearch
    from hybrid.heuristics.decomposition import Decomposition
    from hybrid.heuristics.fixing import FixAndPropagate
    from hybrid.heuristics.jumping import Jumping
    from hybrid.heuristics.neighbourhoods import NeighbourhoodSearch
    from hybrid.heuristics.pump import Pump
    from hybrid.running.restriction import RestrictedSearch

    found: list[Heuristic] = []
    is_linear = (
        engine.lp_is_exact and not engine.has_reals and relaxation is not None and not relaxation.owners
    )
    has_rows = relaxation is not None and engine.lp_is_exact and not (relaxation.owners or settings.nested)
    if relaxation is not None and has_rows:
        found.append(FixAndPropagate(primal, relaxation))
    if relaxation is not None and is_linear and settings.decompose and not settings.nested:
        found.append(AssignmentSearch(primal, relaxation))
    if engine.lp_brancher is not None and (engine.lp_is_exact or engine.model.objective is not None):
        found.append(Diving(primal))
    if relaxation is not None and has_rows:
        found += [Jumping(primal, relaxation), Pump(primal, relaxation)]
    if engine.model.objective is not None and not settings.nested:
        nest = partial(RestrictedSearch, engine, assemble_engine)
        # Without continuous variables, the learning search takes the levels as assumptions.
        if settings.decompose and engine.has_reals:
            found.append(Decomposition(primal, nest))
        found.append(NeighbourhoodSearch(primal, nest))
    return found
