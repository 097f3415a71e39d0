"""A first feasible route set, found even under tight rules."""

from itertools import cycle, islice

import numpy as np
from numpy.typing import NDArray

from heuristics.archive import Entry
from heuristics.dice import Dice, below, uniform
from heuristics.edits import append, copy_route, fit, grow, last_stop, reverse
from heuristics.moves import NONE, exchange, propose
from heuristics.search import Search
from heuristics.space import Row, Space, count_islands, draft_for, plan_cost, plan_for, space_of
from heuristics.stopping import Stop
from instances.jit import helper, kernel
from instances.plans import SIZE, Plan
from instances.problem import Problem
from instances.sweep import att_of

_TRIES_PER_ROUTE = 200
_MOVES_PER_ATTEMPT = 20_000
_HEAT = 0.15  # In islands: about one move in 800 that adds an island is taken.


@helper
def grow_outwards(space: Space, route: Row, served: NDArray[np.bool_], dice: Dice) -> bool:
    """Grow the end of a route, to an unserved stop where one is next to it."""
    near = space.neighbours[last_stop(route)]
    first = below(dice, near[SIZE])
    for i in range(near[SIZE]):
        stop = near[(first + i) % near[SIZE]]
        if not served[stop]:
            append(route, stop)
            served[stop] = True
            return True
    return grow(space, route, dice)


@kernel
def draw_routes(
    space: Space, plan: Plan, draft: Plan, served: NDArray[np.bool_], dice: Dice
) -> bool:
    """Fill the plan with allowed routes that seek out unserved stops. False if none is found."""
    route = draft[0]
    for slot in range(len(plan)):
        for attempt in range(_TRIES_PER_ROUTE):
            for stop in range(len(served)):
                served[stop] = False
            for r in range(slot):
                for i in range(plan[r, SIZE]):
                    served[plan[r, i]] = True
            stop = below(dice, len(served))
            for _ in range(len(served) if attempt < _TRIES_PER_ROUTE // 2 else 0):
                stop = (stop + served[stop]) % len(served)
            route[0], route[SIZE], served[stop] = stop, 1, True
            for _ in range(2):
                while route[SIZE] < space.max_stops and grow_outwards(space, route, served, dice):
                    pass
                reverse(route)
            if fit(space, route, dice):
                break
        else:
            if slot == 0:
                return False
            copy_route(plan[0], route)
        copy_route(route, plan[slot])
    return True


@kernel
def connect(space: Space, plan: Plan, draft: Plan, dice: Dice, moves: int) -> int:
    """Anneal on the number of islands, down to 1 if `moves` suffice. Return that number."""
    islands = count_islands(space, plan)
    for _ in range(moves):
        if islands == 1:
            break
        slot, other = propose(space, plan, draft, dice)
        if slot != NONE:
            exchange(plan, draft, slot, other)
            now = count_islands(space, plan)
            if now <= islands - _HEAT * np.log(1 - uniform(dice)):
                islands = now
            else:
                exchange(plan, draft, slot, other)
    return islands


def feasible_plan(problem: Problem, space: Space, dice: Dice, stop: Stop) -> Plan | None:
    """A random feasible plan, or None if none turns up before `stop`, which counts moves."""
    plan, draft = plan_for(problem), draft_for(problem)
    served = np.zeros(problem.instance.size, bool)
    moves, fewest = 0, None
    batch = max(_MOVES_PER_ATTEMPT * 100 // plan.size, 1)  # Keeps a call short at any size.
    while not stop.reached(moves):
        if fewest is None and draw_routes(space, plan, draft, served, dice):
            fewest, improved = len(served), moves
        moves += batch
        if fewest is not None:
            islands = connect(space, plan, draft, dice, batch)
            if islands == 1:
                return plan
            if islands < fewest:
                fewest, improved = islands, moves
            elif moves - improved > _MOVES_PER_ATTEMPT * len(plan):
                fewest = None
    return None


def scored(problem: Problem, plan: Plan) -> Entry:
    """A feasible plan with its att and cost."""
    return plan, att_of(problem.scorer.tables, plan), plan_cost(problem.local(space_of), plan)


def first_entries(search: Search, count: int, dice: Dice) -> list[Entry]:
    """`count` scored plans: the search's own starts, then random ones. Archives them too.

    Where random plans are slow to find, some are repeated. The list is empty if there are none.
    """
    problem, iterations = search.problem, search.stop.iterations
    plans = [plan_for(problem, routes) for routes in search.starts[:count]]
    while len(plans) < count:
        # The first plan may take all the time there is, but further ones are a luxury.
        moves = max(_MOVES_PER_ATTEMPT * problem.most_routes, 0 if plans else iterations or 0)
        stop = search.stop.within(iterations=moves if plans or iterations else None)
        plan = feasible_plan(problem, problem.local(space_of), dice, stop)
        if plan is None:
            break
        plans.append(plan)
    entries = [scored(problem, plan) for plan in plans]
    search.archive.merge(entries)
    return [(plan.copy(), att, cost) for plan, att, cost in islice(cycle(entries), count)]
