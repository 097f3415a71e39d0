"""The default method on networks other than Mumford's: Rivera and a dozen towns.

Runs of ten minutes or more keep their best route sets in benchmarks/results/unseen/, and shorter
ones are compared with those.
"""

import json
from collections.abc import Iterator
from itertools import chain, product
from math import nan
from pathlib import Path
from statistics import median

import utrp_mip as utrp
from benchmarks.common import RESULTS, header, parser, row, warm_up

_SIZES = [(50, utrp.Rules(14, 3, 18)), (90, utrp.Rules(25, 5, 18)), (200, utrp.Rules(70, 10, 30))]
_KINDS = list(product(("random", "grid", "radial"), ("uneven", "centre")))
_SETS = "tuning", "report"
_REFERENCE_SECONDS = 600


def towns(name: str) -> Iterator[tuple[str, utrp.Instance, utrp.Rules]]:
    """A town of each kind. Settings are tuned on one set, and reported on the other."""
    offset = _SETS.index(name)
    for number, (streets, demand) in enumerate(_KINDS):
        stops, rules = _SIZES[(number + offset) % len(_SIZES)]
        town = utrp.generate(stops, seed=2 * number + offset, streets=streets, demand=demand)
        yield f"{name}-{stops}-{streets}-{demand}", town, rules


def rivera(data: Path) -> Iterator[tuple[str, utrp.Instance, utrp.Rules]]:
    """Rivera has fractional times, and its second version restricts terminals."""
    yield "rivera1", utrp.read(data / "rivera1"), utrp.Rules(12, 3, 25)
    yield "rivera2", utrp.read(data / "rivera2"), utrp.Rules((6, 10), 3, 25)


def reference_att(title: str, found: list[utrp.Solution]) -> float:
    """The least att that long runs have given, those `found` among them; `nan` if there is none."""
    path = RESULTS / "unseen" / f"{title}.json"
    known = json.loads(path.read_text())["solutions"] if path.exists() else []
    known += [{"att": solution.att, "routes": solution.routes} for solution in found]
    best = min(known, key=lambda solution: solution["att"], default={"att": nan})
    if found:
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps({"solutions": [best]}) + "\n")
    return float(best["att"])


def main() -> None:
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--seconds", type=float, default=60)
    arguments.add_argument("--seeds", type=int, default=3)
    arguments.add_argument("--workers", type=int)
    arguments.add_argument("--method", default="auto")
    arguments.add_argument("--sets", nargs="+", choices=("rivera", *_SETS), default=())
    arguments.add_argument("--only", default="", help="a part of the networks' names")
    given = arguments.parse_args()
    warm_up("anneal")
    header("network", "rules", "median att", "each seed", "ten minutes", "above", "bound", "gap")
    names = given.sets or ("rivera", *_SETS)
    cases = (rivera(given.data) if name == "rivera" else towns(name) for name in names)
    run = {"method": given.method, "time_limit": given.seconds, "workers": given.workers}
    for title, instance, rules in chain.from_iterable(cases):
        if given.only not in title:
            continue
        results = [utrp.solve(instance, rules, seed=seed, **run) for seed in range(given.seeds)]
        found = [result.best for result in results]
        att = median(solution.att for solution in found)
        bound = median(result.lower_bound for result in results)
        reference = reference_att(title, found if given.seconds >= _REFERENCE_SECONDS else [])
        row(
            title,
            rules,
            f"{att:.3f}",
            ", ".join(f"{solution.att:.3f}" for solution in found),
            f"{reference:.3f}",
            f"{att / reference - 1:+.2%}",
            f"{bound:.2f}",
            f"{1 - bound / att:.1%}",
        )


if __name__ == "__main__":
    main()
