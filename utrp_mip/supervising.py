"""Seeing a run through: progress, checkpoints, and a result whatever happens."""

import logging
import time
from collections.abc import Callable

from heuristics.workers import WorkerLost
from instances.errors import InputError
from utrp_mip.progress import reporting
from utrp_mip.result import Result
from utrp_mip.run import Run
from utrp_mip.solvers.errors import SolverError
from utrp_mip.summing_up import sum_up
from utrp_mip.watching import hand_over, watch

_CHECKPOINT_SECONDS = 3.0, 20.0  # Least and most between two. Large results are saved less often.


def supervise(run: Run, method: Callable[[Run], None]) -> Result:
    """Carry out a run. A `KeyboardInterrupt` is passed on with the result so far as `.result`."""
    began = time.monotonic()
    checkpoint_due = began + 1

    def work() -> None:
        try:
            method(run)
        except (SolverError, WorkerLost) as error:
            run.notes.append(str(error))

    def tick() -> None:
        nonlocal checkpoint_due
        report()
        if run.options.checkpoint and (now := time.monotonic()) > checkpoint_due:
            _save_checkpoint(run, sum_up(run, now - began))
            least, most = _CHECKPOINT_SECONDS
            checkpoint_due = now + min(max(30 * (time.monotonic() - now), least), most)

    with reporting(run) as report:
        interrupt = watch(work, run.stop, run.workers, tick, lambda: not len(run.archive))
    try:
        result = sum_up(run, time.monotonic() - began, interrupted=bool(interrupt))
    except KeyboardInterrupt as late:  # The work is over, so a signal now must not cost it.
        result, interrupt = sum_up(run, time.monotonic() - began, interrupted=True), late
    _save_checkpoint(run, result)
    return hand_over(result, interrupt)


def _save_checkpoint(run: Run, result: Result) -> None:
    if run.options.checkpoint:
        try:
            result.save(run.options.checkpoint)
        except InputError as error:  # A full disk is no reason to give up the run.
            logging.getLogger("utrp_mip").warning("The checkpoint was not updated: %s", error)
