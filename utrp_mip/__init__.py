"""Bus network design in which every answer says how far from the best it can be.

The names below are the whole public surface. Each is imported on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from utrp_mip.shadowing import check_not_shadowed

check_not_shadowed()

if TYPE_CHECKING:
    from instances.errors import InputError as InputError
    from instances.formats.networks import read as read
    from instances.generator import generate as generate
    from instances.network import Instance as Instance
    from instances.rules import Rules as Rules
    from instances.solution import Solution as Solution
    from utrp_mip.api import build_model as build_model
    from utrp_mip.api import evaluate as evaluate
    from utrp_mip.api import pareto as pareto
    from utrp_mip.api import relax as relax
    from utrp_mip.api import solve as solve
    from utrp_mip.exporting import export as export
    from utrp_mip.planning.api import service as service
    from utrp_mip.reporting import report as report
    from utrp_mip.result import Result as Result

_HOMES = {
    "InputError": "instances.errors",
    "Instance": "instances.network",
    "Result": "utrp_mip.result",
    "Rules": "instances.rules",
    "Solution": "instances.solution",
    "build_model": "utrp_mip.api",
    "evaluate": "utrp_mip.api",
    "generate": "instances.generator",
    "pareto": "utrp_mip.api",
    "read": "instances.formats.networks",
    "relax": "utrp_mip.api",
    "report": "utrp_mip.reporting",
    "export": "utrp_mip.exporting",
    "service": "utrp_mip.planning.api",
    "solve": "utrp_mip.api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("utrp-mip")
    if name not in _HOMES:
        raise AttributeError(f"module 'utrp_mip' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
