"""Makes docs/api.md from the docstrings of the public names. `python tests/api_reference.py` rewrites the page."""

import dataclasses
import enum
import inspect
import re
from pathlib import Path

import semgus2chc
import semgus_runtime

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
HEADING = """# API reference

These names are the whole public interface. [The Python library](python.md) shows how they are used. \
`python tests/api_reference.py` makes this page from the docstrings."""
SPECIAL_METHODS = ("__call__", "__getitem__")


def reference():
    sections = [HEADING]
    for package in (semgus_runtime, semgus2chc):
        sections.append(f"## {package.__name__}")
        for name in sorted(package.__all__, key=lambda name: (name != "Synthesizer", name[0].islower(), name)):
            if callable(public := getattr(package, name)):
                sections += [f"### {name}", *described(name, public)]
    return "\n\n".join(filter(None, sections)) + "\n"


def described(name, public):
    if not inspect.isclass(public):
        return [code(name + signature(public)), prose(public)]
    if issubclass(public, enum.Enum):
        return [prose(public), "Its members are " + ", ".join(f"`{member.name}`" for member in public) + "."]
    if dataclasses.is_dataclass(public):
        fields = [
            f"{field.name}: {annotation(field.type)}" for field in dataclasses.fields(public) if is_public(field.name)
        ]
        parts = [code("\n".join(fields)) if fields else "", prose(public)]
    else:
        is_made_by_callers = "__init__" in vars(public) and public is not semgus_runtime.Program
        parts = [code(name + signature(public.__init__)) if is_made_by_callers else "", prose(public)]
    for member, value in vars(public).items():
        function = getattr(value, "fget", None) or getattr(value, "__func__", value)
        if inspect.isfunction(function) and (is_public(member) or member in SPECIAL_METHODS) and function.__doc__:
            parameters = (
                f": {annotation(function.__annotations__['return'])}"
                if isinstance(value, property)
                else signature(function)
            )
            parts += [f"#### {name}.{member}".replace("__", r"\_\_"), code(member + parameters), prose(function)]
    return parts


def is_public(name):
    return not name.startswith("_")


def signature(function):
    whole, parts = inspect.signature(function), []
    for parameter in whole.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(part.startswith("*") for part in parts):
            parts.append("*")
        if parameter.name not in ("self", "cls"):
            star = "*" if parameter.kind is parameter.VAR_POSITIONAL else ""
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            parts.append(f"{star}{parameter.name}: {annotation(parameter.annotation)}{default}")
    listed = ", ".join(parts)
    listed = listed if len(listed) < 90 else "".join(f"\n    {part}," for part in parts) + "\n"
    result = annotation(whole.return_annotation)
    return f"({listed})" + ("" if result == "None" else f" -> {result}")


def annotation(stated):
    return stated if isinstance(stated, str) else inspect.formatannotation(stated)


def code(text):
    return f"```text\n{text}\n```"


def prose(documented):
    """A dataclass without a docstring is given its signature for one, which says nothing new."""
    text = inspect.cleandoc(documented.__doc__ or "")
    return "" if text.startswith(f"{documented.__name__}(") else re.sub(r"(?<!\n)\n(?![\n-])", " ", text)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
