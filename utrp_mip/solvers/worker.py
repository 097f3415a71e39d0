"""The solver process: jobs arrive on standard input, and messages leave on standard output.

A message is (finished, report), or (True, the text of an error).
"""

import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
from importlib import import_module
from queue import SimpleQueue

from utrp_mip.solvers.errors import SolverError
from utrp_mip.solvers.program import Job, Report, Tell


def serve(folder: str) -> None:
    """Run jobs for as long as the parent lives. All temporary files go in `folder`."""
    tempfile.tempdir = folder
    channel, sending = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # Whatever a solver prints must stay out of the channel.
    signal.signal(signal.SIGINT, lambda *_: None)  # An interrupt is meant for CBC.

    def send(finished: bool, report: Report | str) -> None:
        with sending:
            pickle.dump((finished, report), channel)
            channel.flush()

    jobs: SimpleQueue[Job] = SimpleQueue()
    threading.Thread(target=_listen, args=(jobs, folder), daemon=True).start()
    try:
        while True:
            send(True, _run(jobs.get(), lambda report: send(False, report)))
    finally:
        _vanish(folder)


def _run(job: Job, tell: Tell) -> Report | str:
    back_end = job.solver if job.solver in ("highs", "cbc") else "other"
    try:
        return import_module(f"utrp_mip.solvers.{back_end}").solve(job, tell)
    except SolverError as error:
        return str(error)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def _listen(jobs: SimpleQueue[Job], folder: str) -> None:
    """The input ends when the parent does, however it dies."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        _vanish(folder)


def _vanish(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)  # This process leads a group, with any solver in it.
    os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1])
