"""Making a result's figure, and saving it."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from instances.errors import InputError
from utrp_mip.plots.front import draw_front
from utrp_mip.result import Result
from utrp_mip.saving import picture_format, write_atomically


def plot(result: Result, path: Path | None, axes: Axes | None) -> Axes:
    """See `Result.plot`."""
    if not result.solutions:
        raise InputError(f"there is nothing to plot: the result is {result.status}")
    if axes is None:
        axes = _new_axes(on_screen=path is None)
    draw_front(result, axes)
    axes.set_title(result.title, parse_math=False)
    if path is not None:
        picture = io.BytesIO()
        figure = axes.get_figure(root=True)
        assert figure is not None
        figure.savefig(picture, format=picture_format(path), dpi=150)
        write_atomically(path, picture.getvalue())
    return axes


def _new_axes(*, on_screen: bool) -> Axes:
    if on_screen:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(7, 4.5), layout="constrained").subplots()
    return Figure(figsize=(7, 4.5), layout="constrained").subplots()
