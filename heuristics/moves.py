"""The annealer's moves. Each drafts new versions of one or two routes and leaves the plan alone."""

from typing import Any

from heuristics.dice import Dice, below, coin, uniform
from heuristics.edits import (
    append,
    copy_route,
    fit,
    grow,
    last_stop,
    reverse,
    same_route,
    swap_routes,
)
from heuristics.space import Row, Space, linked, position_of, route_count
from instances.jit import helper
from instances.plans import SIZE, Plan

NONE = -1  # In place of a slot.


@helper
def move_ends(space: Space, route: Row, dice: Dice) -> bool:
    """Trim up to three stops from the end, then grow up to three at either end."""
    trim, more = int(4 * uniform(dice) ** 1.5), int(4 * uniform(dice) ** 1.5)
    if coin(dice):
        more = trim = max(trim, 1)
    route[SIZE] = max(route[SIZE] - trim, 1)
    if coin(dice):
        reverse(route)
    for _ in range(min(more, space.max_stops - route[SIZE])):
        grow(space, route, dice)
    return trim + more > 0


@helper
def reroute(space: Space, route: Row, old: Row, dice: Dice) -> bool:
    """Leave `old` at some stop, by up to three links, and rejoin it a little further on."""
    leave = below(dice, old[SIZE] - 1)
    copy_route(old, route)
    route[SIZE] = leave + 1
    for _ in range(below(dice, 3)):
        if not grow(space, route, dice):
            return False
    rejoin, options = NONE, 0
    for i in range(leave + 1, min(leave + 5, old[SIZE])):
        if position_of(route, old[i]) >= 0:
            rejoin, options = NONE, 0
        elif linked(space, last_stop(route), old[i]):
            options += 1
            if below(dice, options) == 0:
                rejoin = i
    if rejoin == NONE:
        return False
    for i in range(leave + 1, route[SIZE]):
        if position_of(old, route[i]) >= rejoin:
            return False
    for i in range(rejoin, old[SIZE]):
        append(route, old[i])
    return True


@helper
def follow(route: Row, other: Row, start: int, step: int) -> None:
    """Go on along `other` from position `start`, until it ends or meets the route again."""
    while 0 <= start < other[SIZE] and position_of(route, other[start]) < 0:
        append(route, other[start])
        start += step


@helper
def swap_tails(plan: Plan, slot: int, draft: Plan, dice: Dice) -> int:
    """Cross a route with another at a shared stop. Return the other's slot, or `NONE`."""
    mine = plan[slot]
    i = below(dice, mine[SIZE])
    first = below(dice, len(plan))
    for offset in range(len(plan)):
        other = (first + offset) % len(plan)
        j = position_of(plan[other], mine[i])
        if j >= 0 and other != slot:
            copy_route(mine, draft[0])
            copy_route(plan[other], draft[1])
            draft[0, SIZE] = i + 1
            step = 1 if coin(dice) else -1
            follow(draft[0], plan[other], j + step, step)
            if step < 0:
                reverse(draft[1])
                j = draft[1, SIZE] - 1 - j
            draft[1, SIZE] = j + 1
            follow(draft[1], mine, i + 1, 1)
            return other
    return NONE


@helper
def start_afresh(space: Space, plan: Plan, route: Row, dice: Dice) -> None:
    """Draft a copy of any route, since cheap route sets repeat routes, or a stub to grow."""
    copy_route(plan[below(dice, len(plan))], route)
    if route[SIZE] == 0 or coin(dice):
        route[0], route[SIZE] = below(dice, len(space.terminals)), 1


@helper
def propose(space: Space, plan: Plan, draft: Plan, dice: Dice) -> Any:
    """Draft a random move. Return the slots for the draft's two rows; either may be `NONE`."""
    slot, other = below(dice, len(plan)), NONE
    route, kind = draft[0], uniform(dice)
    drafted = True
    if plan[slot, SIZE] == 0 or kind < 0.02:
        if plan[slot, SIZE] and space.fewest < space.most and coin(dice):
            route[SIZE] = 0
            return (slot if route_count(plan) > space.fewest else NONE), NONE
        start_afresh(space, plan, route, dice)
    elif kind < 0.45:
        copy_route(plan[slot], route)
        if coin(dice):
            reverse(route)
        drafted = move_ends(space, route, dice)
    elif kind < 0.85:
        drafted = reroute(space, route, plan[slot], dice)
    else:
        other = swap_tails(plan, slot, draft, dice)
        drafted = other != NONE and fit(space, draft[1], dice)
    if drafted and fit(space, route, dice) and not same_route(route, plan[slot]):
        return slot, other
    return NONE, NONE


@helper
def exchange(plan: Plan, draft: Plan, slot: int, other: int) -> None:
    """Make a drafted move, or take it back: the draft keeps the routes that it replaces."""
    swap_routes(plan[slot], draft[0])
    if other != NONE:
        swap_routes(plan[other], draft[1])
