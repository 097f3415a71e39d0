"""Putting the template, the style, the scripts and the data into one file."""

import json
from html import escape
from importlib.resources import files
from os import PathLike
from pathlib import Path
from string import Template

from utrp_mip.presenting import printable
from utrp_mip.result import Result
from utrp_mip.saving import write_atomically

# They share one scope, and each uses only those before it.
_SCRIPTS = ("dom.js", "lanes.js", "labels.js", "map.js", "chart.js", "panels.js", "main.js")


def report(result: Result, path: str | PathLike[str]) -> None:
    """Write a result as one web page that works offline. It needs `result.instance`."""
    from utrp_mip.reporting.data import page_data

    data = json.dumps(page_data(result), allow_nan=False, separators=(",", ":"))
    page = Template(_asset("page.html")).substitute(
        title=escape(printable(result.title)),
        style=_asset("page.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
        data=data.replace("<", "\\u003c"),  # No label can then end the element that holds it.
    )
    write_atomically(Path(path), page.encode())


def _asset(name: str) -> str:
    return (files("utrp_mip.reporting") / "assets" / name).read_text(encoding="utf-8")
