"""What a reader is told of each predicate: the names of its arguments, and what it holds of."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from semgus2chc.ir.expr import Var
from semgus2chc.ir.horn import Atom, Clause, Predicate

_MEANINGS = {
    "syn": "the nonterminal {nonterminal} derives the term",
    "sem": "the semantic relation {name}",
    "run": "{name}, on a term that {nonterminal} derives",
    "either": "one alternative of a disjunction in the specification holds",
    "skip": "this part of the listing is one term of {name}",
    "digits": "this part of the listing spells the integer",
    "fun": "the last argument is the result of {name} on the others",
    "try": "these choices make a program of skeleton {name}, or a later attempt has one",
}
_MOST_ARGUMENTS = 12
"""A longer list is shown by its ends. This many are about a line, and cover the first few examples of a vector."""


def parameter_names(clauses: Sequence[Clause]) -> dict[Predicate, tuple[str, ...]]:
    """Each argument is named after the first variable that stands there alone, in a head or failing that in a body."""
    names: dict[Predicate, list[str]] = {}
    heads = [clause.head for clause in clauses if clause.head]
    for atom in dict.fromkeys([*heads, *(atom for clause in clauses for atom in clause.body)]):
        args = (*atom.terms, *atom.args)
        known = names.setdefault(atom.predicate, [""] * len(args))
        if not all(known):
            uses = Counter(args)
            for at, arg in enumerate(args):
                known[at] = known[at] or _name(atom, at, uses[arg] == 1)
    return {predicate: tuple([name or "v" for name in known]) for predicate, known in names.items()}


def _name(atom: Atom, at: int, is_alone: bool) -> str:
    arg = atom.terms[at] if at < len(atom.terms) else atom.args[at - len(atom.terms)]
    if len(atom.terms) == 1 and at == 0 and arg.sort.kind == "Term":
        return "term"
    return arg.name if isinstance(arg, Var) and is_alone else ""


def entry(predicate: Predicate, name: str, parameters: Sequence[str], meaning: str | None) -> str:
    """The legend's line for a predicate that the file calls `name`. Without a `meaning`, its kind gives one."""
    if len(parameters) > _MOST_ARGUMENTS:
        parameters = [*parameters[: _MOST_ARGUMENTS - 2], "...", parameters[-1]]
    meaning = meaning or _MEANINGS.get(predicate.kind, "").format(**predicate._asdict())
    call = f"({' '.join([name, *parameters])})" if parameters else name
    return f"{call}: {meaning}." if meaning else call
