"""Job shops, flexible shops and projects. All minimise the makespan, the time at which the last task ends."""

from problems.schedules.generators import generate_flexible_shop, generate_job_shop, generate_project
from problems.schedules.project import Project
from problems.schedules.shop import FlexibleShop, JobShop

__all__ = [
    "FlexibleShop",
    "JobShop",
    "Project",
    "generate_flexible_shop",
    "generate_job_shop",
    "generate_project",
]
