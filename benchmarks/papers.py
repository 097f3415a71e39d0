"""Each population search on the cases of its own paper, and the GA and SMO on Mumford3."""

from pathlib import Path

from benchmarks.common import (
    RULES,
    best_att,
    command,
    covered,
    flags,
    header,
    parser,
    points,
    row,
    warm_up,
)

GA_TABLE_2 = [(259, 10.10), (147, 10.43), (126, 10.59), (63, 12.97)]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("data", type=Path, nargs="?", help="the public networks, for Mumford3")
    data = arguments.parse_args().data
    warm_up("ga", "smo", "de", "pso")
    header("method", "case", "seconds", "result")
    for routes in (4, 6, 7, 8):
        run = "--method", "smo", "--time-limit", 10
        result, _ = command("pareto", "mandl", "--routes", routes, "--max-stops", 8, *run)
        ends = f"att {best_att(result):.4f}, cost {points(result)[0][0]:g}"
        row("SMO", f"Mandl, {routes} routes of 2 to 8 stops", 10, ends)

    front = points(
        command("pareto", "mandl", "--routes", "2-8", "--method", "ga", "--time-limit", 30)[0]
    )
    within = (
        f"{min(att for cost, att in front if cost <= budget):.4f} within {budget}"
        for budget, _ in GA_TABLE_2
    )
    row(
        "GA",
        "Mandl, 2 to 8 routes",
        30,
        f"{covered(GA_TABLE_2, front)} of 4 points: att {', '.join(within)}",
    )

    for method, fewest in (("de", 2), ("pso", 3)):
        for routes in (4, 6):
            rules = "--routes", routes, "--min-stops", fewest, "--max-stops", 8
            run = "--method", method, "--time-limit", 5
            best = min(
                best_att(command("solve", "mandl", *rules, *run, "--seed", seed)[0])
                for seed in range(3)
            )
            row(
                method.upper(),
                f"Mandl, {routes} routes of {fewest} to 8 stops",
                "best of 3 x 5",
                f"att {best:.4f}",
            )

    for method in ("ga", "smo") if data else ():
        run = "--method", method, "--time-limit", 120
        result, _ = command("solve", data / "mumford3", *flags(RULES["mumford3"]), *run)
        row(
            method.upper(),
            "Mumford3",
            120,
            f"att {best_att(result):.3f}, bound {result['lower_bound']:.3f}",
        )


if __name__ == "__main__":
    main()
