"""Routes drawn at random from the mix."""

import numpy as np
from numpy.typing import NDArray

from heuristics.dice import Dice, uniform
from instances.jit import helper, kernel
from instances.network import Floats
from utrp_mip.relaxation.layers import TINY
from utrp_mip.relaxation.memory import Memory
from utrp_mip.relaxation.pricing import Pricing
from utrp_mip.relaxation.streets import Indices, Streets

_DRAWS_PER_ROUTE = 100
_MOST_CALLS = 400_000  # At stops, over all draws.


@helper
def pick(odds: Floats, count: int, dice: Dice) -> int:
    """One of the first `count` options, by their odds; -1 if all are 0."""
    total, chosen = 0.0, -1
    for option in range(count):
        total += odds[option]
    left = total * uniform(dice)
    for option in range(count):
        if odds[option] > 0 and left >= 0:
            chosen, left = option, left - odds[option]
    return chosen


@kernel
def walk(
    memory: Memory,
    ahead: Floats,
    ending: Floats,
    going: Floats,
    pool: Indices,
    odds: Floats,
    visitor: NDArray[np.intp],
    dice: Dice,
) -> None:
    """Continue each route from its first stop. Unlike the mix, it never calls anywhere twice."""
    for number in range(len(pool)):
        stop, state = pool[number, 0], 0
        for used in range(1, pool.shape[1] - 1):
            visitor[stop] = number
            first = memory.first_arc[stop]
            degree = memory.first_arc[stop + 1] - first
            for i in range(degree):
                head = memory.heads[first + i]
                onward = memory.start[head] + memory.moves[memory.first_move[first + i] + state]
                odds[i] = (going[used] * ahead[used + 1, onward] + TINY) * (visitor[head] != number)
            odds[degree] = ending[used, stop]
            choice = pick(odds, degree + 1, dice)
            if choice < 0 or choice == degree:
                break
            stop = pool[number, used] = memory.heads[first + choice]
            state = np.int64(memory.moves[memory.first_move[first + choice] + state])


def empty_pool(streets: Streets, routes: int = 0) -> Indices:
    """A pool holds a route per row, followed by at least one -1."""
    return np.full((routes, streets.problem.max_stops + 1), -1, np.intp)


def draw_pool(pricing: Pricing, dice: Dice) -> Indices:
    """Simple paths within the stop limits, each about as frequent as in the mix."""
    streets, problem = pricing.streets, pricing.streets.problem
    draws = min(_DRAWS_PER_ROUTE * problem.most_routes, _MOST_CALLS // problem.max_stops)
    pool, openings = empty_pool(streets, draws), pricing.openings() + TINY
    random = np.random.default_rng(dice)
    pool[:, 0] = random.choice(streets.size, draws, p=openings / openings.sum())
    ending = np.outer(pricing.ending, problem.instance.terminals)
    odds, visitor = np.empty(streets.size + 1), np.full(streets.size, -1, np.intp)
    walk(pricing.memory, pricing.ahead, ending, pricing.going, pool, odds, visitor, dice)
    return pool[(pool >= 0).sum(axis=1) >= problem.min_stops]
