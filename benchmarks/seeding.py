"""Relaxation seeds against none, at equal total time: the medians of several seeds."""

from statistics import median

import utrp_mip as utrp
from benchmarks.common import RULES, header, parser, row


def main() -> None:
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--seconds", type=float, default=10)
    arguments.add_argument("--seeds", type=int, default=5)
    arguments.add_argument("--methods", nargs="*", default=["ga", "smo"])
    given = arguments.parse_args()
    header(
        "network", "method", "att, seeded", "att, none", "hypervolume, seeded", "hypervolume, none"
    )
    for name in ("mumford0", "mumford1", "mumford3"):
        instance = utrp.read(given.data / name)
        for method in given.methods:
            utrp.pareto(instance, RULES[name], method=method, time_limit=0.5)  # Loads the kernels.
            runs = [
                [
                    utrp.pareto(
                        instance,
                        RULES[name],
                        method=method,
                        seeding=seeding,
                        time_limit=given.seconds,
                        seed=seed,
                    )
                    for seed in range(given.seeds)
                ]
                for seeding in ("relaxation", "none")
            ]
            # As a share of the box from the simple bounds to 10% past the worst of all runs.
            every = [
                solution for results in runs for result in results for solution in result.solutions
            ]
            worst = 1.1 * max(s.operator_cost for s in every), 1.1 * max(s.att for s in every)
            box = (worst[0] - instance.spanning_cost) * (worst[1] - instance.shortest_att)
            atts = (f"{median(r.best.att for r in results):.3f}" for results in runs)
            volumes = (
                f"{median(r.hypervolume(worst) for r in results) / box:.3f}" for results in runs
            )
            row(name, method.upper(), *atts, *volumes)


if __name__ == "__main__":
    main()
