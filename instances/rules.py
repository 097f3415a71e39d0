"""The rules that a route set must keep."""

import math
import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from instances.checks import lists, plain_labels
from instances.errors import InputError

MAX_ROUTES = 10_000


def counted(count: int, noun: str) -> str:
    """A count with its noun, singular or plural."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def whole(what: str, value: Any, least: int) -> int:
    """`value` as an int, or an error that names it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def amount(what: str, value: Any, *, positive: bool = False) -> float:
    """`value` as a finite float that is not negative, or an error that names it."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not math.isfinite(number) or number < 0 or (positive and number == 0):
        wanted = " above 0" if positive else ", 0 or more"
        raise InputError(f"{what} must be a finite number{wanted}, not {value!r}")
    return number


@dataclass(frozen=True)
class Rules:
    """What makes a route set feasible, and what a transfer costs a passenger.

    `routes` is a count, or an inclusive range as `(2, 8)` or `"2-8"`. Only `evaluate` can do
    without it. `max_route_time` caps the time from end to end, in each direction driven.
    `one_way` routes are ridden only as listed, and with `allow_cycles` a route may call at a stop
    again. `keep` lists routes, in stop labels, that must be in the set. They count among the
    routes, and need keep no other rule.
    """

    routes: int | tuple[int, int] | str | None = None
    min_stops: int = 2
    max_stops: int | None = None
    transfer_penalty: float = 5.0
    max_route_time: float | None = None
    one_way: bool = False
    allow_cycles: bool = False
    keep: Any = ()

    def __post_init__(self) -> None:
        tidy: dict[str, Any] = {
            "routes": _counts(self.routes),
            "min_stops": whole("min_stops", self.min_stops, 2),
            "transfer_penalty": amount("transfer_penalty", self.transfer_penalty),
            "keep": tuple(plain_labels(route) for route in lists(self.keep or ())),
        }
        for name in ("one_way", "allow_cycles"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
            tidy[name] = bool(getattr(self, name))
        if self.max_route_time is not None:
            tidy["max_route_time"] = amount("max_route_time", self.max_route_time, positive=True)
        if self.max_stops is not None:
            tidy["max_stops"] = whole("max_stops", self.max_stops, 2)
            if self.max_stops < self.min_stops:
                raise InputError(
                    f"max_stops ({self.max_stops}) is below min_stops ({self.min_stops})"
                )
        for name, value in tidy.items():
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        parts = []
        if self.routes is not None:
            fewest, most = self.route_range
            parts.append(f"{f'{fewest} to ' if fewest < most else ''}{counted(most, 'route')}")
        if self.max_stops is not None:
            parts.append(f"{self.min_stops} to {self.max_stops} stops each")
        elif self.min_stops > 2:
            parts.append(f"{self.min_stops} or more stops each")
        if self.max_route_time is not None:
            parts.append(f"at most {self.max_route_time:g} minutes long")
        parts += ["one way"] * self.one_way + ["cycles allowed"] * self.allow_cycles
        parts += [f"{len(self.keep)} kept"] * bool(self.keep)
        return ", ".join([*parts, f"transfer penalty {self.transfer_penalty:g}"])

    @property
    def route_range(self) -> tuple[int, int]:
        """The fewest and the most routes allowed."""
        if isinstance(self.routes, int):
            return self.routes, self.routes
        if isinstance(self.routes, tuple):
            return self.routes
        raise InputError("say how many routes to design: --routes 6, or Rules(routes=6)")


def _counts(routes: Any) -> int | tuple[int, int] | None:
    if routes is None:
        return None
    if isinstance(routes, str):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", routes)
        if not match:
            raise InputError(
                f"routes must be a count such as 6 or a range such as 2-8, not {routes!r}"
            )
        routes = int(match[1]), int(match[2] or match[1])
    elif isinstance(routes, range) and routes and routes.step == 1:
        routes = routes[0], routes[-1]
    elif not (isinstance(routes, tuple | list) and len(routes) == 2):
        routes = routes, routes
    fewest, most = (whole("routes", count, 1) for count in routes)
    if fewest > most:
        raise InputError(
            f"the range of routes {fewest}-{most} is empty; put the smaller count first"
        )
    if most > MAX_ROUTES:
        raise InputError(f"{most:,} routes are more than the limit of {MAX_ROUTES:,}")
    return fewest if fewest == most else (fewest, most)
