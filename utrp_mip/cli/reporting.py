"""The command that turns a saved result into a web page."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from instances.errors import InputError
from utrp_mip.cli import output
from utrp_mip.saving import check_writable

if TYPE_CHECKING:
    from utrp_mip import Result


def report(
    saved: Annotated[Path, typer.Argument(metavar="RESULT", help="A result saved with --out.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The page. Default: RESULT, ending in .html."),
    ] = None,
    instance: Annotated[
        str | None,
        typer.Option("--instance", metavar="INSTANCE", help="The network, if it has moved."),
    ] = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="ROUTES", help="Today's routes, to compare with.")
    ] = None,
) -> None:
    """Write a result as one web page that works offline."""
    from utrp_mip import reporting

    result = output.open_result(saved, instance)
    page = out or saved.with_suffix(".html")
    if page.resolve() in [given.resolve() for given in (saved, baseline) if given]:
        raise InputError(f"the page would replace {page}; name another file with --out")
    check_writable(page)
    if baseline:
        result = _compared(result, baseline)
    reporting.report(result, page)
    print(f"Wrote {page}.", file=sys.stderr)


def _compared(result: "Result", path: Path) -> "Result":
    from instances.formats.route_sets import read_route_sets
    from utrp_mip.baseline import compare
    from utrp_mip.presenting import network_of

    sets = read_route_sets(path, network_of(result))
    if len(sets) > 1:
        raise InputError(f"{path} holds {len(sets)} route sets; a baseline needs a file with one")
    return replace(result, baseline=compare(result, sets[0].routes))
