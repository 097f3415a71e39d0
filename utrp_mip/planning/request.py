"""Checking what `service` is asked, and refusing what it cannot honour."""

from collections.abc import Iterator
from dataclasses import fields
from os import PathLike
from typing import Any

from heuristics.grasp.design import Design
from heuristics.grasp.grasp import Task
from instances.breaches import broken_rules
from instances.errors import InputError
from instances.formats.route_sets import read_route_sets
from instances.network import Instance, Routes
from instances.rules import Rules
from instances.scoring import route_total
from instances.service.operation import Operation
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
    if isinstance(start, str | PathLike):
        route_sets = read_route_sets(start, instance)
        # A saved service result repeats its routes at each setting of the frequencies.
        if any(other.routes != route_sets[0].routes for other in route_sets):
            raise InputError(f"{start} holds {len(route_sets)} route sets; start takes one")
        start = route_sets[0]
    routes = instance.to_indices(getattr(start, "routes", start))
    if broken := broken_rules(instance, rules, routes) or list(_too_long(instance, rules, routes)):
        raise InputError(f"start is not a feasible route set: {'; '.join(broken)}")
    return routes


def _too_long(instance: Instance, rules: Rules, routes: Routes) -> Iterator[str]:
    for number, route in enumerate(routes, 1):
        time = max(route_total(instance.time, way) for way in (route, route[::-1]))
        if rules.max_route_time is not None and time > rules.max_route_time * (1 + 1e-9):
            yield f"route {number} takes {time:g} minutes, more than max_route_time"
