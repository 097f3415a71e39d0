"""Annealing for one goal, or across budgets for the whole front."""

import numpy as np

from heuristics.annealing.chains import Chain
from heuristics.annealing.cooling import COLD, HOT, cool, share
from heuristics.construction import make_up
from heuristics.dice import Dice, new_dice
from heuristics.search import Search
from heuristics.stopping import Stop
from instances.goal import Goal

_CHEAPEST = Goal(att_weight=0, cost_weight=1)


def anneal(search: Search) -> None:
    """Run the default search. Its iterations are moves tried, over all chains."""
    rng = np.random.default_rng(search.seed)
    count = max(search.workers.count, 2)
    entries = make_up(search.problem, search.starts, count, _dice(rng), search.stop)
    search.archive.merge(entries)
    chains = [Chain.at(entry, _dice(rng)) for entry in entries]
    if not chains:
        return
    if search.goal is None:
        _trace_front(search, chains, rng)
    elif search.goal.att_weight:
        cool(search, chains, [search.goal] * len(chains), share(search.stop, 1))
    else:
        cool(search, chains, [search.goal] * len(chains), share(search.stop, 0.8))
        if best := search.archive.best(search.goal):
            _improve_at(search, [best.cost] * len(chains), share(search.stop, 0.2), rng)


def _trace_front(search: Search, chains: list[Chain], rng: np.random.Generator) -> None:
    ends = [(Goal(), _CHEAPEST)[n % 2] for n in range(len(chains))]
    cool(search, chains, ends, share(search.stop, 0.1))
    for count in (4, 8, 16, 32, 32, 64):
        cost, _ = search.archive.points()
        budgets = np.geomspace(cost[0] + 1e-9, cost[-1] + 1e-9, count + 1)
        budgets = budgets[:-1] + rng.random() * np.diff(budgets)
        _improve_at(search, budgets.tolist(), share(search.stop, 0.15), rng)


def _improve_at(search: Search, budgets: list[float], stop: Stop, rng: np.random.Generator) -> None:
    """Anneal from the best known route set within each budget."""
    cost, _ = search.archive.points()
    nearest = np.maximum(cost.searchsorted(budgets, side="right") - 1, 0)
    chains = [Chain.at(search.archive.entry(index), _dice(rng)) for index in nearest]
    cool(search, chains, [Goal(max_cost=budget) for budget in budgets], stop, (HOT, COLD))


def _dice(rng: np.random.Generator) -> Dice:
    return new_dice(int(rng.integers(2**63)))
