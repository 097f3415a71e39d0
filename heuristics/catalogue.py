"""The searches by name. Each is imported only when it is wanted."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import fields
from math import isfinite
from typing import Any

from heuristics.annealing.anneal import anneal
from heuristics.search import Search
from instances.errors import InputError


def search_named(
    name: str, parameters: Mapping[str, Any] | None = None
) -> Callable[[Search], None]:
    """The search, set up with parameters, whose values may be text as on a command line."""
    if name == "anneal":
        return anneal
    method = pkgutil.resolve_name(f"heuristics.evolution.{name}:{name.title()}")
    kinds = {field.name: str(field.type) for field in fields(method)}
    given = {key.lower(): value for key, value in (parameters or {}).items()}
    if unknown := given.keys() - kinds.keys():
        raise InputError(f"{name} has no parameter {unknown.pop()!r}; it has {', '.join(kinds)}")
    return method(**{key: _typed(key, value, kinds[key]) for key, value in given.items()})


def _typed(name: str, value: Any, kind: str) -> Any:
    if "str" in kind:
        return str(value).upper()
    whole = "int" in kind
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = float("nan")
    if not isfinite(number) or (whole and not number.is_integer()):
        raise InputError(f"the parameter {name} must be a {'whole ' * whole}number, not {value!r}")
    return int(number) if whole else number
