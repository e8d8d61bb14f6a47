"""A frozen dataclass that is quick to define.

`dataclass(frozen=True)` compiles six methods for each class whenever its module is imported, which would be half of
the time that this package takes to load. A record compiles `__init__` alone, and mypy sees to it that no field is
assigned. The classes of the public interface are real frozen dataclasses, since their users may not run mypy.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform, overload

T = TypeVar("T")


@overload
def record(cls: type[T], /) -> type[T]: ...
@overload
def record(*, eq: bool) -> Callable[[type[T]], type[T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: Any = None, /, *, eq: bool = True) -> Any:
    """Without `eq`, an instance equals only itself."""
    if cls is None:
        return partial(record, eq=eq)
    cls.__doc__ = cls.__doc__ or cls.__name__  # Else `dataclass` works out a signature to put there.
    compared = [declared.name for declared in fields(dataclass(cls, repr=False, eq=False)) if declared.compare]
    cls.__repr__ = vars(cls).get("__repr__", _shown)
    if eq:
        key = attrgetter(*compared or ["__class__"])
        cls.__eq__ = lambda self, other: key(self) == key(other) if type(self) is type(other) else NotImplemented
        cls.__hash__ = lambda self: hash(key(self))
    return cls


def _shown(self: Any) -> str:
    return f"{type(self).__qualname__}({', '.join(f'{own.name}={getattr(self, own.name)!r}' for own in fields(self))})"
