"""How a run is getting on, for a callback or for standard error."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from instances.goal import Candidate
from utrp_mip.run import Run

_QUIET_SECONDS = 0.5  # A run that ends sooner shows nothing.
_SECONDS_PER_LINE = 10  # Where standard error is a log, not a terminal.


@dataclass(frozen=True)
class Progress:
    """A moment of a run. `seconds_left` is an estimate, or None."""

    stage: str
    seconds: float
    seconds_left: float | None
    objective: float | None = None
    lower_bound: float | None = None
    points: int | None = None
    proven: int | None = None

    def __str__(self) -> str:
        parts = [self.stage]
        if self.points is not None:
            parts.append(f"{self.proven} of {self.points} points proven")
        elif self.objective is not None:
            parts.append(f"best {self.objective:.6g}, bound {self.lower_bound:.6g}")
        if self.seconds_left is not None:
            parts.append(f"{self.seconds_left:.0f} s left")
        return ", ".join(parts)


@contextmanager
def reporting(run: Run) -> Iterator[Callable[[], object]]:
    """A function that reports on the run in the way that its `progress` option asks."""
    progress = run.options.progress
    if callable(progress):
        yield lambda: progress(_observe(run))
    elif progress:
        with _display(run) as show:
            yield show
    else:
        yield lambda: None


def _observe(run: Run) -> Progress:
    seconds = run.stop.elapsed
    left = run.stop.remaining if run.stop.seconds < math.inf else None
    if run.goal is None:
        if run.finish_estimate is not None and run.stage == "proving":
            left = min(run.stop.remaining, max(run.finish_estimate - seconds, 0))
        points = [Candidate((), att, cost) for cost, att in zip(*run.archive.points(), strict=True)]
        proven = sum(map(run.bounds.nothing_dominates, points)) if run.engine else 0
        return Progress(run.stage, seconds, left, points=len(points), proven=proven)
    best = run.archive.best(run.goal) if len(run.archive) else None
    value = run.goal.value(best) if best else None
    return Progress(run.stage, seconds, left, value, run.bounds.floor(run.goal))


@contextmanager
def _display(run: Run) -> Iterator[Callable[[], None]]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    columns = progress.BarColumn(), progress.TimeElapsedColumn(), "{task.description}"
    bar = progress.Progress(*columns, console=console, transient=True, auto_refresh=False)
    task = bar.add_task("", total=None)
    due = _QUIET_SECONDS if live else _SECONDS_PER_LINE

    def show() -> None:
        nonlocal due
        if run.stop.elapsed < due:
            return
        now = _observe(run)
        due += _QUIET_SECONDS if live else _SECONDS_PER_LINE
        if live:
            total = None if now.seconds_left is None else now.seconds + now.seconds_left
            bar.start()
            bar.update(task, description=str(now), completed=now.seconds, total=total, refresh=True)
        else:
            console.print(f"{now.seconds:4.0f} s: {now}", markup=False, highlight=False)

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
