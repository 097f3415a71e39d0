"""Random numbers for compiled code.

The state is an array that the caller owns, so a run is the same on any thread or machine.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from instances.jit import helper

Dice: TypeAlias = NDArray[np.uint64]


def new_dice(*seeds: int) -> Dice:
    """A stream of its own for each tuple of seeds."""
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64).astype(np.uint64)


def dice_from(rng: np.random.Generator) -> Dice:
    """A stream of its own for each call."""
    return new_dice(int(rng.integers(2**63)))


@helper
def uniform(dice: Dice) -> float:
    """A number from 0 up to, but not including, 1 (SplitMix64)."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = dice[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@helper
def below(dice: Dice, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(uniform(dice) * count)


@helper
def coin(dice: Dice) -> bool:
    """True half the time."""
    return uniform(dice) < 0.5
