"""The network and the rules as compiled searches see them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.jit import helper, kernel
from instances.network import Floats, Routes
from instances.plans import SIZE, Plan, to_plan
from instances.problem import Problem

Row = NDArray[np.int32]  # One route of a plan.


class Space(NamedTuple):
    """Where routes may go. It holds working space, so each thread needs its own."""

    neighbours: NDArray[np.int32]  # A row per stop, laid out as in a plan.
    cost: Floats
    terminals: NDArray[np.bool_]
    min_stops: int
    max_stops: int
    fewest: int
    most: int
    group: NDArray[np.int32]


def space_of(problem: Problem) -> Space:
    """The search space of a problem."""
    instance = problem.instance
    return Space(
        neighbours=to_plan(instance.neighbours),
        cost=instance.cost.copy(),
        terminals=instance.terminals.copy(),
        min_stops=problem.min_stops,
        max_stops=problem.max_stops,
        fewest=problem.fewest_routes,
        most=problem.most_routes,
        group=np.zeros(instance.size, np.int32),
    )


def plan_for(problem: Problem, routes: Routes = ()) -> Plan:
    """A plan of the one shape that all of a problem's plans have."""
    return to_plan(routes, problem.most_routes, problem.max_stops)


def draft_for(problem: Problem) -> Plan:
    """Two rows to edit routes in, with room to join one route to another."""
    return to_plan((), 2, 2 * problem.max_stops + 2)


@helper
def position_of(route: Row, stop: int) -> int:
    """Where a route first calls at a stop, or -1."""
    for i in range(route[SIZE]):
        if route[i] == stop:
            return i
    return -1


@helper
def linked(space: Space, a: int, b: int) -> bool:
    """Whether a link joins two stops."""
    return space.cost[a, b] < np.inf


@helper
def route_cost(space: Space, route: Row) -> float:
    """The cost of a route in its cheaper direction, which is how results list it."""
    ahead = back = 0.0
    for i in range(1, route[SIZE]):
        ahead += space.cost[route[i - 1], route[i]]
        back += space.cost[route[i], route[i - 1]]
    return min(ahead, back)


@kernel
def plan_cost(space: Space, plan: Plan) -> float:
    """The operator cost."""
    cost = 0.0
    for r in range(len(plan)):
        cost += route_cost(space, plan[r])
    return cost


@helper
def route_count(plan: Plan) -> int:
    """How many slots are in use."""
    count = 0
    for r in range(len(plan)):
        count += plan[r, SIZE] > 0
    return count


@helper
def is_allowed(space: Space, route: Row) -> bool:
    """Whether a route keeps the rules, given that it follows links and repeats no stop."""
    size = route[SIZE]
    if not space.min_stops <= size <= space.max_stops:
        return False
    return space.terminals[route[0]] and space.terminals[route[size - 1]]


@helper
def leader(group: NDArray[np.int32], stop: int) -> int:
    """The stop that stands for a stop's group (union-find with path halving)."""
    while group[stop] != stop:
        group[stop] = group[group[stop]]
        stop = group[stop]
    return stop


@helper
def count_islands(space: Space, plan: Plan) -> int:
    """Into how many groups the routes join the stops. 1 means all served and connected."""
    group = space.group
    islands = len(group)
    for stop in range(islands):
        group[stop] = stop
    for r in range(len(plan)):
        first = leader(group, plan[r, 0])
        for i in range(1, plan[r, SIZE]):
            other = leader(group, plan[r, i])
            islands -= other != first
            group[other] = first
    return islands
