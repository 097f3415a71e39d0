"""A front: its points, which of them are proven, and where others may still lie."""

from matplotlib.axes import Axes

from utrp_mip.result import Result

_PROVEN, _OPEN = "#1f5fa8", "#d9822b"


def draw_front(result: Result, axes: Axes) -> None:
    """Draw att against operator cost."""
    solutions = result.solutions
    costs, atts = [s.operator_cost for s in solutions], [s.att for s in solutions]
    axes.step(costs, atts, where="post", color="0.6", linewidth=0.8, zorder=2)
    size = 22 if len(solutions) < 200 else 6
    for proven, colour, label in ((True, _PROVEN, "proven"), (False, _OPEN, "not proven")):
        if group := [(s.operator_cost, s.att) for s in solutions if s.proven == proven]:
            x, y = zip(*group, strict=True)
            fill, label = colour if proven else "white", f"{label} ({len(group)})"
            axes.scatter(x, y, size, facecolors=fill, edgecolors=colour, label=label, zorder=3)
    _shade_open_regions(result, axes)
    axes.set_xlabel("operator cost")
    axes.set_ylabel("average journey time (att)")
    axes.grid(color="0.92", zorder=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")


def _shade_open_regions(result: Result, axes: Axes) -> None:
    if not result.open_regions:
        return
    # A region without an upper end runs to the edge of the picture.
    right, top = axes.get_xlim()[1], axes.get_ylim()[1]
    x, low, high = [], [], []
    for region in result.open_regions:
        left, until = region["min_operator_cost"], region["max_operator_cost"]
        bottom, roof = region["min_att"], top if region["max_att"] is None else region["max_att"]
        until = right if until is None else until
        x += [left, left, until, until]
        low += [bottom] * 4
        high += [bottom, max(roof, bottom), max(roof, bottom), bottom]
    axes.fill_between(
        x, low, high, color=_OPEN, alpha=0.18, linewidth=0, label="still open", zorder=1
    )
    axes.set_xlim(right=right)
    axes.set_ylim(top=top)
