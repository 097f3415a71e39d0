"""Service plans: what each further vehicle buys."""

from matplotlib.axes import Axes

from utrp_mip.result import Result


def draw_plans(result: Result, axes: Axes) -> None:
    """Draw passenger time against fleet."""
    points = sorted((s.fleet or 0, s.passenger_time or 0) for s in result.solutions)
    fleets, times = zip(*points, strict=True)
    axes.step(fleets, times, ".-", where="post", linewidth=0.8, label=f"plans ({len(points)})")
    if result.lower_bound is not None:
        axes.axhline(result.lower_bound, color="0.6", linestyle="--", label="lower bound")
    axes.set_xlabel("fleet (Z2)")
    axes.set_ylabel("passenger time (Z1)")
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")
