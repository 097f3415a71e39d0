"""A result's verdict and a route set's scores, in words."""

from instances.rules import counted
from instances.solution import Solution
from utrp_mip.presenting import MODELLED, is_front, is_modelled, number
from utrp_mip.result import Result

_SERVICE = (
    "whole_vehicles",
    "minutes_per_trip",
    "in_vehicle_time",
    "waiting_time",
    "transfer_time",
)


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
            rows.append((name, number(value)))
    return rows + _bound(result, solution)


def service_measures(solution: Solution) -> list[tuple[str, str]]:
    """The main further measures of a plan with frequencies."""
    given = solution.service or {}
    return [(name.replace("_", " "), number(given[name])) for name in _SERVICE if name in given]


def remarks(result: Result, solution: Solution) -> list[str]:
    """The rules that a route set breaks, or why it is unproven although it has no gap."""
    if result.command == "pareto" and not solution.proven and solution.lower_bound == solution.att:
        return ["Nothing as cheap is quicker, but something cheaper may be as quick."]
    return [f"Broken rule: {rule}." for rule in solution.broken_rules]


def _bound(result: Result, solution: Solution) -> list[tuple[str, str]]:
    if result.command == "service":
        name, value, bound = "time bound", solution.passenger_time, result.lower_bound
    elif result.command == "pareto":
        name, value, bound = "att bound", solution.att, solution.lower_bound
    elif result.command == "evaluate":
        name, value, bound = "att bound", solution.att, result.att_bound
    else:
        name, value, bound = "objective bound", result.objective, result.lower_bound
    if value is None or bound is None or not solution.feasible:
        return []
    gap = max(1 - bound / value, 0) if value else 0
    # A weighted sum is none of the scores, so it needs showing beside its bound.
    shown = (solution.att, solution.operator_cost, solution.passenger_time)
    objective = [] if value in shown else [("objective", number(value, 4))]
    return [*objective, (name, number(bound, 4)), ("gap", f"{gap:.2%}")]
