"""Time the proofs of Mandl's optima: the whole command, ties settled, with a warm cache."""

from statistics import median

import utrp_mip as utrp
from benchmarks.common import command, flags, header, parser, row, warm_up

CASES = [(6, 8), (7, 8), (8, 8), (4, 8), (2, None), (3, None), (4, None)]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--repeats", type=int, default=3)
    arguments.add_argument("--routes", type=int, nargs="*", help="only these route counts")
    given, passed_on = arguments.parse_known_args()  # Such as --model arc --solver cbc.
    warm_up()
    header("routes", "most stops", "att", "cost", "status", "model", "seconds")
    for routes, stops in CASES:
        if given.routes and routes not in given.routes:
            continue
        rules = flags(utrp.Rules(routes, max_stops=stops))
        runs = [command("solve", "mandl", *rules, *passed_on) for _ in range(given.repeats)]
        result = runs[0][0]
        best = result["solutions"][0]
        scores = f"{best['att']:.6f}", f"{best['operator_cost']:g}"
        status = "; ".join([result["status"], *result["notes"]])
        seconds = f"{median(seconds for _, seconds in runs):.1f}"
        row(routes, stops or "any", *scores, status, result["model"], seconds)


if __name__ == "__main__":
    main()
