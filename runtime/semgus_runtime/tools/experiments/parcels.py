"""A problem with the files that it names, so that it can be told from a changed one and sent to another machine."""

from __future__ import annotations

import base64
import contextlib
import hashlib
import json
import re
from pathlib import Path

from semgus2chc.frontend.load import load
from semgus2chc.frontend.source import InputError

Parcel = dict[str, str]
"""A parcel has contents in Base64, by path from the problem's folder. The problem comes first."""

_NAMES_FILE = re.compile(rb"\.sgl|\(\s*examples\s")
"""Loading takes a while, so only a problem with a library's suffix, or with the command for a table, is loaded."""


def pack(path: Path) -> Parcel:
    content = path.read_bytes()
    files = {path.name: content}
    if _NAMES_FILE.search(content.replace(b"\0", b"")):  # UTF-16 has zeros between the letters
        with contextlib.suppress(InputError):  # the run will be rejected, and say why
            for reference, source in load(path).libraries.items():
                if reference.startswith("./"):  # the others are shipped
                    files[reference.removeprefix("./")] = Path(source.name).read_bytes()
    return {name: base64.b64encode(content).decode() for name, content in files.items()}


def unpack(parcel: Parcel, folder: Path) -> Path:
    """This writes below `folder` only, and returns the problem's path. A library with an absolute path is left out."""
    home = folder.joinpath(*["in"] * max(Path(name).parts.count("..") for name in parcel))
    home.mkdir(parents=True)
    for name, content in parcel.items():
        if not Path(name).is_absolute():
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            (home / name).write_bytes(base64.b64decode(content))
    return home / next(iter(parcel))


def digest(path: Path) -> str:
    return hashlib.sha256(json.dumps(list(pack(path).values())).encode()).hexdigest()
