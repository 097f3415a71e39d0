"""The genetic algorithm's base list: route sets extracted from trees, shortest paths and seeds."""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from heuristics.archive import Entry
from heuristics.construction import mended, scored
from heuristics.dice import new_dice
from heuristics.evolution.ga_operators import cross, simplify
from heuristics.evolution.population import tools_of
from heuristics.search import Search
from instances.graphs import cheapest_tree, shortest_paths
from instances.network import Floats, Route, Routes
from instances.plans import from_plan, to_plan
from instances.problem import Problem

_SOURCE_ROUTES = 400  # Per source, or twice the routes of a set if that is more.
_TREES = 3


def base_list(search: Search, size: int, rng: np.random.Generator) -> list[Entry]:
    """The search's own starts, `size` extracted route sets, and crossovers of those."""
    problem, stop = search.problem, search.stop
    dice, tools = new_dice(search.seed), problem.local(tools_of)
    hurry = stop.within(stop.remaining / 10 if stop.iterations is None else None)
    base = [(plan.copy(), att, cost) for plan, att, cost in search.starts]
    for source in islice(cycle(filter(None, _sources(search, rng))), size):
        if entry := mended(problem, _extract(problem, source, rng), dice, hurry if base else stop):
            base.append(entry)
        if (hurry if base else stop).reached():
            break
    for mother, father in rng.integers(len(base) or 1, size=(len(base) // 2, 2)):
        child = base[mother][0].copy()
        if not hurry.reached() and cross(tools, base[mother][0], base[father][0], child, dice):
            base.append(scored(problem, child))
    for number, (plan, _, _) in enumerate(base):
        if not hurry.reached():
            simplify(tools.space, plan, tools.draft, problem.fewest_routes)
            base[number] = scored(problem, plan)
    return base


def _sources(search: Search, rng: np.random.Generator) -> Iterator[Routes]:
    problem, instance = search.problem, search.problem.instance
    yield _simplified(problem, _paths(problem, instance.time, instance.shortest_times, rng))
    yield tuple(
        route for plan, _, _ in search.starts for route in from_plan(plan[len(problem.kept) :])
    )
    for _ in range(_TREES):
        tree = np.full_like(instance.time, np.inf)
        for a, b in cheapest_tree(instance.cost, rng):
            tree[a, b] = tree[b, a] = 1
        yield _simplified(problem, _paths(problem, tree, shortest_paths(tree), rng))


def _paths(
    problem: Problem, weight: Floats, least: Floats, rng: np.random.Generator
) -> list[Route]:
    """Shortest paths between random pairs of stops."""
    paths, neighbours = [], problem.instance.neighbours
    for start, end in rng.integers(
        len(weight), size=(max(_SOURCE_ROUTES, 2 * problem.most_routes), 2)
    ):
        path = [int(start)]
        while (at := path[-1]) != end and len(path) < problem.max_stops:
            path.append(min(neighbours[at], key=lambda n: weight[at, n] + least[n, end]))
        if len(path) > 1:
            paths.append(tuple(path))
    return paths


def _simplified(problem: Problem, routes: list[Route]) -> Routes:
    tools, plan = problem.local(tools_of), to_plan(routes, 1, problem.longest_route)
    simplify(tools.space._replace(kept=0), plan, tools.draft, 1)
    return from_plan(plan)


def _extract(problem: Problem, source: Routes, rng: np.random.Generator) -> Routes:
    """Random parts of random routes, favouring those that bring in unserved stops."""
    count = int(rng.integers(problem.fewest_routes, problem.most_routes + 1)) - len(problem.kept)
    served, routes = {stop for route in problem.kept for stop in route}, []
    longest = problem.max_stops
    if rng.random() < 0.5:
        longest = int(rng.integers(problem.min_stops, longest + 1))
    for picks in rng.integers(len(source), size=(max(count, 0), 4)):
        route = max((source[pick] for pick in picks), key=lambda stops: len(set(stops) - served))
        start = rng.integers(max(len(route) - longest, 0) + 1)
        routes.append(route[start : start + longest])
        served.update(routes[-1])
    return tuple(routes)
