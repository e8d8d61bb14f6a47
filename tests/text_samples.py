"""Random texts with what goes wrong in handling text."""

_PIECES = [
    *"aabAB  --..019",
    *"\"'\\\n\t\0\xa0\u2003",
    *"éßİǆﬃ٣字😀\u0301\U0002ffff",
    *("Σ", "ΑΣ", "\\u{41}", "-7", "ab"),
]
"""Some letters change their length with their case, and the lower case of a sigma depends on its neighbours."""


def some_text(rng, most_pieces=7):
    """Half of them are made of few kinds of piece, so that a separator repeats and overlaps."""
    pieces = _PIECES if rng.random() < 0.5 else rng.choice(["a ", "a-", "-01", "Σa'. "])
    return "".join(rng.choices(pieces, k=rng.randint(0, most_pieces)))
