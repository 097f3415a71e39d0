"""Choosing an exact engine, and the task that puts one question to it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from heuristics.stopping import Stop
from instances.errors import InputError, TooLargeError
from instances.goal import Candidate, Goal
from instances.problem import Problem
from utrp_mip.bounds import Fact
from utrp_mip.exact.engine import Engine
from utrp_mip.options import Options
from utrp_mip.solvers.errors import SolverError

ENUMERATION_LINKS = 63  # A set of links is the bits of one integer.


@dataclass(frozen=True)
class EngineChoice:
    """Which engine to use. Calling it makes one, and each worker keeps its own."""

    model: str
    solver: str | None = None
    own_model: Any = None

    def __call__(self, problem: Problem) -> Engine:
        if self.model == "enumeration":
            from utrp_mip.exact.enumeration.engine import Enumeration

            return Enumeration(problem)
        from utrp_mip.exact.mip import MipEngine

        return MipEngine(problem, self.model, self.solver or "highs", model=self.own_model)


def choose_engine(problem: Problem, options: Options) -> EngineChoice:
    """The engine that the options name or, left open, the quickest that fits."""
    links = len(problem.instance.links)
    model = options.model
    if problem.rules.allow_cycles:
        raise InputError("an exact solve cannot honour allow_cycles; use method ga, smo or anneal")
    if model == "auto":
        model = "enumeration" if links <= ENUMERATION_LINKS and not options.solver else "pool"
        model = "arc" if problem.rules.one_way else model
    if problem.rules.one_way and model == "enumeration":
        raise InputError("model enumeration cannot honour one_way; use model arc")
    if model == "enumeration":
        if links > ENUMERATION_LINKS:
            raise TooLargeError(
                f"enumeration takes up to {ENUMERATION_LINKS} links, and {problem.instance.name} "
                f"has {links}; use --model pool, or --method auto"
            )
        return EngineChoice(model)

    from utrp_mip import solvers

    solver = options.solver or "highs"
    solvers.check(solver)
    if options.has_own_model:
        from utrp_mip.models import origin

        return EngineChoice(origin(model)[2], solver, model)
    return EngineChoice(model, solver)


class Reply(NamedTuple):
    """What one question gave."""

    finds: list[Candidate]
    fact: Fact
    complete: bool = False
    failure: str | None = None  # Why the solver gave up, if it did.


def put_question(
    problem: Problem, stop: Stop, choice: EngineChoice, goal: Goal, limit: float
) -> Reply:
    """Ask this worker's engine for the best route set with a value of at most `limit`."""
    finds: list[Candidate] = []
    try:
        best, bound, complete = problem.local(choice).minimise(goal, limit, stop, finds.append)
    except (SolverError, TooLargeError) as error:
        return Reply(finds, Fact(goal, -math.inf), failure=str(error))
    if best:
        finds.append(best)
        limit = min(limit, goal.value(best) - problem.margin(goal))
    return Reply(finds, Fact(goal, limit if complete else min(bound, limit)), complete)


def check_engine(problem: Problem, stop: Stop, choice: EngineChoice) -> None:
    """Make this worker's engine, which raises an error if it cannot take the problem."""
    problem.local(choice)
