"""A problem with all that it reads, so that it can be told from a changed one and sent to another machine."""

from __future__ import annotations

import base64
import hashlib
import json
from pathlib import Path

Parcel = dict[str, str]


def pack(path: Path) -> Parcel:
    return {path.name: base64.b64encode(path.read_bytes()).decode()}


def unpack(parcel: Parcel, folder: Path) -> Path:
    folder.mkdir()
    for name, content in parcel.items():
        (folder / name).write_bytes(base64.b64decode(content))
    return folder / next(iter(parcel))


def digest(path: Path) -> str:
    return hashlib.sha256(json.dumps(list(pack(path).values())).encode()).hexdigest()
