"""This view finds that a string or a `Seq` has a pattern as a subsequence only if the inputs have it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations, product
from typing import Any

from semgus2chc.backend.symbols import Symbols
from semgus2chc.ir.build import any_of, implies, substitute_all
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Expr, Var, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import BOOL, Datatypes, Sort
from semgus2chc.ir.values import Value
from semgus_runtime.check.proofs.subsequences import is_subsequence, joined, parts_of
from semgus_runtime.engines.related_runs.facts import FactWording, RunFact
from semgus_runtime.engines.related_runs.folds import Leaf
from semgus_runtime.engines.related_runs.views.base import RunsView


def subsequence_view(datatypes: Datatypes, sort: Sort, pattern: Sequence[Value]) -> RunsView:
    functions = _Pattern(datatypes, sort, pattern)
    return RunsView(1, functions.facts, functions, "pattern")


class _Pattern:
    def __init__(self, datatypes: Datatypes, sort: Sort, pattern: Sequence[Value]) -> None:
        self.sorts: Sequence[Sort] = [sort]
        self._datatypes, self._pattern = datatypes, pattern

    def facts(self, known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
        """A loop may keep what it has gathered beside what is left. A parser gives what is left too."""
        inputs, outputs = ([value for (value,) in leaves if value.sort in self.sorts] for leaves in (known, new))
        length = len(self._pattern)
        wholes = [parts_of(whole, length) for whole in inputs]
        sources = [*wholes, *(joined(*pair) for pair in permutations(wholes, 2))]
        for output in outputs if inputs else ():
            for (low, high), has in parts_of(output, length).items():
                part = literal(self._pattern[low:high], output.sort, self._datatypes)
                elements = "characters" if output.sort.kind == "String" else "elements"
                phrase = FactWording(
                    f"{{}} has the {elements} of {{}} in this order only if an input has", (output, part)
                )
                yield RunFact(implies(has, any_of(parts[low, high] for parts in wholes)), phrase=phrase)
                phrase = FactWording(
                    f"{{}} has the {elements} of {{}} in this order only if the inputs have", (output, part)
                )
                yield from (RunFact(implies(has, parts[low, high]), phrase=phrase) for parts in sources)
        for pair, source in product(permutations(outputs, 2), wholes):
            both = joined(*(parts_of(output, length) for output in pair))
            phrase = FactWording("{} followed by {} has a pattern only if an input has", pair)
            yield from (RunFact(implies(has, source[ends]), phrase=phrase) for ends, has in both.items())

    def evaluator(self, params: Sequence[Var], roots: Sequence[Expr]) -> Callable[..., tuple[Value, ...]]:
        names = {
            has.op: ends
            for ends, has in parts_of(Var("any|", self.sorts[0]), len(self._pattern)).items()
            if isinstance(has, App)
        }
        applied = [node for node in postorder(roots) if isinstance(node, App) and node.op in names]
        results: dict[Expr, Var] = {node: Var(f"has|{at}", BOOL) for at, node in enumerate(applied)}
        parts = [self._pattern[slice(*names[node.op])] for node in applied]
        sequences = Evaluator(params, [node.args[0] for node in applied])
        rest = Evaluator([*params, *results.values()], substitute_all(roots, results))
        return lambda *values: rest(*values, *map(is_subsequence, parts, sequences(*values)))

    def data(self, symbols: Symbols) -> dict[str, Any]:
        (sort,) = self.sorts
        return {
            "pattern": {
                "sort": symbols.sort(sort),
                "value": symbols.expr(literal(self._pattern, sort, self._datatypes)),
            }
        }
