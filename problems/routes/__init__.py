"""Routes for several vehicles from one depot, with capacities and time windows."""

from problems.routes.problem import VehicleRouting

__all__ = ["VehicleRouting"]
