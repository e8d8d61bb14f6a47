"""What the examples give and want is put in words."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from semgus2chc.analysis import primed
from semgus2chc.ir.build import conjuncts, substitute
from semgus2chc.ir.expr import TRUE, App, Call, Expr, Quantified, Var, calls_in
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.core.wording.formulas import Words, listed

MOST_SHOWN = 4
"""One sentence has room for so many examples, facts or results."""

NO_WANTS = "the constraints apply"
"""This ends a sentence about examples that name no run."""


def some_of(parts: Sequence[str]) -> str:
    """The text lists the first few parts, and counts the rest."""
    parts = list(dict.fromkeys(parts))
    return listed([*parts[:MOST_SHOWN], f"{len(parts) - MOST_SHOWN} more"] if len(parts) > MOST_SHOWN else parts)


def say_constraints(examples: Problem, instances: Sequence[Instance], join: Callable[[Sequence[str]], str]) -> str:
    """The text names the file's constraints that the instances are of. `join` makes a list of their numbers."""
    numbers = [str(number) for number in examples.names.numbers(instance.constraint for instance in instances)]
    return f"constraint{'s' * (len(numbers) > 1)} {join(numbers)}" if numbers else "the constraints"


def inputs_of(examples: Problem, call: Call) -> list[Expr]:
    return [call.args[at] for at in modes_of(examples)[call.relation].inputs]


def say_inputs(examples: Problem, words: Words, runs: Sequence[Call]) -> str:
    """The text has the inputs of one run, or of two. Those of the second are primed."""
    params = modes_of(examples).inputs(runs[0].relation)
    sides = zip((params, [primed(param) for param in params]), runs, strict=False)
    return " and ".join(words.bindings(names, inputs_of(examples, call)) for names, call in sides)


def say_wants(
    examples: Problem, instances: Sequence[Instance], words: Words, seconds: Sequence[list[Expr]] = ()
) -> str:
    """The text says what each example wants. The outputs of a run on inputs that are among `seconds` are primed."""
    wants = []
    for instance, example in zip(instances, examples.constraints, strict=True):
        if not examples.names.is_written(instance.constraint):
            wants += [f"constraint {at} restricts the weights" for at in examples.names.numbers([instance.constraint])]
            continue
        body = example.body if isinstance(example, Quantified) else example
        calls = calls_in(body)
        pinned, names = _outputs(examples, calls[0], seconds) if len(calls) == 1 else ([], {})
        rest = substitute(body, names | dict.fromkeys(calls, TRUE))
        if calls or rest is not TRUE:
            wanted = some_of([words(condition) for condition in (*pinned, *conjuncts(rest))]) or "a result"
            several = sum(other.constraint == instance.constraint for other in instances) > 1 and len(calls) == 1
            where = f" on {say_inputs(examples, words, calls)}" if several else ""
            wants.append(f"constraint {instance.constraint + 1} wants {wanted}{where}")
    return some_of(sorted(wants, key=lambda want: " wants a result" in want)) or NO_WANTS


def _outputs(examples: Problem, call: Call, seconds: Sequence[list[Expr]]) -> tuple[list[Expr], dict[Expr, Expr]]:
    """An output with a value gives an equality, and one that is a variable takes its parameter's name."""
    pinned: list[Expr] = []
    names: dict[Expr, Expr] = {}
    params = examples.relations[call.relation].params
    for at in modes_of(examples)[call.relation].outputs:
        param = primed(params[at]) if inputs_of(examples, call) in seconds else params[at]
        if isinstance(call.args[at], Var) and call.args[at] not in names:
            names[call.args[at]] = param
        else:
            pinned.append(App("=", (param, call.args[at]), BOOL))
    return pinned, names
