"""From values back to closed expressions."""

from __future__ import annotations

from semgus2chc.ir.build import SCALAR_KINDS, apply, construct
from semgus2chc.ir.expr import App, Expr, Lit
from semgus2chc.ir.regex import Regex
from semgus2chc.ir.sorts import REGLAN, STRING, Datatypes, Sort
from semgus2chc.ir.values import Value

_REGEX_OPERATORS = {
    "concat": "re.++",
    "union": "re.union",
    "inter": "re.inter",
    "star": "re.*",
    "complement": "re.comp",
}


def literal(value: Value, sort: Sort, datatypes: Datatypes) -> Expr:
    """The closed expression whose value is `value`."""
    match sort.kind:
        case "Array":
            index_sort, element_sort = sort.args
            result: Expr = App("const", (literal(value.default, element_sort, datatypes),), sort)
            entries = value.entries
            for index in sorted(entries) if index_sort.kind in SCALAR_KINDS else entries:
                pair = (literal(index, index_sort, datatypes), literal(entries[index], element_sort, datatypes))
                result = App("store", (result, *pair), sort)
            return result
        case "Seq":
            units = [apply("seq.unit", literal(element, sort.args[0], datatypes)) for element in value]
            return apply("seq.++", *units) if units else App("seq.empty", (), sort)
        case "Data":
            variant = next(variant for variant in datatypes[sort] if variant.name == value.variant)
            fields = zip(value.fields, variant.fields, strict=True)
            return construct(
                sort, variant.name, *[literal(inner, field_sort, datatypes) for inner, (_, field_sort) in fields]
            )
        case "RegLan":
            return _regex(value)
    return Lit(value, sort)


def _regex(regex: Regex) -> Expr:
    parts = [_regex(part) for part in regex.parts]
    if regex.shape == "range":
        return apply("re.range", Lit(chr(regex.low), STRING), Lit(chr(regex.high), STRING))
    if regex.shape == "loop":
        return apply("re.loop", *parts, indices=(regex.low, regex.high))
    if parts:
        return apply(_REGEX_OPERATORS[regex.shape], *parts)
    return apply("str.to_re", Lit("", STRING)) if regex.nullable else App("re.none", (), REGLAN)


def some_literal(sort: Sort, datatypes: Datatypes, inside: frozenset[Sort] = frozenset()) -> Expr | None:
    """A simplest closed expression of `sort`. An opaque sort has none."""
    match sort.kind:
        case "Opaque" | "Term":
            return None
        case "Array":
            element = some_literal(sort.args[1], datatypes, inside)
            return element and App("const", (element,), sort)
        case "Data":
            for variant in datatypes[sort] if sort not in inside else ():
                fields = [some_literal(field_sort, datatypes, inside | {sort}) for _, field_sort in variant.fields]
                if all(fields):
                    return construct(sort, variant.name, *filter(None, fields))
            return None
        case "RegLan":
            return App("re.none", (), REGLAN)
    return literal({"String": "", "Seq": ()}.get(sort.kind, 0), sort, datatypes)
