"""Checks certificates of optimality, infeasibility and bounds, in exact arithmetic and the standard library."""

from dbs_check.instances import BadInstance, InstanceFile
from dbs_check.reading import Rejected
from dbs_check.verdict import BoundNotVerified, Verdict, check

__all__ = ["BadInstance", "BoundNotVerified", "InstanceFile", "Rejected", "Verdict", "check"]
