"""Handing a relaxation's bounds to a run, and its routes to a search."""

import math

import numpy as np

from heuristics.construction import mended
from heuristics.dice import new_dice
from instances.goal import Candidate, Goal
from utrp_mip.relaxation.relax import Kind, relax
from utrp_mip.relaxation.trees import tree_routes
from utrp_mip.run import Run

_RELAXING = 0.9  # Of the time for seeding. The rest makes the seeds feasible.
_TREES = 4
_STEPS = 40  # Of the relaxation, where a run counts iterations and so must not go by the clock.


def sow(run: Run, share: float, *, steps: int | None = _STEPS, kind: Kind = "auto") -> None:
    """Spend a share of the time limit on bounds and seeds. Seeds join the starts, best first."""
    run.stage = "relaxing"
    problem, seed, goal = run.problem, run.options.seed, run.goal or Goal()
    stop = run.stop.within(share * run.stop.seconds)
    relaxing = stop.within(_RELAXING * stop.seconds, None if run.stop.iterations is None else steps)
    dice, seeds = new_dice(seed), []
    drawn = relax(problem, run.goal, relaxing, seed, run.options.cores, run.bounds.add, kind)
    if run.goal is None or goal.cost_weight or goal.max_cost < math.inf:
        rng = np.random.default_rng(seed)
        drawn += [tree_routes(problem, rng) for _ in range(_TREES)]
    for routes in drawn:
        if entry := mended(problem, routes, dice, stop):
            run.archive.merge([entry])
            seeds.append(entry)
        if stop.reached() and seeds:
            break
    run.starts += sorted(seeds, key=lambda entry: goal.value(Candidate((), *entry[1:])))
