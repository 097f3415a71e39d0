"""Where to draw each stop, whether or not it has coordinates."""

import numpy as np
from numpy.typing import NDArray

from instances.network import Floats, Instance

_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))
_MOST_ROUNDS = 200
_WORK = 4e7  # Pairs of stops times rounds: about a second.


def positions(instance: Instance) -> Floats:
    """One (x, y) per stop, on one scale, with the longer side running from 0 to 1.

    Stops without coordinates are placed so that distances resemble travel times.
    """
    points = _projected(instance)
    known = ~np.isnan(points[:, 0])
    if not known.all():
        points = _completed(points, known, _distances(instance))
    points = _parted(points)
    points -= points.min(axis=0)
    return points / points.max()


def gaps(points: Floats) -> Floats:
    """The distance from each point to its nearest."""
    from scipy.spatial import KDTree

    return KDTree(points).query(points, k=2)[0][:, 1]


def label_sides(instance: Instance, points: Floats) -> list[list[tuple[int, int]]]:
    """For each stop, the four ways in which its name could lie, the clearest of links first."""
    ranked = []
    for stop, neighbours in enumerate(instance.neighbours):
        links = points[neighbours] - points[stop]
        nearness = (links / np.hypot(*links.T).clip(min=1e-12)[:, None] @ np.array(_SIDES).T).max(0)
        ranked.append([_SIDES[side] for side in np.argsort(nearness.round(1), kind="stable")])
    return ranked


def unplaced(instance: Instance) -> int:
    """How many stops `positions` has to place by itself."""
    return int(np.isnan(_projected(instance)[:, 0]).sum())


def _projected(instance: Instance) -> Floats:
    """The given coordinates in a plane, `nan` where there are none."""
    points = np.full((instance.size, 2), np.nan)
    if instance.coordinates is None:
        return points
    known = np.isfinite(instance.coordinates).all(axis=1)
    given = instance.coordinates[known].astype(float)
    if not known.any() or not np.ptp(given, axis=0).any():  # One spot says nothing of the shape.
        return points
    if instance.geographic:
        east = (given[:, 0] - given[0, 0] + 180) % 360 - 180  # Right across the date line too.
        given[:, 0] = east * np.cos(np.radians(given[:, 1].mean()))
    points[known] = given
    return points


def _parted(points: Floats) -> Floats:
    """Stops on one spot, set in a small ring so that each can be seen."""
    spots, spot_of, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    points, radius = points.copy(), 0.2 * np.median(gaps(spots))
    for spot in np.flatnonzero(counts > 1):
        angles = np.linspace(0, 2 * np.pi, counts[spot], endpoint=False) + np.pi / 4
        points[spot_of.ravel() == spot] += radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return points


def _distances(instance: Instance) -> Floats:
    """Travel times, padded so that very short links leave room for their stops."""
    times = (instance.shortest_times + instance.shortest_times.T) / 2
    usual = np.median(instance.time[np.isfinite(instance.time)])
    return (times / usual + 0.5) * (1 - np.eye(instance.size))


def _completed(points: Floats, known: NDArray[np.bool_], distances: Floats) -> Floats:
    sketch = _sketch(distances)
    if not known.any():
        return _lying_flat(_relaxed(sketch, np.arange(len(points)) == 0, distances))
    # Work in the sketch's units and place, with the known stops where they belong.
    given = points[known] - points[known].mean(axis=0)
    sketch -= sketch[known].mean(axis=0)
    given *= np.linalg.norm(sketch[known]) / np.linalg.norm(given)
    left, _, right = np.linalg.svd(sketch[known].T @ given)
    sketch = sketch @ left @ right
    sketch[known] = given
    return _relaxed(sketch, known, distances)


def _sketch(distances: Floats) -> Floats:
    """Classical scaling, nudged so that stops with the same distances can come apart."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = _signed(vectors[:, [-1, -2]] * np.sqrt(values[[-1, -2]].clip(min=0)))
    return points + np.random.default_rng(0).normal(scale=0.05, size=points.shape)


def _relaxed(points: Floats, fixed: NDArray[np.bool_], distances: Floats) -> Floats:
    """Stress majorisation, in which near pairs count most and fixed stops stay."""
    from scipy.spatial.distance import cdist

    free = ~fixed
    wanted = distances[free]
    pull = np.divide(1, wanted, out=np.zeros_like(wanted), where=wanted > 0)
    weights = pull**2
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights[:, free])
    anchors = weights[:, fixed] @ points[fixed]
    points = points.copy()
    for _ in range(int(np.clip(_WORK / wanted.size, 10, _MOST_ROUNDS))):
        push = pull / cdist(points[free], points).clip(min=1e-9)
        points[free] = inverse @ (anchors + push.sum(1)[:, None] * points[free] - push @ points)
    return points


def _lying_flat(points: Floats) -> Floats:
    points = points - points.mean(axis=0)
    return _signed(points @ np.linalg.svd(points, full_matrices=False)[2].T)


def _signed(points: Floats) -> Floats:
    """Eigenvectors come with either sign; this picks the same one everywhere."""
    return points * np.where(points[0] > 0, -1, 1)
