"""Working under watch.

The work is done in a thread of its own. The caller's thread only waits, so it can show progress,
keep the time limit and answer Ctrl-C whatever the work is busy with.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from heuristics.stopping import Stop
from heuristics.workers import Workers

_TICK = 0.1
GRACE = 0.7  # How long the work gets to hand in its last finds, once told to stop.

Outcome = TypeVar("Outcome")


def watch(
    work: Callable[[], object],
    stop: Stop,
    workers: Workers,
    tick: Callable[[], object] = lambda: None,
    empty_handed: Callable[[], bool] = lambda: False,
) -> KeyboardInterrupt | None:
    """Wait for `work` to end or `stop` to be reached; end the workers. Return any interrupt."""
    outcome: Future[object] = Future()

    def report() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        try:
            threading.Thread(target=report, daemon=True).start()
            while not (wait([outcome], _TICK).done or stop.reached()):
                tick()
            if empty_handed():
                stop.cancel()
                wait([outcome], GRACE)  # A late answer is better than none.
        finally:
            stop.cancel()
            workers.cancel()
            wait([outcome], GRACE)
    except KeyboardInterrupt as interrupt:
        return interrupt
    finally:
        finished = outcome.done()
        workers.close()
    if finished:
        outcome.result()
    return None


def hand_over(result: Outcome, interrupt: KeyboardInterrupt | None) -> Outcome:
    """Return a result or, after an interrupt, pass that on with the result as `.result`."""
    if interrupt:
        vars(interrupt)["result"] = result
        raise interrupt
    return result
