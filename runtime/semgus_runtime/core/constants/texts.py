"""This module picks the pieces of the examples' texts that a program may need as constants."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import groupby

_LONGEST_TEXT, _MOST_TEXTS = 80, 128
"""The pieces of a text grow with the square of its length, so only so much of so many is read."""
_LONGEST_SHARED = 24
"""A longer constant is mostly left over when the input is taken from the output."""
_SHORTEST_COPY = 3
"""A shorter piece is often in two texts by chance."""
_TELLING_LENGTH = 4
"""A shared piece counts for more the longer it is, up to this length. So does any that is no letter or digit."""
_KEPT = 0.5
"""Two texts with less in common are not one an edit of the other."""
_WORD = re.compile(r"[^\W_]+")


def left_over(texts: Iterable[str], sources: Sequence[str]) -> Iterator[str]:
    """These pieces of the texts remain when what was copied from the sources is taken out."""
    for text in texts:
        copied = [False] * len(text)
        for start in range(len(text)):
            pieces = [text[start : start + _SHORTEST_COPY]] if start + _SHORTEST_COPY <= len(text) else []
            pieces += [source for source in sources if len(source) < _SHORTEST_COPY and text.startswith(source, start)]
            for piece in pieces:
                if any(piece in source for source in sources):
                    copied[start : start + len(piece)] = [True] * len(piece)
        for is_copied, run in groupby(zip(text, copied, strict=True), key=lambda marked: marked[1]):
            if not is_copied:
                yield "".join(character for character, _ in run)


def shared_pieces(texts: Iterable[str]) -> list[str]:
    """These pieces are in several of the texts, and no longer piece is in as many. The most telling come first.

    A piece counts twice where it begins or ends a text.
    """
    counts, at_an_end = Counter[str](), Counter[str]()
    for text in list(dict.fromkeys(texts))[:_MOST_TEXTS]:
        starts, lengths = range(min(len(text), _LONGEST_TEXT)), range(1, _LONGEST_SHARED + 1)
        pieces = list(dict.fromkeys(text[start : start + length] for start in starts for length in lengths))
        counts.update(pieces)
        at_an_end.update(piece for piece in pieces if text.startswith(piece) or text.endswith(piece))
    implied = {part for piece, count in counts.items() for part in (piece[1:], piece[:-1]) if counts[part] == count}

    def weight(piece: str) -> int:
        length = min(len(piece), _TELLING_LENGTH) if piece.isalnum() else _TELLING_LENGTH
        return (counts[piece] - 1 + at_an_end[piece]) * length

    shared = [piece for piece, count in counts.items() if count > 1 and (piece not in implied or len(piece) == 1)]
    return sorted(shared, key=weight, reverse=True)


def edits(pairs: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """Where a text mostly stays, yield each piece that changes and its replacement, also with one character around."""
    for old, new in pairs:
        matcher = SequenceMatcher(None, old[:_LONGEST_TEXT], new[:_LONGEST_TEXT], autojunk=False)
        for kind, start, stop, new_start, new_stop in matcher.get_opcodes() if matcher.ratio() >= _KEPT else ():
            for before, after in ((0, 0), (0, 1), (1, 0)) if kind != "equal" else ():
                yield old[max(0, start - before) : stop + after], new[max(0, new_start - before) : new_stop + after]


def tokens(texts: Iterable[str]) -> tuple[list[str], list[str], list[str]]:
    """List the separators of the texts, their words, and the words with the separators beside them, commonest first."""
    separators, words, delimited = Counter[str](), Counter[str](), Counter[str]()
    for text in list(dict.fromkeys(texts))[:_MOST_TEXTS]:
        separators.update(dict.fromkeys((character for character in text if not character.isalnum()), 1))
        spans = [match.span() for match in _WORD.finditer(text)]
        words.update({text[start:stop]: 1 for start, stop in spans if stop - start < len(text)})
        for before, after in ((0, 1), (1, 0), (1, 1)):
            delimited.update({text[max(0, start - before) : stop + after]: 1 for start, stop in spans})
    repeated = Counter({piece: count for piece, count in delimited.items() if count > 1 and piece not in words})
    return _commonest(separators), _commonest(words), _commonest(repeated)


def _commonest(counts: Counter[str]) -> list[str]:
    return [piece for piece, _ in counts.most_common()]
