"""The scoring kernel: every passenger's quickest journey, by sweeping along the routes.

`ready[stop, origin]` is the earliest that a passenger from `origin` can board at `stop`: the
journey time plus one penalty, or 0 at the origin itself. Origins lie in the vector lanes, so one
pass along a route carries passengers from many origins. Passes repeat until nothing improves.

Times are kept in the narrowest lanes that hold them. Integer lanes saturate, so a value below
`never` is exact, and one that reaches it sends the work on to the next wider lanes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances import lanes
from instances.jit import helper, kernel
from instances.network import Floats
from instances.plans import SIZE, Plan


class Clock(NamedTuple):
    """Times and working space in one lane type. Unused if it has no rows."""

    hop: NDArray[Any]  # [from, to]
    ready: NDArray[Any]
    before: NDArray[Any]  # One block of `ready`, as it was before a pass.
    ride_hops: NDArray[Any]
    penalty: Any
    never: Any
    minutes: float  # Per tick.
    block: int  # Origins per vector.
    roomy: bool  # No journey can reach `never`, so reaching it means that there is none.


class Tables(NamedTuple):
    """All that the kernel needs. It holds working space, so each thread needs its own."""

    narrow: Clock
    wide: Clock
    real: Clock
    ride_stops: NDArray[np.int32]
    demand: Floats  # [to, from]
    trips: float
    one_way: bool


@helper
def lay_out_rides(plan: Plan, one_way: bool, clock: Clock, stops: NDArray[np.int32]) -> int:
    """List every call of every vehicle, with the time since its last call. Return how many."""
    hop, hops = clock.hop, clock.ride_hops
    count = 0
    for r in range(len(plan)):
        size = plan[r, SIZE]
        if size == 0:
            continue
        end = count + 2 * size - 1
        last = plan[r, 0]
        for i in range(size):
            stop = plan[r, i]
            stops[count + i] = stops[end - i] = stop
            hops[count + i] = hop[last, stop]
            hops[end - i + 1] = hop[stop, last]
            last = stop
        hops[count] = hops[count + size] = clock.never  # A vehicle sets out empty.
        count += size if one_way else 2 * size
    return count


@helper
def reset(clock: Clock, first: int) -> None:
    """Put the passengers of one block of origins at their origins."""
    ready = clock.ready
    stops = len(ready)
    for origin in range(first, first + clock.block):
        ready[0, origin] = clock.never if origin < stops else 0  # Spare lanes stay at 0.
    for stop in range(1, stops):
        lanes.store(ready, stop, first, lanes.load(ready, 0, first))
    for origin in range(first, min(first + clock.block, stops)):
        ready[origin, origin] = 0


@helper
def ride(clock: Clock, stops: NDArray[np.int32], count: int, first: int, board: Any) -> bool:
    """Run every vehicle once, boarding at the times in `board`. Say if any journey improved."""
    ready, hops = clock.ready, clock.ride_hops
    penalty = lanes.splat(clock.penalty)
    onboard = lanes.splat(clock.never)
    for stop in range(len(ready)):
        lanes.store(clock.before, stop, 0, lanes.load(ready, stop, first))
    for i in range(count):
        stop = stops[i]
        onboard = lanes.add(onboard, lanes.splat(hops[i]))
        waiting = lanes.load(board, stop, first)
        best = lanes.minimum(lanes.load(ready, stop, first), lanes.add(onboard, penalty))
        lanes.store(ready, stop, first, best)
        onboard = lanes.minimum(onboard, waiting)
    for stop in range(len(ready)):
        if lanes.any_below(lanes.load(ready, stop, first), lanes.load(clock.before, stop, 0)):
            return True
    return False


@helper
def all_arrive(clock: Clock, first: int) -> bool:
    """Whether one block of origins reaches every stop before `never`."""
    ready = clock.ready
    latest = lanes.load(ready, 0, first)
    for stop in range(1, len(ready)):
        latest = lanes.maximum(latest, lanes.load(ready, stop, first))
    return not lanes.any_equal(latest, lanes.splat(clock.never))


@helper
def average_time(tables: Tables, clock: Clock, plan: Plan) -> float:
    """The att on one clock, or `inf` if some journey does not fit it."""
    ready = clock.ready
    count = lay_out_rides(plan, tables.one_way, clock, tables.ride_stops)
    sums = lanes.zero_sums()
    for first in range(0, len(ready), clock.block):
        reset(clock, first)
        while ride(clock, tables.ride_stops, count, first, ready):
            pass
        if not all_arrive(clock, first):
            return np.inf
        for stop in range(len(ready)):
            for origin in range(first, min(first + clock.block, len(ready)), lanes.TERMS):
                sums = lanes.weigh(sums, ready, tables.demand, stop, origin)
    return (lanes.total(sums) - clock.penalty * tables.trips) * clock.minutes / tables.trips


@kernel
def att_of(tables: Tables, plan: Plan) -> float:
    """The average journey time, or `inf` unless every stop can reach every other."""
    if len(tables.narrow.ready):
        att = average_time(tables, tables.narrow, plan)
        if att < np.inf or tables.narrow.roomy:
            return att
    if len(tables.wide.ready):
        att = average_time(tables, tables.wide, plan)
        if att < np.inf or tables.wide.roomy:
            return att
    return average_time(tables, tables.real, plan)


@kernel
def ride_again(tables: Tables, plan: Plan, board: Floats) -> bool:
    """Add exactly one ride to the journeys in `board`, improving `tables.real.ready`."""
    clock = tables.real
    count = lay_out_rides(plan, tables.one_way, clock, tables.ride_stops)
    improved = False
    for first in range(0, len(board), clock.block):
        improved |= ride(clock, tables.ride_stops, count, first, board)
    return improved
