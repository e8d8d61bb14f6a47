"""An interface says how a function to synthesize looks from Python: what it takes, and what it gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from semgus2chc.ir.sorts import Datatypes
from semgus2chc.ir.values import Value
from semgus_runtime.asking.functions import CallParameter, StatedFunction, Values, simplest_value
from semgus_runtime.library.values import Conversion, inward, outward


class Interface(StatedFunction):
    """An interface converts between the caller's values and those of the function's relation."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Interface, (self.name, self.target, self.relation, self.inputs, self.outputs, self.datatypes)

    def arguments(self, given: Sequence[Any]) -> Values:
        """The caller's arguments become the relation's inputs."""
        return self._inputs.taken(given)

    def result(self, given: Any) -> Values:
        """The caller's result becomes the relation's outputs. One of several may be None, which leaves it open."""
        if len(self._outputs.labels) == 1:
            return self._outputs.taken((given,))
        if not isinstance(given, tuple | list):
            raise TypeError(f"expected a tuple of ({', '.join(self._outputs.labels)}), found {given!r}")
        return self._outputs.taken_or_open(given)

    def callers_arguments(self, inputs: Values) -> tuple[Any, ...]:
        return self._inputs.shown(inputs)

    def callers_result(self, outputs: Values) -> Any:
        """One output stands alone, and any other number is a tuple."""
        shown = self._outputs.shown(outputs)
        return shown[0] if len(shown) == 1 else shown

    @cached_property
    def _inputs(self) -> _Conversion:
        return _Conversion(self.inputs, self.datatypes)

    @cached_property
    def _outputs(self) -> _Conversion:
        return _Conversion(self.outputs, self.datatypes)


class _Conversion:
    """A row converts the values of some parameters."""

    def __init__(self, parameters: Sequence[CallParameter], datatypes: Datatypes) -> None:
        self.labels = [label for _, label in parameters if label is not None]
        self._inward: list[Conversion] = []
        self._outward: list[tuple[int, Conversion]] = []
        self._hidden: list[tuple[int, Value]] = []
        for at, (variable, label) in enumerate(parameters):
            if label is None:
                self._hidden.append((at, simplest_value(variable.sort, datatypes)))
            else:
                self._inward.append(inward(variable.sort, datatypes))
                self._outward.append((at, outward(variable.sort, datatypes)))

    def taken(self, given: Sequence[Any]) -> Values:
        pairs = zip(self._inward, given, strict=False)
        return self._completed(given, [convert(value) for convert, value in pairs])

    def taken_or_open(self, given: Sequence[Any]) -> Values:
        pairs = zip(self._inward, given, strict=False)
        return self._completed(given, [None if value is None else convert(value) for convert, value in pairs])

    def _completed(self, given: Sequence[Any], values: list[Value]) -> Values:
        if len(given) != len(self._inward):
            raise TypeError(f"expected a value for each of ({', '.join(self.labels)}), found {len(given)}")
        for at, value in self._hidden:
            values.insert(at, value)
        return tuple(values)

    def shown(self, values: Values) -> tuple[Any, ...]:
        return tuple([None if values[at] is None else convert(values[at]) for at, convert in self._outward])


def named(interfaces: Mapping[str, Interface], function: str | None) -> Interface:
    """A problem with one function needs no name."""
    if function is None and len(interfaces) == 1:
        return next(iter(interfaces.values()))
    if function is None or function not in interfaces:
        raise ValueError(f"expected the name of a function ({', '.join(interfaces)}), found {function!r}")
    return interfaces[function]
