"""Which rules a route set breaks, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from instances.checks import some
from instances.graphs import components
from instances.network import Instance
from instances.rules import Rules, counted


def broken_rules(instance: Instance, rules: Rules, routes: Sequence[Sequence[int]]) -> list[str]:
    """One sentence per broken rule; none for a feasible route set."""
    return [
        *_route_count(rules, routes),
        *(
            f"route {number} {breach}"
            for number, route in enumerate(routes, 1)
            for breach in _route_breaches(instance, rules, route)
        ),
        *_coverage(instance, routes),
    ]


def _route_count(rules: Rules, routes: Sequence[Sequence[int]]) -> Iterator[str]:
    if rules.routes is not None:
        fewest, most = rules.route_range
        if not fewest <= len(routes) <= most:
            wanted = fewest if fewest == most else f"{fewest} to {most}"
            yield f"the set has {counted(len(routes), 'route')}, not {wanted}"


def _route_breaches(instance: Instance, rules: Rules, route: Sequence[int]) -> Iterator[str]:
    labels = instance.labels
    if len(route) < rules.min_stops:
        yield f"has {counted(len(route), 'stop')}, fewer than the minimum of {rules.min_stops}"
    if rules.max_stops is not None and len(route) > rules.max_stops:
        yield f"has {len(route)} stops, more than the maximum of {rules.max_stops}"
    for a, b in pairwise(route):
        if instance.time[a, b] == np.inf:
            yield f"goes from stop {labels[a]} to stop {labels[b]}, which have no link"
    if len(set(route)) < len(route):
        again = [labels[stop] for stop, calls in Counter(route).items() if calls > 1]
        yield f"visits stop {some(again)} more than once"
    for end in dict.fromkeys((*route[:1], *route[-1:])):
        if not instance.terminals[end]:
            yield f"ends at stop {labels[end]}, which is not a terminal"


def _coverage(instance: Instance, routes: Sequence[Sequence[int]]) -> Iterator[str]:
    served = {stop for route in routes for stop in route}
    if unserved := [label for stop, label in enumerate(instance.labels) if stop not in served]:
        yield f"no route serves stop {some(unserved)}"
    groups = components(instance.size, (link for route in routes for link in pairwise(route)))
    firsts = [instance.labels[group[0]] for group in groups if group[0] in served]
    if len(firsts) > 1:
        yield f"the routes are disconnected: stop {firsts[0]} cannot reach stop {firsts[1]}"
