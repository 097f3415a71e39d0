"""One line of text as a route. Labels may themselves hold dashes, commas or spaces."""

import csv
import re
from itertools import pairwise

from instances.errors import InputError
from instances.formats.table import unguarded
from instances.network import Instance

_SEPARATOR = re.compile(r"(\s*(?:->|[-\u2013\u2014\u2192>,;|\t])\s*|\s+)")


def split_route(line: str, instance: Instance) -> list[str]:
    """The stops on a line, as text. They are the network's own wherever the line can be so read."""
    known = {str(label) for label in instance.labels}
    line = line.strip(" \t,;|")
    for delimiter in "\t;|,>":  # Cells, as a spreadsheet saves them.
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        cells = [unguarded(cell.strip()) for cell in cells if cell.strip()]
        if len(cells) > 1 and known.issuperset(cells):
            return cells
    parts = _SEPARATOR.split(unguarded(line.strip('"[]() ')))
    readings = _readings(parts, known)
    if len(readings) > 1:
        first, second = (" > ".join(reading) for reading in readings)
        raise InputError(f"this may be {first}, or {second}; separate the stops with ' > ' or ';'")
    return readings[0] if readings else _with_unknown_stops(parts, known)


def _readings(parts: list[str], known: set[str]) -> list[list[str]]:
    """Up to two ways to join words and separators into known labels."""
    longest = max(map(len, known))
    from_word: dict[int, list[list[str]]] = {len(parts) + 1: [[]]}
    for start in reversed(range(0, len(parts), 2)):
        from_word[start] = []
        for end in range(start + 1, min(start + 2 * longest + 2, len(parts) + 1), 2):
            if (label := "".join(parts[start:end])) in known:
                from_word[start] += [[label, *rest] for rest in from_word[end + 1]]
        del from_word[start][2:]
    return from_word[0]


def _with_unknown_stops(parts: list[str], known: set[str]) -> list[str]:
    """The longest known label at each place, or else the word, for the error to name."""
    stops, start = [], 0
    while start < len(parts):
        ends = range(start + 1, min(start + 40, len(parts) + 1), 2)
        end = max((end for end in ends if "".join(parts[start:end]) in known), default=start + 1)
        stops.append("".join(parts[start:end]))
        start = end + 1
    return [stop for stop in stops if stop]


def check_numbering(routes: list[list[str]], instance: Instance) -> None:
    """Refuse routes that follow the links only when every stop number is shifted by one."""
    if not all(isinstance(label, int) for label in instance.labels):
        return
    if not all(re.fullmatch(r"[0-9]{1,15}", stop) for route in routes for stop in route):
        return
    labels = instance.labels
    links = {(labels[a], labels[b]) for a, near in enumerate(instance.neighbours) for b in near}
    hops = [(int(a), int(b)) for route in routes for a, b in pairwise(route)]

    def missing(shift: int) -> int:
        return sum((a + shift, b + shift) not in links for a, b in hops)

    first = int(min(labels))
    for shift, advice in ((-1, "subtract 1 from"), (1, "add 1 to")):
        if missing(shift) < missing(0) and missing(shift) <= len(hops) // 20:
            raise InputError(
                f"its stops seem to be numbered from {first - shift}, but those of {instance.name} "
                f"are numbered from {first}; {advice} every stop, or renumber the network"
            )
