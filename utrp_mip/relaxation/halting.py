"""A way out of the middle of a step. The models have their own, but importing it loads Pyomo."""

from heuristics.stopping import Stop


class Halted(Exception):
    """The stopping rule was reached in the middle of some work."""


def heed(stop: Stop) -> None:
    """Raise `Halted` if time is up. Iterations are counted elsewhere."""
    if not stop.remaining:
        raise Halted
