"""The commands that design route sets."""

from pathlib import Path
from typing import Annotated

import utrp_mip
from utrp_mip.cli.flags import FeedFlags, GoalFlags, Network, OutputFlags, RuleFlags, RunFlags, flag
from utrp_mip.cli.output import deliver, read_network


def solve(
    network: Network,
    rule_flags: RuleFlags,
    goal: GoalFlags,
    run: RunFlags,
    output: OutputFlags,
    feed: FeedFlags,
    write_model: Annotated[
        Path | None, flag("Output", "FILE", "Save the Pyomo model as .lp or .mps, then solve.")
    ] = None,
) -> None:
    """Find the best route set, with a proof or a bound."""
    instance = read_network(network, feed)
    rules = rule_flags.rules(instance)

    def compute() -> "utrp_mip.Result":
        if write_model:
            from utrp_mip.models import write

            write(
                utrp_mip.build_model(instance, rules, model=run.model, **goal.keywords()),
                write_model,
            )
        return utrp_mip.solve(instance, rules, **goal.keywords(), **run.keywords())

    deliver(compute, output)


def pareto(
    network: Network,
    rule_flags: RuleFlags,
    run: RunFlags,
    output: OutputFlags,
    feed: FeedFlags,
    points: Annotated[int | None, flag("Front", "N", "Only so many, evenly spread.")] = None,
    sweep: Annotated[
        str, flag("Front", "epsilon|weighted", "A weighted sweep finds supported points only.")
    ] = "epsilon",
) -> None:
    """Find the trade-off between operator cost and journey time."""
    instance = read_network(network, feed)
    rules = rule_flags.rules(instance)
    deliver(
        lambda: utrp_mip.pareto(instance, rules, points=points, sweep=sweep, **run.keywords()),
        output,
    )
