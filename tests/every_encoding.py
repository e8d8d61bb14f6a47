"""Every combination of the exact passes, and the cases that each must get right."""

import re
from pathlib import Path

from semgus2chc import Encoding

ENCODINGS = [
    Encoding(terms=terms, vectorize=vectorize, fuse=fuse)
    for terms in ("tree", "list", "array", "int", "none")
    for vectorize in (False, True)
    for fuse in (False, True)
    if fuse or terms != "none"
]
CASES = sorted((Path(__file__).parent / "cases").glob("*.sl"))


def case(name):
    return Path(__file__).parent / "cases" / f"{name}.sl"


def expected(path):
    return re.search(r"^; EXPECT: (\w+)", path.read_text(encoding="utf-8"), re.MULTILINE)[1]
