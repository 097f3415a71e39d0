"""A move that regrows part of a route towards the passengers who have no direct ride."""

from heuristics.annealing.forecast import Forecast, count_rides, worth_of_calling
from heuristics.dice import Dice, below, coin, uniform
from heuristics.edits import append, copy_route, fit, last_stop, may_call, reverse, same_route
from heuristics.moves import NONE
from heuristics.space import Row, Space, free_slot
from instances.jit import helper
from instances.plans import SIZE, Plan

_MOST_TRIMMED = 8


@helper
def grow_greedily(space: Space, forecast: Forecast, route: Row, dice: Dice) -> bool:
    """Go on to the neighbour whose new rides are worth most, give or take some noise."""
    near = space.neighbours[last_stop(route)]
    best, most = NONE, -1.0
    for i in range(near[SIZE]):
        if may_call(space, route, near[i]):
            worth = (worth_of_calling(forecast, route, near[i]) + 1e-12) * (0.3 + uniform(dice))
            if worth > most:
                best, most = near[i], worth
    if best != NONE:
        append(route, best)
    return best != NONE


@helper
def propose_guided(space: Space, forecast: Forecast, plan: Plan, draft: Plan, dice: Dice) -> int:
    """Trim a route at one end, and grow it back at either. Return its slot, or `NONE`."""
    if space.kept == space.most or space.one_way:
        return NONE
    slot = free_slot(space, dice)
    old, route, core = plan[slot], draft[0], draft[1]
    if old[SIZE] == 0:
        return NONE
    copy_route(old, route)
    if coin(dice):
        reverse(route)
    route[SIZE] -= 1 + below(dice, min(old[SIZE] - 1, _MOST_TRIMMED))
    if coin(dice):
        reverse(route)
    copy_route(route, core)
    count_rides(forecast, old, core, -1)
    while route[SIZE] < old[SIZE] and grow_greedily(space, forecast, route, dice):
        pass
    count_rides(forecast, old, core, 1)
    return slot if fit(space, route, dice) and not same_route(space, route, old) else NONE
