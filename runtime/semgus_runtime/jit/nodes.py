"""Native code sees a term as nodes in one array of words, and a run of it ends with a status."""

from __future__ import annotations

from semgus_runtime.jit.memory import Words, layout

HOLE = -1
"""This is the choice of a node that has not been filled."""
MOST_NODES = 4096
"""The program that a search works on has the first nodes, up to so many. Larger ones are out of any search's reach."""
ALL_NODES = 1 << 22
"""The other nodes hold the terms that a search keeps. They take no memory until they are written."""

DONE, NO_RESULT, OPEN, UNKNOWN = range(4)
"""A run ends with one of these statuses, which `machine` defines."""


@layout
class TreeNode:
    """A node is known by its offset. Values are part of its choice, so every child is a node.

    A run does not read `nonterminal`, so a search that makes no holes may use that word for something else.
    """

    choice: int
    nonterminal: int
    children: Words
