"""Decomposition Based Search (van Hoeve and Milano): its plug-ins, Algorithm 3.1 and its theory."""

from branching.dbs import DBS, STRATEGIES, paper_strategy, strategy
from branching.node import Decision, Edge, InRange, InSet, Node, NotInSet
from branching.orders import (
    DomainOverWeightedDegree,
    FirstFail,
    InputOrder,
    MostConstrained,
    Regret,
    VariableOrder,
)
from branching.partitioners import BestPlateau, Cutoffs, Partitioner, Plateaus, Ratio, Singletons, Sizes
from branching.rankers import Cost, LpValue, Occurrence, RankBy, Ranker, ReducedCost
from branching.search import Search
from branching.selectors import BestBound, DepthFirst, Discrepancy, Selector
from branching.space import Domains, Halt, Space
from branching.stops import (
    AnyOf,
    DiscrepancyLimit,
    FailLimit,
    GapLimit,
    NodeLimit,
    Progress,
    Stop,
    Target,
    TimeLimit,
)
from branching.storage import MissingPlugins
from branching.subproblems import IterativeBroadening, Labelling, SubproblemSolver

__all__ = [
    "DBS",
    "STRATEGIES",
    "AnyOf",
    "BestBound",
    "BestPlateau",
    "Cost",
    "Cutoffs",
    "Decision",
    "DepthFirst",
    "Discrepancy",
    "DiscrepancyLimit",
    "DomainOverWeightedDegree",
    "Domains",
    "Edge",
    "FailLimit",
    "FirstFail",
    "GapLimit",
    "Halt",
    "InRange",
    "InSet",
    "InputOrder",
    "IterativeBroadening",
    "Labelling",
    "LpValue",
    "MissingPlugins",
    "MostConstrained",
    "Node",
    "NodeLimit",
    "NotInSet",
    "Occurrence",
    "Partitioner",
    "Plateaus",
    "Progress",
    "RankBy",
    "Ranker",
    "Ratio",
    "ReducedCost",
    "Regret",
    "Search",
    "Selector",
    "Singletons",
    "Sizes",
    "Space",
    "Stop",
    "SubproblemSolver",
    "Target",
    "TimeLimit",
    "VariableOrder",
    "paper_strategy",
    "strategy",
]
