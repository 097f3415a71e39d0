"""What the benchmark scripts share."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import utrp_mip as utrp

RESULTS = Path(__file__).parent / "results"

# The rules under which the literature reports each of Mumford's networks.
RULES = {
    "mumford0": utrp.Rules(routes=12, min_stops=2, max_stops=15),
    "mumford1": utrp.Rules(routes=15, min_stops=10, max_stops=30),
    "mumford2": utrp.Rules(routes=56, min_stops=10, max_stops=22),
    "mumford3": utrp.Rules(routes=60, min_stops=12, max_stops=25),
}


def parser(description: str | None, *, data: bool = False) -> argparse.ArgumentParser:
    """A command line, which starts with the folder of public networks if they are needed."""
    arguments = argparse.ArgumentParser(description=description)
    if data:
        arguments.add_argument("data", type=Path, help="a folder with one folder per network")
    return arguments


def flags(rules: utrp.Rules) -> list[str]:
    """Rules as flags."""
    given = ["--routes", str(rules.routes), "--min-stops", str(rules.min_stops)]
    return given + (["--max-stops", str(rules.max_stops)] if rules.max_stops else [])


def command(*arguments: object) -> tuple[dict[str, Any], float]:
    """Run `utrp`. Return its result and the seconds that the whole command took."""
    words = [sys.executable, "-m", "utrp_mip", *map(str, arguments), "--json"]
    began = time.perf_counter()
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if not done.stdout:
        sys.exit(done.stderr)
    return json.loads(done.stdout), time.perf_counter() - began


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*cells: str) -> None:
    """Start a Markdown table."""
    row(*cells)
    row(*["---"] * len(cells))
