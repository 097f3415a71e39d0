"""Running a method under watch.

The method works in a thread of its own. The caller's thread only waits, so it can show progress,
keep the time limit and answer Ctrl-C whatever the method is busy with.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait

from heuristics.workers import WorkerLost
from instances.errors import InputError
from utrp_mip.progress import reporting
from utrp_mip.result import Result
from utrp_mip.run import Run
from utrp_mip.solvers.errors import SolverError
from utrp_mip.summing_up import sum_up

_TICK = 0.1
_CHECKPOINT_SECONDS = 3.0, 20.0  # Least and most between two; large results are saved less often.
_GRACE = 1.0  # How long a method gets to hand in its last finds, once told to stop.


def supervise(run: Run, method: Callable[[Run], None]) -> Result:
    """Carry out a run. A `KeyboardInterrupt` is passed on with the result so far as `.result`."""
    began = time.monotonic()
    outcome: Future[None] = Future()
    threading.Thread(target=_work, args=(run, method, outcome), daemon=True).start()
    interrupt = None
    try:
        with reporting(run) as report:
            due = began + 1
            while not (wait([outcome], _TICK).done or run.stop.reached()):
                report()
                if run.options.checkpoint and run.started and time.monotonic() > due:
                    due = _save_checkpoint(run, began)
    except KeyboardInterrupt as caught:
        interrupt = caught
    finally:
        _wind_up(run, outcome)
    if outcome.done() and not interrupt:
        outcome.result()
    result = sum_up(run, time.monotonic() - began, interrupted=bool(interrupt))
    if run.options.checkpoint and run.started:
        _save(run, result)
    if interrupt:
        vars(interrupt)["result"] = result
        raise interrupt
    return result


def _save_checkpoint(run: Run, began: float) -> float:
    """Save the result so far. Return when to do so again."""
    now = time.monotonic()
    _save(run, sum_up(run, now - began))
    least, most = _CHECKPOINT_SECONDS
    return now + min(max(30 * (time.monotonic() - now), least), most)


def _save(run: Run, result: Result) -> None:
    assert run.options.checkpoint
    try:
        result.save(run.options.checkpoint)
    except InputError as error:  # A full disk is no reason to give up the run.
        logging.getLogger("utrp_mip").warning("The checkpoint was not updated: %s", error)


def _work(run: Run, method: Callable[[Run], None], outcome: Future[None]) -> None:
    try:
        method(run)
    except (SolverError, WorkerLost) as error:
        run.notes.append(str(error))
        outcome.set_result(None)
    except BaseException as error:
        outcome.set_exception(error)
    else:
        outcome.set_result(None)


def _wind_up(run: Run, outcome: Future[None]) -> None:
    run.stop.cancel()
    try:
        run.workers.cancel()
        wait([outcome], _GRACE)
    finally:
        run.workers.close()
        run.problem.close()
