"""From a GTFS feed to a redesigned network, a report against today's routes, and a new feed."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import utrp_mip as utrp
from benchmarks.common import header, parser, row, warm_up


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("feed", type=Path)
    arguments.add_argument("--radius", type=float, default=400)
    arguments.add_argument("--out", type=Path, help="a folder to keep the files in")
    given = arguments.parse_args()
    warm_up("anneal")
    instance = utrp.read(given.feed, radius=given.radius)
    today = utrp.evaluate(instance, instance.current_routes)
    job = f"--radius {given.radius} --routes {len(today.routes)} --min-stops 5 --max-stops 35"
    job += f" --max-operator-cost {today.operator_cost} --baseline current --out plan.json"
    steps = [
        ["solve", str(given.feed.resolve()), *job.split()],
        ["report", "plan.json"],
        ["export", "plan.json", "--out", "plan.zip"],
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder, began = given.out or Path(scratch), time.perf_counter()
        for step in steps:
            subprocess.run(
                [sys.executable, "-m", "utrp_mip", *step],
                cwd=folder,
                check=True,
                capture_output=True,
            )
        seconds, result = time.perf_counter() - began, utrp.Result.load(folder / "plan.json")
    header("routes", "stations", "att", "operator cost", "% direct", "att bound", "seconds")
    for name, s, rest in (
        ("today", today, ("", "")),
        ("redesigned", result.best, (f"{result.lower_bound:.2f}", f"{seconds:.0f}")),
    ):
        row(
            f"{len(s.routes)}, {name}",
            instance.size,
            f"{s.att:.2f}",
            f"{s.operator_cost:.0f}",
            f"{s.d0:.0f}",
            *rest,
        )


if __name__ == "__main__":
    main()
