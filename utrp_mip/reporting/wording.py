"""A result's verdict and a route set's scores, in words."""

from instances.rules import counted
from instances.solution import Solution
from utrp_mip.presenting import MODELLED, is_front, is_modelled, number
from utrp_mip.result import Result


def verdict(result: Result) -> str:
    """How good the result is known to be, in a line."""
    solutions = result.solutions
    if result.command == "evaluate":
        if len(solutions) == 1:
            return "Keeps every rule" if solutions[0].feasible else "Breaks the rules"
        return f"{sum(s.feasible for s in solutions)} of {len(solutions)} keep every rule"
    if result.status == "infeasible":
        return "Proven infeasible"
    if result.status == "unknown":
        return "Nothing found"
    if is_front(result):
        points = counted(len(solutions), "point")
        if result.status == "optimal":
            return f"Proven complete: {points}"
        return f"{points}, {sum(s.proven for s in solutions)} proven"
    if result.status == "optimal":
        return "Proven optimal"
    return "Feasible, not proven" + ("" if result.gap is None else f": gap {result.gap:.2%}")


def means(result: Result) -> str:
    """What did the work, and how long it took."""
    solver = f" on {result.solver}" if result.solver else ""
    halt = ", interrupted" if result.interrupted else ""
    return f"{result.model or result.method}{solver}, {result.seconds:.1f} s{halt}"


def warnings(result: Result) -> list[str]:
    """What no reader should miss."""
    return [MODELLED] * is_modelled(result)


def notes(result: Result) -> list[str]:
    """The result's notes, as sentences."""
    return [f"{note[:1].upper()}{note[1:].rstrip('.')}." for note in result.notes]


def scores(result: Result, solution: Solution) -> list[tuple[str, str]]:
    """The names and values of a route set's scores, with its bound and gap."""
    rows = [("att, minutes", number(solution.att, 4))]
    rows += [("operator cost", number(solution.operator_cost))]
    for name, value in (("fleet", solution.fleet), ("passenger time", solution.passenger_time)):
        if value is not None:
            rows.append((name, number(value, 4)))
    return rows + _bound(result, solution)


def service_measures(solution: Solution) -> list[tuple[str, str]]:
    """The further measures of a plan with frequencies, where they are single numbers."""
    return [
        (name.replace("_", " "), number(value))
        for name, value in (solution.service or {}).items()
        if isinstance(value, int | float) and not isinstance(value, bool)
    ]


def _bound(result: Result, solution: Solution) -> list[tuple[str, str]]:
    service = result.command == "service"
    if is_front(result) or solution.lower_bound is not None:
        value, bound = solution.passenger_time if service else solution.att, solution.lower_bound
        name = "time bound" if service else "att bound"
    elif result.command == "evaluate":
        value, bound, name = solution.att, result.att_bound, "att bound"
    else:
        value, bound, name = result.objective, result.lower_bound, "objective bound"
    if value is None or bound is None or not solution.feasible:
        return []
    return [(name, number(bound, 4)), ("gap", f"{max(1 - bound / value, 0) if value else 0:.2%}")]
