"""Prove Mandl's Pareto fronts, and keep them in benchmarks/results/."""

import csv
from pathlib import Path

import utrp_mip as utrp
from benchmarks.common import RESULTS, command, flags, header, parser, row

CASES = [(2, None), (3, 8), (3, None), (4, 8), (6, 8), (7, 8), (8, 8)]


def reference_points(folder: Path, routes: int, stops: int | None) -> list[tuple[float, float]]:
    """The Mandl points for these rules in a folder's CSV files of fronts."""
    points = []
    for path in sorted(folder.glob("*fronts.csv")):
        with path.open(encoding="utf-8") as file:
            points += [
                (float(line["operator_cost"]), float(line["att"]))
                for line in csv.DictReader(file)
                if line.get("network", "mandl1") == "mandl1"
                and (int(line["routes"]), int(line["max_stops"])) == (routes, stops or 15)
            ]
    return points


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--reference", type=Path, help="a folder of known fronts to cover")
    arguments.add_argument("--routes", type=int, nargs="*", help="only these route counts")
    given, passed_on = arguments.parse_known_args()  # Such as --model pool.
    command("solve", "mandl", "--routes", 8, "--max-stops", 8)
    header(
        "routes",
        "most stops",
        "points",
        "proven",
        "cheapest",
        "quickest",
        "known points covered",
        "status",
        "seconds",
    )
    for routes, stops in CASES:
        if given.routes and routes not in given.routes:
            continue
        rules = flags(utrp.Rules(routes, max_stops=stops))
        kept = (
            []
            if passed_on
            else ["--out", RESULTS / f"mandl-{routes}-routes-{stops or 'any'}-stops.json"]
        )
        result, seconds = command(
            "pareto", "mandl", *rules, "--method", "exact", "--time-limit", 1200, *kept, *passed_on
        )
        points = [(s["operator_cost"], s["att"]) for s in result["solutions"]]
        known = reference_points(given.reference, routes, stops) if given.reference else []
        covered = sum(any(c <= cost and a <= att + 1e-6 for c, a in points) for cost, att in known)
        ends = (f"({cost:g}, {att:.6f})" for cost, att in (points[0], points[-1]))
        proven = sum(s["proven"] for s in result["solutions"])
        coverage = f"{covered} of {len(known)}" if known else ""
        row(
            routes,
            stops or "any",
            len(points),
            proven,
            *ends,
            coverage,
            result["status"],
            f"{seconds:.1f}",
        )


if __name__ == "__main__":
    main()
