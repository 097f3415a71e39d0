"""Differential evolution (Buba and Lee 2016, section 5)."""

from dataclasses import dataclass

from heuristics.aim import Aim, aim_of, is_better
from heuristics.archive import Archive, Shelf
from heuristics.construction import make_up, scored
from heuristics.dice import Dice, below, coin
from heuristics.edits import copy_plan, copy_route, fit, grow, reverse
from heuristics.evolution.islands import Island, Method
from heuristics.evolution.population import (
    Population,
    Tools,
    appraise,
    install,
    lacks_room,
    tools_of,
)
from heuristics.evolution.repairs import combined_repair
from heuristics.moves import NONE, exchange, swap_tails
from heuristics.space import free_slot, plan_for, route_count
from heuristics.stopping import Stop
from instances.jit import helper, kernel
from instances.plans import SIZE, Plan
from instances.problem import Problem
from instances.sweep import Tables

_TRIES = 20


@dataclass(frozen=True)
class De(Method):
    """Each target competes with two crosses of itself and a mutant of another member."""

    population: int = 20
    patience: int = 200

    def found(
        self, problem: Problem, island: Island, archive: Archive, stop: Stop
    ) -> Population | None:
        """The founders, then constructed and repaired route sets."""
        entries, tools, dice = list(island.founders), problem.local(tools_of), island.dice
        for _ in range(_TRIES * self.population):
            if len(entries) == self.population or stop.reached():
                break
            plan = plan_for(problem)
            if construct(tools, plan, dice) and combined_repair(tools, plan, dice):
                entries.append(scored(problem, plan))
        entries = make_up(problem, entries, self.population, dice, stop)
        archive.merge(entries)
        return Population.of(entries) if entries else None

    def advance(
        self, problem: Problem, island: Island, shelf: Shelf, until: int
    ) -> tuple[int, int]:
        """See `Method.advance`."""
        tools, tables, aim = (
            problem.local(tools_of),
            problem.scorer.tables,
            aim_of(problem, island.goal),
        )
        return compete(
            tools, tables, shelf, island.state, aim, island.dice, island.steps, until, island.gained
        )


@kernel
def construct(tools: Tools, plan: Plan, dice: Dice) -> bool:
    """Walk routes of random length, each from a stop of an earlier one. They may miss stops."""
    space, route = tools.space, tools.draft[0]
    for slot in range(space.kept, space.fewest + below(dice, space.most - space.fewest + 1)):
        for _ in range(_TRIES):
            earlier = plan[below(dice, slot)]
            route[0] = (
                earlier[below(dice, earlier[SIZE])] if slot else below(dice, len(tools.served))
            )
            route[SIZE] = 1
            length = space.min_stops + below(dice, space.max_stops - space.min_stops + 1)
            for _ in range(2):
                while route[SIZE] < length and grow(space, route, dice):
                    pass
                reverse(route)
            if fit(space, route, dice):
                break
        else:
            return False
        copy_route(route, plan[slot])
    return True


@helper
def mutate_at_identical_point(tools: Tools, plan: Plan, dice: Dice) -> None:
    """Let two routes that share a stop swap their parts beyond it."""
    space, draft = tools.space, tools.draft
    for _ in range(_TRIES if space.kept < space.most else 0):
        slot = free_slot(space, dice)
        other = swap_tails(space, plan, slot, draft, dice) if plan[slot, SIZE] else NONE
        if other != NONE and fit(space, draft[0], dice) and fit(space, draft[1], dice):
            exchange(plan, draft, slot, other)
            return


@helper
def cross_uniformly(target: Plan, noisy: Plan, first: Plan, second: Plan, dice: Dice) -> None:
    """Deal each slot's two routes to the two trials by the toss of a coin."""
    for slot in range(len(target)):
        heads = coin(dice)
        copy_route(target[slot], first[slot] if heads else second[slot])
        copy_route(noisy[slot], second[slot] if heads else first[slot])


@kernel
def compete(
    tools: Tools,
    tables: Tables,
    shelf: Shelf,
    people: Population,
    aim: Aim,
    dice: Dice,
    step: int,
    until: int,
    gained: int,
) -> tuple[int, int]:
    """Make each member in turn the target, and keep the best of it and its two trials."""
    size, noisy = len(people.att), tools.children[2]
    while step < until and not lacks_room(shelf):
        target = step % size
        step += 1
        copy_plan(people.plans[(target + 1 + below(dice, size - 1)) % size], noisy)
        mutate_at_identical_point(tools, noisy, dice)
        combined_repair(tools, noisy, dice)
        cross_uniformly(people.plans[target], noisy, tools.children[0], tools.children[1], dice)
        for number in range(2):
            trial = tools.children[number]
            if route_count(trial) >= tools.space.fewest and combined_repair(tools, trial, dice):
                att, cost = appraise(tools.space, tables, shelf, trial)
                if is_better(aim, att, cost, people.att[target], people.cost[target]):
                    install(people, target, trial, att, cost)
                    gained = step
    return step, gained
