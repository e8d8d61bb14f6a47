"""A walk has settings. No one setting suits every problem, so each walk draws its own from the ranges here."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from semgus_runtime.engines.annealing.mutation import SMALL_GROWTH
from semgus_runtime.jit.memory import layout
from semgus_runtime.jit.programs.distance import BY_BYTE, BY_PLACE

UNIT = 64
"""Errors are whole numbers, and being twice as far from a wanted number adds so much."""
PRICE_SCALE = 16
"""A node's price is counted in so many parts of the temperature."""
ANY_SIZE = _NEVER = 1 << 30

_PERIODS = (100, 100, 500, 500, _NEVER)
_TEMPERATURES, _COLD_TEMPERATURES = (3, 6, 12, 24, 48), (3, 6, 12, 24)
_NODE_PRICES, _COLD_NODE_PRICES = (0, 8, 16, 16, 32, 64), (0, 0, 8)
_MISS_PRICES, _CUT_PRICES, _NEARS = (16, 32, 128), (16, 64, 256), (1, 4, 32)
"""Each of these ranges spreads by factors, so that some walks suit each kind of problem. A repeat is drawn more."""
_WIDE_HEATS = (1, 2, 4, 8)
"""A wide value has many bits that are right or wrong by chance, and a walk must be hotter to get past those."""
_GROWTHS = (SMALL_GROWTH, 2 * SMALL_GROWTH)
"""A test on a part of a text or a structure is a large term, and no piece of it helps by itself."""
_RELATIVE, _ALIGNING = 0.4, 0.3
"""These measures help on some problems and mislead on others, so only this part of the walks takes each."""


@layout
class WalkSettings:
    """The defaults give the one measure by which the ends of all walks are compared."""

    rounds: int
    """A loop is cut after so many."""
    largest: int = 0
    """A program may have so many nodes."""
    period: int = _NEVER
    """The wants are weighed anew after so many steps."""
    temperature: int = 0
    node_price: int = 0
    miss_price: int = UNIT
    """A want that is missed adds this to its distance."""
    cut_price: int = UNIT
    """An example in which a loop was cut adds this to the error."""
    near: int = 4
    """The distance of two numbers grows in proportion up to about this, and with the logarithm from there."""
    relative: bool = False
    """If set, a want need only be as far off as its peer in the example before, so one common offset is one error."""
    aligning: bool = True
    """If set, lists are compared by their longest common subsequence."""
    view: int = BY_PLACE
    """Structures are compared in this view of `Distances`."""
    growth: int = SMALL_GROWTH
    rearranging: bool = False
    record: int = ANY_SIZE
    """Only a program with fewer nodes ends the walk."""


def drawn_settings(chance: Random, rounds: int, largest: int, views: Sequence[int], *, cold: bool) -> WalkSettings:
    """Loops over numbers are found sooner by `cold` walks, whose programs may grow almost for free."""
    settings = WalkSettings(
        rounds,
        largest,
        period=chance.choice(_PERIODS),
        temperature=chance.choice(_COLD_TEMPERATURES if cold else _TEMPERATURES),
        node_price=chance.choice(_COLD_NODE_PRICES if cold else _NODE_PRICES),
        miss_price=chance.choice(_MISS_PRICES),
        cut_price=chance.choice(_CUT_PRICES),
        near=chance.choice(_NEARS),
        relative=chance.random() < _RELATIVE,
        aligning=chance.random() < _ALIGNING,
    )
    if len(views) > 1:
        settings.view, settings.growth = chance.choice((views[0], *views)), chance.choice(_GROWTHS)
    if BY_BYTE in views:
        settings.temperature *= chance.choice(_WIDE_HEATS)
    return settings
