"""Solver back ends. Each takes a program as matrices, in a process that can be killed."""

from utrp_mip.solvers.available import check
from utrp_mip.solvers.errors import SolverError

__all__ = ["SolverError", "check"]
