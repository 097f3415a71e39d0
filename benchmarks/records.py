"""The default method on Mumford's networks. Keeps the best route sets in benchmarks/results/."""

import json
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.common import (
    RESULTS,
    RULES,
    best_att,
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


def keep(name: str, found: list[dict[str, Any]]) -> None:
    """Update the quickest and the cheapest route set known. `utrp evaluate` reads the file."""
    path = RESULTS / f"{name}-best.json"
    found = found + (json.loads(path.read_text())["solutions"] if path.exists() else [])
    ends = [
        min(found, key=lambda s: (s[a], s[b]))
        for a, b in (("operator_cost", "att"), ("att", "operator_cost"))
    ]
    brief = [
        {key: solution[key] for key in ("att", "operator_cost", "routes")} for solution in ends
    ]
    path.write_text(json.dumps({"solutions": brief}) + "\n")


def main() -> None:
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--command", choices=("solve", "pareto"), default="solve")
    arguments.add_argument("--seconds", type=float, default=60)
    arguments.add_argument("--seeds", type=int, default=3)
    arguments.add_argument("--networks", nargs="*", default=list(RULES))
    arguments.add_argument("--reference", type=Path, help="a folder of known fronts to cover")
    arguments.add_argument("--out", type=Path, help="a folder to save every result in")
    given = arguments.parse_args()
    warm_up("anneal")
    header(
        "network", "seconds", "median att", "each seed", "bound", "cheapest", "known points covered"
    )
    for name in given.networks:
        job = given.command, given.data / name, *flags(RULES[name]), "--time-limit", given.seconds
        runs = [command(*job, "--seed", seed) for seed in range(given.seeds)]
        results = [result for result, _ in runs]
        if given.out:
            given.out.mkdir(parents=True, exist_ok=True)
            for seed, result in enumerate(results):
                path = given.out / f"{name}-{given.command}-{given.seconds:g}s-{seed}.json"
                path.write_text(json.dumps(result))
        keep(name, [solution for result in results for solution in result["solutions"]])
        atts = [best_att(result) for result in results]
        front = ["", ""]
        if given.command == "pareto":
            known = known_points(given.reference, name, RULES[name])
            coverage = median(covered(known, points(result)) for result in results)
            front = [
                f"{median(points(result)[0][0] for result in results):g}",
                f"{coverage:g} of {len(known)}",
            ]
        each, bound = (
            ", ".join(f"{att:.3f}" for att in atts),
            median(r["att_bound"] for r in results),
        )
        row(
            name,
            f"{max(seconds for _, seconds in runs):.1f}",
            f"{median(atts):.3f}",
            each,
            f"{bound:.2f}",
            *front,
        )


if __name__ == "__main__":
    main()
