"""The relaxation for networks of any size: rounds of ascent, over ever larger memories."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from functools import cached_property

from heuristics.dice import Dice
from heuristics.stopping import Stop
from instances.goal import Goal
from instances.network import Floats, Routes
from instances.problem import Problem
from utrp_mip.bounds import Fact
from utrp_mip.relaxation.ascent import Ascent
from utrp_mip.relaxation.ceilings import Ceilings
from utrp_mip.relaxation.census import Census
from utrp_mip.relaxation.drawing import draw_pool, empty_pool
from utrp_mip.relaxation.halting import Halted
from utrp_mip.relaxation.memory import remember
from utrp_mip.relaxation.pricing import Pricing
from utrp_mip.relaxation.sets import route_sets
from utrp_mip.relaxation.streets import Streets

MOST_BYTES = 2.5e9

_FIRST_STATES = 60_000
_GROWTH = 6  # The most by which one memory outgrows the last.
_LEEWAY = 1.5  # How far the count of states may pass the census's estimate.
_STEPS = 60  # In a round on a new memory.
_FEWEST_STEPS = 25  # A memory is not worth building for fewer.
_STEPS_PER_BOUND = 15
_RATES, _HEATS = (0.15, 0.008), (0.012, 0.0015)  # At the start and the end of a round.
_SETTLED = 2e-5  # Relative. A round that gains less ends the run.
_SECONDS_PER_MOVE = 2e-9  # Per layer and step: a guess, until a round has been timed.
_SEEDING_SHARE, _SEEDING_SECONDS = 0.25, 2.0


def bytes_per_state(streets: Streets) -> float:
    """One float per layer, the moves twice over while they are built, and the rest."""
    return 8 * streets.problem.max_stops + 16 * streets.degree.mean() + 150


def fits(streets: Streets) -> bool:
    """Whether there is room for the least memory, which holds only stops and arcs."""
    moves = int((streets.degree**2).sum())
    return len(streets.heads) * 8 * streets.problem.max_stops + 100 * moves <= MOST_BYTES


class Lagrangian:
    """What the runs for different goals share."""

    def __init__(self, streets: Streets, helpers: Executor, threads: int) -> None:
        self.streets, self.helpers, self.threads = streets, helpers, threads
        self.problem: Problem = streets.problem

    @cached_property
    def census(self) -> Census:
        """How many paths there are."""
        return Census(self.streets)

    @cached_property
    def ceilings(self) -> Ceilings:
        """The highest prices."""
        return Ceilings(self.streets)

    def seeds(
        self, goal: Goal, count: int, stop: Stop, dice: Dice, report: Callable[[Fact], object]
    ) -> list[Routes]:
        """Bound the goal, then draw up to `count` route sets from the last mix."""
        reserve = 0.0 if stop.iterations else min(_SEEDING_SHARE * stop.remaining, _SEEDING_SECONDS)
        run = _Run(self, goal, stop.within(stop.remaining - reserve, stop.iterations), report)
        with suppress(Halted):
            run.ascend(dice)
        if run.pricing is not None:
            run.pool = draw_pool(run.pricing, dice)
        return route_sets(self.streets, run.pool, run.ascent.toll, count, stop, dice)


class _Run:
    """The ascent for one goal."""

    def __init__(
        self, shared: Lagrangian, goal: Goal, stop: Stop, report: Callable[[Fact], object]
    ) -> None:
        self._shared, self._goal, self._stop, self._report = shared, goal, stop, report
        streets = shared.streets
        self.ascent = Ascent(streets, goal)
        self.pricing: Pricing | None = None  # Only while it holds a mix.
        self.pool = empty_pool(streets)
        self._best, self._done = -math.inf, 0
        self._most_states = MOST_BYTES / bytes_per_state(streets) / _LEEWAY
        self._pace = _SECONDS_PER_MOVE * streets.degree.mean() * streets.problem.max_stops

    def ascend(self, dice: Dice) -> None:
        """Grow the memory while that pays and there is time; then take ever finer steps."""
        states = min(_FIRST_STATES, self._affordable(_FEWEST_STEPS))
        while True:
            pricing, ceilings = self._build(states)
            gain, held = self._round(pricing, ceilings, 1), len(pricing.memory.shorter)
            tolerance = self._shared.census.tolerance(states)
            sees_all = tolerance > 0.99 * self._shared.problem.penalty
            larger = self._larger(held)
            if not larger or (sees_all and gain < 10 * _SETTLED) or self._stop.reached(self._done):
                break
            # The tables go before the next are made, and leave their routes in case time runs out.
            self.pool, self.pricing, states = draw_pool(pricing, dice), None, larger
            del pricing
        fineness = 2
        while not self._stop.reached(self._done):
            if self._round(pricing, ceilings, fineness) < _SETTLED and fineness > 2:
                break
            fineness *= 2

    def _affordable(self, steps: int) -> float:
        """The most states on which there is room and time for so many steps."""
        if self._stop.iterations is not None:  # Then the clock must not steer the run.
            return self._most_states
        return min(self._most_states, self._stop.remaining / (steps * self._pace))

    def _larger(self, held: int) -> float:
        """The size of the next memory, or 0 if none is both affordable and much larger."""
        census, iterations = self._shared.census, self._stop.iterations
        if iterations is not None and iterations - self._done < _FEWEST_STEPS:
            return 0
        for states in (
            min(_GROWTH * held, self._affordable(_STEPS)),
            min(_GROWTH**2 * held, self._affordable(_FEWEST_STEPS)),
        ):
            if min(census.paths(census.tolerance(states)), states) > 1.3 * held:
                return states
        return 0

    def _build(self, states: float) -> tuple[Pricing, Floats]:
        shared, stop = self._shared, self._stop
        tolerance = shared.census.tolerance(states)
        memory, forgotten = remember(shared.streets, tolerance, int(_LEEWAY * states), stop)
        ceilings = shared.ceilings.given(forgotten, stop)
        return Pricing(shared.streets, memory, shared.helpers, shared.threads), ceilings

    def _round(self, pricing: Pricing, ceilings: Floats, fineness: int) -> float:
        """Cool from long, smooth steps to short, sharp ones. Return the bound's relative gain."""
        stop, before, steps = self._stop, self._best, _STEPS * fineness
        if stop.iterations is None:
            clock = stop.within(0.9 * stop.remaining)  # The rest is for the last bound.
        else:
            clock, steps = Stop(), min(steps, stop.iterations - self._done)
        self.ascent.begin(pricing, ceilings)
        taken = 0
        while (progress := max(taken / steps, clock.progress())) < 1:
            rate = _between(*_RATES, progress) / fineness
            heat = _between(*_HEATS, progress) / math.sqrt(fineness)
            if not self.ascent.step(rate, heat, stop):
                break
            self.pricing, taken = pricing, taken + 1
            if taken % _STEPS_PER_BOUND == 0 and taken < steps:
                self._prove()
        self._prove()
        self._done += max(taken, 1)
        self._pace = clock.elapsed / max(taken, 1) / len(pricing.memory.shorter)
        return (self._best - before) / abs(self._best)

    def _prove(self) -> None:
        if (bound := self.ascent.bound(self._stop)) > self._best:
            self._best = bound
            self._report(Fact(self._goal, bound))


def _between(start: float, end: float, progress: float) -> float:
    return start * (end / start) ** progress
