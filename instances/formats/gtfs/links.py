"""Trips from station to station, and the links that they make."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import accumulate, groupby, pairwise

from instances.formats.gtfs.timetable import Trip

_SHORTEST = 0.1  # Minutes. A link must take some time.


def between_stations(trips: Counter[Trip], station_of: Mapping[int, int]) -> Counter[Trip]:
    """The trips, with calls in a row at one station as one call halfway through them."""
    merged: Counter[Trip] = Counter()
    for trip, runs in trips.items():
        stations, minutes = [], []
        calls = zip(trip.stops, trip.minutes, strict=True)
        for station, visit in groupby(calls, lambda call: station_of[call[0]]):
            times = [time for _, time in visit]
            stations.append(station)
            minutes.append((times[0] + times[-1]) / 2)
        if len(stations) > 1:
            merged[Trip(trip.route, tuple(stations), tuple(minutes))] += runs
    return merged


def link_times(trips: Counter[Trip]) -> dict[tuple[int, int], float]:
    """For each link, lower end first, the median minutes over the runs in both directions."""
    seen: dict[tuple[int, int], Counter[float]] = defaultdict(Counter)
    for trip, runs in trips.items():
        for (a, left), (b, reached) in pairwise(zip(trip.stops, trip.minutes, strict=True)):
            seen[min(a, b), max(a, b)][reached - left] += runs
    return {link: max(round(_median(times), 1), _SHORTEST) for link, times in seen.items()}


def _median(counts: Counter[float]) -> float:
    values, half = sorted(counts), counts.total() / 2
    running = list(zip(values, accumulate(counts[value] for value in values), strict=True))
    lower = next(value for value, count in running if count >= half)
    upper = next(value for value, count in running if count > half)
    return (lower + upper) / 2
