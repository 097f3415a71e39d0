"""The methods: each takes a run and fills in its route sets and bounds."""

from typing import Any

from heuristics.annealing.anneal import anneal
from heuristics.catalogue import search_named
from heuristics.construction import make_up
from heuristics.dice import new_dice
from heuristics.stopping import Stop
from instances.errors import InputError
from instances.pool import route_pool
from utrp_mip.exact.front import prove_front
from utrp_mip.exact.optimum import prove_optimum
from utrp_mip.exact.questions import EngineChoice, check_engine, choose_engine
from utrp_mip.options import SEARCHES
from utrp_mip.run import Run

_AUTO_POOL = 30_000  # With more candidate routes than this, a proof is a long shot.
_WARM_UP_MOVES = 2_000  # Per stop and route, before a proof starts.
_AT_ONCE_SECONDS = 1.5
_FRONT_EFFORT = 20  # A front is warmed up for so many times as long.
_SEEDING_SHARE = 0.18
_ANNEALING_SEEDING_SHARE = 0.1  # The annealer gains the bound, but soon leaves its seeds behind.


def carry_out(run: Run) -> None:
    """Run the method that the options ask for."""
    options = run.options
    if options.wants_proof:
        _exact(run)
    elif options.method in SEARCHES:
        _search(run, options.method)
    else:
        _auto(run)


def relax_only(run: Run, kind: Any) -> None:
    """Give the relaxation all the time."""
    from utrp_mip.seeding import sow

    run.method = "relaxation"
    # A fallback, so that a bound always comes with a route set to measure a gap by.
    fallback = make_up(
        run.problem, [], 1, new_dice(run.options.seed), run.stop.within(run.stop.remaining / 10, 1)
    )
    run.archive.merge(fallback)
    sow(run, 1.0, steps=run.stop.iterations, kind=kind)


def _search(run: Run, method: str, share: float = 1.0) -> None:
    run.method = method
    if run.options.seeding != "none":
        from utrp_mip.seeding import sow

        sow(run, share * (_ANNEALING_SEEDING_SHARE if method == "anneal" else _SEEDING_SHARE))
    run.stage = "searching"
    stop = run.stop.within(share * run.stop.seconds, run.stop.iterations)
    search_named(method, run.options.parameters)(run.search(stop))


def _prove(run: Run, stop: Stop) -> bool:
    run.method, run.stage = "exact", "proving"
    return prove_optimum(run, run.goal, stop) if run.goal else prove_front(run, stop)


def _warm_up(run: Run) -> None:
    """Anneal briefly: a good incumbent lets a proof discard most routes at once."""
    run.stage = "searching"
    moves = _WARM_UP_MOVES * run.problem.instance.size * run.problem.most_routes
    if run.goal is None:
        moves *= _FRONT_EFFORT
    anneal(run.search(run.stop.within(min(run.stop.remaining / 4, 20), moves)))


def _proves_at_once(run: Run) -> bool:
    """Enumeration settles a small problem sooner than the annealer loads, let alone compiles."""
    if run.goal is None or run.engine != EngineChoice("enumeration"):
        return False
    return _prove(run, run.stop.within(min(run.stop.remaining / 8, _AT_ONCE_SECONDS)))


def _exact(run: Run) -> None:
    run.method, run.engine = "exact", choose_engine(run.problem, run.options)
    # Making an engine refuses a network that is too large, which should not wait for a search.
    run.workers.submit(check_engine, run.stop, run.engine).result()
    if _proves_at_once(run):
        return
    if not run.options.has_own_model:  # The search knows nothing of a user's constraints.
        _warm_up(run)
    _prove(run, run.stop)


def _auto(run: Run) -> None:
    """Prove where that may work, and search otherwise."""
    stop = run.stop
    if stop.iterations is not None or not _may_be_proven(run):
        _search(run, "anneal")
        return
    if _proves_at_once(run):
        return
    run.method = "anneal"
    _warm_up(run)
    if not _prove(run, stop.within(stop.seconds / 4)):
        run.notes.append("no proof came in a quarter of the time, so it also relaxed and annealed")
        _search(run, "anneal", share=1 / 4)
        _prove(run, stop)


def _may_be_proven(run: Run) -> bool:
    """Whether an exact engine takes the problem, with a fair chance. If so, it is the run's."""
    problem = run.problem
    if problem.rules.one_way or problem.rules.allow_cycles:
        return False
    try:
        route_pool(problem, _AUTO_POOL)
        engine = choose_engine(problem, run.options)
        run.workers.submit(check_engine, run.stop, engine).result()
    except InputError:
        return False
    run.engine = engine
    return True
