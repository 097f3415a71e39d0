"""Every route that the rules allow, for networks small enough to list them."""

from collections.abc import Iterator

from instances.breaches import route_time
from instances.errors import TooLargeError
from instances.network import Instance, Route
from instances.problem import Problem

MAX_POOL = 200_000


def simple_paths(instance: Instance, start: int, max_stops: int) -> Iterator[Route]:
    """Every path of 2 to `max_stops` stops from `start` that visits no stop twice."""
    unfinished: list[Route] = [(start,)]
    while unfinished:
        path = unfinished.pop()
        for stop in instance.neighbours[path[-1]]:
            if stop not in path:
                yield (longer := (*path, stop))
                if len(longer) < max_stops:
                    unfinished.append(longer)


def route_pool(problem: Problem, most: int = MAX_POOL) -> list[Route]:
    """Each allowed two-way path once, in its cheaper direction.

    Raises `TooLargeError` once more than `most` paths have been tried.
    """
    instance = problem.instance
    routes, tried = [], 0
    for start in instance.terminals.nonzero()[0].tolist():
        for path in simple_paths(instance, start, problem.max_stops):
            if start < path[-1] and instance.terminals[path[-1]] and len(path) >= problem.min_stops:
                routes.append(path)
            if (tried := tried + 1) > 2 * most:  # Each route is met from both ends.
                raise TooLargeError(
                    f"these rules give {instance.name} more than {most:,} candidate routes, too "
                    "many to solve exactly; lower --max-stops, or use --method auto or anneal, "
                    "which report a bound and a gap"
                )
    if problem.rules.max_route_time is not None:
        routes = [r for r in routes if route_time(instance, r, False) <= problem.max_route_time]
    return sorted(map(problem.oriented, routes))
