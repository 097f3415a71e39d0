"""The methods: each takes a run and fills in its route sets and bounds."""

from heuristics.annealing.anneal import anneal
from heuristics.catalogue import search_named
from heuristics.stopping import Stop
from instances.errors import TooLargeError
from instances.pool import route_pool
from utrp_mip.exact.front import prove_front
from utrp_mip.exact.optimum import prove_optimum
from utrp_mip.exact.questions import check_engine, choose_engine
from utrp_mip.options import SEARCHES
from utrp_mip.run import Run

_AUTO_POOL = 30_000  # With more candidate routes than this, a proof is a long shot.
_WARM_UP_MOVES = 2_000  # Per stop and route, before a proof starts.
_FRONT_EFFORT = 20


def carry_out(run: Run) -> None:
    """Run the method that the options ask for."""
    options = run.options
    if options.wants_proof:
        _exact(run)
    elif options.method in SEARCHES:
        _search(run, options.method, run.stop)
    else:
        _auto(run)


def _search(run: Run, method: str, stop: Stop) -> None:
    run.method, run.stage = method, "searching"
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
    anneal(run.search(run.stop.within(run.stop.remaining / 4, moves)))


def _exact(run: Run) -> None:
    run.method, run.engine = "exact", choose_engine(run.problem, run.options)
    # Making an engine refuses a network that is too large, which should not wait for a search.
    run.workers.submit(check_engine, run.stop, run.engine).result()
    if not run.options.has_own_model:  # The search knows nothing of a user's constraints.
        _warm_up(run)
    _prove(run, run.stop)


def _auto(run: Run) -> None:
    """Prove where that may work, and search otherwise."""
    stop = run.stop
    if stop.iterations is not None or not _is_small(run):
        _search(run, "anneal", stop)
        return
    run.engine = choose_engine(run.problem, run.options)
    _warm_up(run)
    if not _prove(run, stop.within(stop.seconds / 5)):
        _search(run, "anneal", stop.within(stop.seconds / 5))
        _prove(run, stop)


def _is_small(run: Run) -> bool:
    if run.problem.rules.one_way or run.problem.rules.allow_cycles:
        return False
    try:
        route_pool(run.problem, _AUTO_POOL)
    except TooLargeError:
        return False
    return True
