"""Cooling a group of chains side by side, sharing what they find about once a second."""

from collections.abc import Sequence
from math import ceil

from heuristics.annealing.chains import Chain, Leg, run_leg
from heuristics.search import Search
from heuristics.stopping import Stop
from instances.goal import Goal

HOT, COLD = 2.5, 0.1  # In grains: see `metropolis.grains`.

_LEG_SECONDS = 1.0
_LEG_MOVES = 250_000


def share(stop: Stop, part: float) -> Stop:
    """A stage with `part` of the iterations of `stop` or, without such a limit, of its time."""
    if stop.iterations is None:
        return stop.within(part * stop.seconds)
    return stop.within(iterations=max(round(part * stop.iterations), 1))


def cool(
    search: Search,
    chains: Sequence[Chain],
    goals: Sequence[Goal],
    stop: Stop,
    heats: tuple[float, float] = (HOT, COLD),
) -> list[Chain]:
    """Anneal each chain towards its goal. Together they use up `stop`, which counts moves."""
    waves = ceil(len(chains) / search.workers.count)
    first, last = heats
    if stop.iterations is None:
        legs = ceil(stop.seconds / waves / _LEG_SECONDS)
    else:
        legs = ceil(stop.iterations / len(chains) / _LEG_MOVES)
    for number in range(legs):
        if stop.reached():
            break
        heat, final_heat = (first * (last / first) ** (n / legs) for n in (number, number + 1))
        seconds, moves = stop.remaining / (legs - number) / waves, None
        if stop.iterations is not None:
            seconds, moves = stop.remaining, ceil(stop.iterations / len(chains) / legs)
        known = search.archive.points()
        tasks = [
            (chain, Leg(goal, heat, final_heat, seconds, moves), known)
            for chain, goal in zip(chains, goals, strict=True)
        ]
        arrivals = search.workers.map(run_leg, stop, tasks)
        for arrival in arrivals:
            search.archive.merge(arrival.finds)
        chains = [arrival.chain for arrival in arrivals]
    return list(chains)
