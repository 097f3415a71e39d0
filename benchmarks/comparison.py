"""Every search at equal time: the least att that each finds."""

import utrp_mip as utrp
from benchmarks.common import RULES, header, parser, row

METHODS = ("anneal", "ga", "smo", "de", "pso")


def main() -> None:
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--seconds", type=float, default=10, help="a fifth of that on Mandl")
    given = arguments.parse_args()
    mandl = utrp.read("mandl")
    cases = [
        (f"Mandl, {n} routes", mandl, utrp.Rules(n, max_stops=8), given.seconds / 5)
        for n in (4, 6, 7, 8)
    ]
    cases += [
        (name, utrp.read(given.data / name), rules, given.seconds) for name, rules in RULES.items()
    ]
    for method in METHODS:
        utrp.solve(mandl, cases[0][2], method=method, iterations=2)  # Loads the kernels.
    header("network", "seconds", *METHODS)
    for name, instance, rules, seconds in cases:
        results = (
            utrp.solve(instance, rules, method=method, time_limit=seconds) for method in METHODS
        )
        row(name, f"{seconds:g}", *(f"{result.best.att:.4f}" for result in results))


if __name__ == "__main__":
    main()
