"""Prove Mandl's Pareto fronts, and keep them in benchmarks/results/."""

from pathlib import Path

import utrp_mip as utrp
from benchmarks.common import (
    RESULTS,
    command,
    covered,
    flags,
    header,
    known_points,
    parser,
    points,
    row,
    warm_up,
)

CASES = [(2, None), (3, 8), (3, None), (4, 8), (6, 8), (7, 8), (8, 8)]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--reference", type=Path, help="a folder of known fronts to cover")
    arguments.add_argument("--routes", type=int, nargs="*", help="only these route counts")
    given, passed_on = arguments.parse_known_args()  # Such as --model pool.
    warm_up()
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
        front = points(result)
        known = known_points(given.reference, "mandl1", utrp.Rules(routes, max_stops=stops))
        ends = (f"({cost:g}, {att:.6f})" for cost, att in (front[0], front[-1]))
        proven = sum(solution["proven"] for solution in result["solutions"])
        coverage = f"{covered(known, front)} of {len(known)}" if known else ""
        row(
            routes,
            stops or "any",
            len(front),
            proven,
            *ends,
            coverage,
            result["status"],
            f"{seconds:.1f}",
        )


if __name__ == "__main__":
    main()
