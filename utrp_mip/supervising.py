"""Running a method under watch.

The method works in a thread of its own. The caller's thread only waits, so it can show progress,
keep the time limit and answer Ctrl-C whatever the method is busy with.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait

from utrp_mip.progress import reporting
from utrp_mip.result import Result
from utrp_mip.run import Run
from utrp_mip.solvers.errors import SolverError
from utrp_mip.summing_up import sum_up

_TICK = 0.1
_GRACE = 1.0  # How long a method gets to hand in its last finds, once told to stop.


def supervise(run: Run, method: Callable[[Run], None]) -> Result:
    """Carry out a run. A `KeyboardInterrupt` is passed on with the result so far as `.result`."""
    began = time.monotonic()
    outcome: Future[None] = Future()
    threading.Thread(target=_work, args=(run, method, outcome), daemon=True).start()
    interrupt = None
    try:
        with reporting(run) as report:
            while not (wait([outcome], _TICK).done or run.stop.reached()):
                report()
    except KeyboardInterrupt as caught:
        interrupt = caught
    finally:
        _wind_up(run, outcome)
    if outcome.done() and not interrupt:
        outcome.result()
    result = sum_up(run, time.monotonic() - began, interrupted=bool(interrupt))
    if interrupt:
        vars(interrupt)["result"] = result
        raise interrupt
    return result


def _work(run: Run, method: Callable[[Run], None], outcome: Future[None]) -> None:
    try:
        method(run)
    except SolverError as error:
        run.notes.append(str(error))
        outcome.set_result(None)
    except BaseException as error:
        outcome.set_exception(error)
    else:
        outcome.set_result(None)


def _wind_up(run: Run, outcome: Future[None]) -> None:
    run.stop.cancel()
    try:
        wait([outcome], _GRACE)
    finally:
        run.workers.close()
        run.problem.close()
