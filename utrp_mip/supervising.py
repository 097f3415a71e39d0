"""Seeing a run through: progress, checkpoints, and a result whatever happens."""

import time
from collections.abc import Callable

from heuristics.workers import WorkerLost
from utrp_mip.progress import reporting
from utrp_mip.result import Result
from utrp_mip.run import Run
from utrp_mip.solvers.errors import SolverError
from utrp_mip.summing_up import sum_up
from utrp_mip.watching import hand_over, watch


def supervise(run: Run, method: Callable[[Run], None]) -> Result:
    """Carry out a run. A `KeyboardInterrupt` is passed on with the result so far as `.result`."""
    began = time.monotonic()

    def work() -> None:
        try:
            method(run)
        except (SolverError, WorkerLost) as error:
            run.notes.append(str(error))

    def tick() -> None:
        report()
        run.checkpoint.save_if_due(lambda: sum_up(run, time.monotonic() - began))

    with reporting(run) as report:
        interrupt = watch(work, run.stop, run.workers, tick, lambda: not len(run.archive))
    try:
        result = sum_up(run, time.monotonic() - began, interrupted=bool(interrupt))
    except KeyboardInterrupt as late:  # The work is over, so a signal now must not cost it.
        result, interrupt = sum_up(run, time.monotonic() - began, interrupted=True), late
    run.checkpoint.save(result)
    return hand_over(result, interrupt)
