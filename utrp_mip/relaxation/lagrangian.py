"""The relaxation for networks of any size: rounds of ascent, over ever larger memories."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from functools import cached_property

from heuristics.dice import Dice
from heuristics.stopping import Stop
from instances.goal import Goal
from instances.network import Routes
from instances.problem import Problem
from utrp_mip.bounds import Fact
from utrp_mip.relaxation.ascent import Ascent
from utrp_mip.relaxation.ceilings import Ceilings
from utrp_mip.relaxation.census import Census
from utrp_mip.relaxation.drawing import Pool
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
_FIRST_STEPS, _FEWEST_STEPS = 15, 30  # The first memory, or a later one, must allow so many.
_STEPS_PER_BOUND = 15
_FIRST_SHARE = 0.6  # Of the time or the steps, at most, for the round that gives the seeds.
_RATES, _HEATS = (0.16, 0.006), (0.05, 0.0015)  # At the start and the end of a round.
_SETTLED = 2e-5  # Relative. A round that gains less ends the run.
_SECONDS_PER_MOVE = 2.5e-9  # Per layer and step: a guess, until a round has been timed.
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
        pool = Pool(self.streets, dice)
        with suppress(Halted):
            run.ascend(pool)
        return route_sets(self.streets, pool.routes(), run.ascent.toll, count, stop, dice)


class _Run:
    """The ascent for one goal."""

    def __init__(
        self, shared: Lagrangian, goal: Goal, stop: Stop, report: Callable[[Fact], object]
    ) -> None:
        self._shared, self._goal, self._stop, self._report = shared, goal, stop, report
        streets = shared.streets
        self.ascent = Ascent(streets, goal)
        self._best, self._done, self._held, self._sees_all = -math.inf, 0, 0, False
        self._most_states = MOST_BYTES / bytes_per_state(streets) / _LEEWAY
        self._pace = _SECONDS_PER_MOVE * streets.degree.mean() * streets.problem.max_stops

    def ascend(self, pool: Pool) -> None:
        """Grow the memory while that pays and there is time; then take ever finer steps."""
        stop = self._stop
        self._build(min(_FIRST_STATES, self._affordable(_FIRST_STEPS)))
        # Seeds are better for overlooking forgotten paths than for assuming the best of them.
        self.ascent.begin(self._shared.ceilings.without_routes)
        gain, fineness = self._round(_FIRST_SHARE, 1, pool), 0
        while not stop.reached(self._done):
            if (gain > 10 * _SETTLED or not self._sees_all) and (states := self._larger()):
                self._build(states)
                fineness = 0
            elif gain < _SETTLED and fineness > 2:
                break
            fineness = 2 * fineness or 1
            self.ascent.begin(self.ascent.ceilings)
            gain = self._round(1.0, fineness, pool if self._sees_all else None)

    def _affordable(self, steps: int) -> float:
        """The most states on which there is room and time for so many steps."""
        if self._stop.iterations is not None:  # Then the clock must not steer the run.
            return self._most_states
        return min(self._most_states, self._stop.remaining / (steps * self._pace))

    def _larger(self) -> float:
        """The size of the next memory, or 0 if none is both affordable and much larger."""
        census, iterations, held = self._shared.census, self._stop.iterations, self._held
        if iterations is not None and iterations - self._done < _FEWEST_STEPS:
            return 0
        for states in (
            min(_GROWTH * held, self._affordable(_STEPS)),
            min(_GROWTH**2 * held, self._affordable(_FEWEST_STEPS)),
        ):
            if min(census.paths(census.tolerance(states)), states) > 1.3 * held:
                return states
        return 0

    def _build(self, states: float) -> None:
        shared, stop = self._shared, self._stop
        self.ascent.release()  # The old tables go before the new ones are made.
        tolerance = shared.census.tolerance(states)
        memory, forgotten = remember(shared.streets, tolerance, int(_LEEWAY * states), stop)
        pricing = Pricing(shared.streets, memory, shared.helpers, shared.threads)
        self.ascent.use(pricing, shared.ceilings.given(forgotten, stop))
        self._held = len(memory.shorter)
        self._sees_all = tolerance > 0.99 * shared.problem.penalty

    def _round(self, share: float, fineness: int, pool: Pool | None) -> float:
        """Cool from long, smooth steps to short, sharp ones. Return the bound's relative gain."""
        stop, before, steps = self._stop, self._best, _STEPS * fineness
        if stop.iterations is None:
            clock = stop.within(0.9 * share * stop.remaining)  # The rest is for the last bound.
        else:
            clock, steps = Stop(), min(steps, math.ceil(share * (stop.iterations - self._done)))
        taken, progress = 0, 0.0
        while progress < 1:
            rate = _between(*_RATES, progress) / fineness
            heat = _between(*_HEATS, progress) / math.sqrt(fineness)
            taken += 1
            if not self.ascent.step(rate, heat, stop):
                break
            if pool is not None:
                pool.draw(self.ascent.pricing)
            if taken % _STEPS_PER_BOUND == 0 and taken < steps:
                self._prove()
            progress = max(taken / steps, clock.progress())
        self._prove()
        self._done += taken
        self._pace = clock.elapsed / taken / self._held
        return (self._best - before) / self._goal.att_weight / self._shared.problem.att_floor

    def _prove(self) -> None:
        if (bound := self.ascent.bound(self._stop)) > self._best:
            self._best = bound
            self._report(Fact(self._goal, bound))


def _between(start: float, end: float, progress: float) -> float:
    return start * (end / start) ** progress
