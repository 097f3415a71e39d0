"""Choosing a format and the route sets to write in it."""

from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from instances.errors import InputError
from utrp_mip.exporting.design import MODELLED, Design, designs
from utrp_mip.exporting.geojson import geojson_bytes
from utrp_mip.exporting.gtfs import gtfs_bytes
from utrp_mip.exporting.lists import arbex_list, calls_csv
from utrp_mip.exporting.operation import Operation
from utrp_mip.result import Result
from utrp_mip.saving import write_atomically

_SUFFIXES = {".geojson": "geojson", ".csv": "csv", ".txt": "arbex", ".zip": "gtfs"}


def export(
    result: Result,
    path: str | PathLike[str],
    format: str | None = None,
    *,
    solution: int | None = None,
    **operation: Any,
) -> list[str]:
    """Write a result's routes as `geojson`, `csv`, `arbex` or `gtfs`, by default as `path` ends.

    `solution` picks one route set, counting from 1. Without it, csv and arbex list them all, and
    geojson and gtfs hold `result.best`. For gtfs, `operation` takes `agency_name`, `agency_url`,
    `timezone`, `hours`, `start_date`, `end_date` and `headway`.

    Returns notes on what the file's reader should know, and on each choice that was made for you.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, such as solve returns, not {type(result).__name__}")
    path = Path(path).expanduser()
    format = _format(path, format)
    given = _given(operation, format)
    chosen, notes = designs(result, solution), []
    if format in ("geojson", "gtfs") and len(chosen) > 1:
        chosen = [next(design for design in chosen if design.solution is result.best)]
        notes.append(
            f"this is route set {chosen[0].number} of {len(result.solutions)}, the one with the "
            "least att; pick another with --solution"
        )
    if format == "gtfs":
        content = gtfs_bytes(chosen[0], Operation(**given))
        notes += _feed_notes(chosen[0], given)
    elif format == "geojson":
        content = geojson_bytes(chosen[0])
    else:
        content = calls_csv(chosen) if format == "csv" else arbex_list(chosen)
    write_atomically(path, content)
    return notes + [MODELLED] * chosen[0].instance.modelled_demand


def _format(path: Path, asked: str | None) -> str:
    known = ", ".join(_SUFFIXES.values())
    if asked is None:
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(
                f"cannot tell the format from the name {path}; end it in {', '.join(_SUFFIXES)}, "
                f"or give --format as one of {known}"
            )
        return _SUFFIXES[path.suffix.lower()]
    if str(asked).lower() not in _SUFFIXES.values():
        raise InputError(f"the format must be one of {known}, not {asked!r}")
    return asked.lower()


def _given(operation: dict[str, Any], format: str) -> dict[str, Any]:
    names = [field.name for field in fields(Operation)]
    given = {name: value for name, value in operation.items() if value is not None}
    for name in given:
        if name not in names:
            raise InputError(f"export has no option {name!r}; a feed's are {', '.join(names)}")
        if format != "gtfs":
            raise InputError(f"--{name.replace('_', '-')} is only for gtfs; leave it out")
    return given


def _feed_notes(design: Design, given: dict[str, Any]) -> list[str]:
    notes = []
    if "timezone" not in given:
        notes.append(f"the feed's time zone is {Operation.timezone}; set yours with --timezone")
    if frequencies := design.solution.frequencies:
        if "headway" in given:
            notes.append("the routes have their own frequencies, so --headway was not used")
        if idle := [str(route) for route, per_hour in enumerate(frequencies, 1) if per_hour == 0]:
            notes.append(f"routes with a frequency of 0 were left out: {', '.join(idle)}")
    elif "headway" not in given:
        notes.append(f"every route runs each {Operation.headway:g} minutes; set it with --headway")
    return notes
