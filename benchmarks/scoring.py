"""Time the scoring kernel beside SciPy's Dijkstra on the transit graph, on the same route sets."""

import math
import timeit
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import utrp_mip as utrp
from benchmarks.common import RULES, header, parser, row
from instances.network import Routes
from instances.plans import to_plan
from instances.problem import Problem
from instances.sweep import att_of


def transit_graph(problem: Problem, routes: Routes) -> csr_array:
    """A node per stop, then one per call of a route. Boarding costs the penalty."""
    time, calls = problem.instance.time, problem.instance.size
    arcs = []
    for route in routes:
        nodes = range(calls, calls := calls + len(route))
        for node, stop in zip(nodes, route, strict=True):
            arcs += [(stop, node, problem.penalty), (node, stop, 0.0)]
        for (u, v), (a, b) in zip(pairwise(nodes), pairwise(route), strict=True):
            arcs += [(u, v, time[a, b]), (v, u, time[b, a])]
    tails, heads, minutes = zip(*arcs, strict=True)
    return csr_array((minutes, (tails, heads)), shape=(calls, calls))


def scipy_att(problem: Problem, graph: csr_array) -> float:
    """The att by Dijkstra. The graph is built beforehand, which flatters it."""
    size, demand = problem.instance.size, problem.instance.demand
    times = dijkstra(graph, indices=np.arange(size))[:, :size]
    return float((times * demand).sum() / demand.sum() - problem.penalty)


def seconds_per_call(function: Callable[[], object]) -> float:
    """The median of five timings."""
    timer = timeit.Timer(function)
    number, _ = timer.autorange()
    return sorted(timer.repeat(5, number))[2] / number


def compare(instance: utrp.Instance, rules: utrp.Rules) -> None:
    """Print one row, for a route set that a short search finds."""
    problem = Problem(instance, rules)
    routes = instance.to_indices(
        utrp.solve(instance, rules, method="anneal", time_limit=3).best.routes
    )
    ours = partial(att_of, problem.scorer.tables, to_plan(routes))
    theirs = partial(scipy_att, problem, transit_graph(problem, routes))
    assert math.isclose(ours(), theirs())
    fast, slow = seconds_per_call(ours), seconds_per_call(theirs)
    times = f"{fast * 1e6:,.1f}", f"{slow * 1e6:,.0f}"
    row(instance.name, instance.size, len(routes), *times, f"{slow / fast:,.0f}")


def main() -> None:
    data = parser(__doc__, data=True).parse_args().data
    header("network", "stops", "routes", "kernel, us", "SciPy, us", "ratio")
    for name, rules in RULES.items():
        compare(utrp.read(data / name), rules)
    compare(utrp.read(data / "rivera1"), utrp.Rules(routes=12, min_stops=3, max_stops=25))


if __name__ == "__main__":
    main()
