"""Checking what `service` is asked, and refusing what it cannot honour."""

from dataclasses import fields
from typing import Any

from heuristics.grasp.design import Design
from heuristics.grasp.grasp import Task
from instances.breaches import broken_rules
from instances.errors import InputError
from instances.network import Instance, Routes
from instances.rules import Rules
from instances.service.operation import Operation
from utrp_mip.given_routes import one_route_set
from utrp_mip.options import one_of

METHODS = ("grasp", "weighted-sum")


def task_from(
    instance: Instance, rules: Rules, start: Any, method: str, seed: int, parameters: dict[str, Any]
) -> Task:
    """The search that the arguments describe."""
    one_of("method", method, METHODS)
    operation, design = (
        {f.name: parameters[f.name] for f in fields(group) if f.name in parameters}
        for group in (Operation, Design)
    )
    if unknown := sorted(parameters.keys() - operation.keys() - design.keys()):
        known = ", ".join(f.name for f in (*fields(Operation), *fields(Design)))
        raise InputError(f"service cannot honour {unknown[0]}; its parameters are {known}")
    _refuse_rules(rules, building=start is None)
    if start is not None and design:
        raise InputError(
            f"service cannot honour {next(iter(design))} with start: it builds no routes then"
        )
    routes = None if start is None else _given_routes(instance, rules, start)
    return Task(Operation(**operation), Design(**design), seed, routes, method == "weighted-sum")


def _refuse_rules(rules: Rules, *, building: bool) -> None:
    if rules.one_way:
        raise InputError("service cannot honour one_way: its vehicles drive each route both ways")
    if rules.keep:
        raise InputError("service cannot honour keep; give a whole route set as start")
    for name in ("routes", "min_stops", "allow_cycles"):
        if building and getattr(rules, name) != getattr(Rules(), name):
            raise InputError(
                f"service cannot honour {name} when it builds routes; "
                "design them with solve, and give them as start"
            )


def _given_routes(instance: Instance, rules: Rules, start: Any) -> Routes:
    routes = one_route_set("start", start, instance)
    if broken := broken_rules(instance, rules, routes):
        raise InputError(f"start is not a feasible route set: {'; '.join(broken)}")
    return routes
