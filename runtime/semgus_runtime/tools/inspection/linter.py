"""The order in which `lint` looks at a problem: the grammar, the premises, the rules, and then the constraints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Lexeme
from semgus2chc.frontend.source import InputWarning
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.modes import modes_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.tools.inspection.contradictions import ExampleLinter
from semgus_runtime.tools.inspection.grammars import grammar_findings
from semgus_runtime.tools.inspection.limits import OVER_LIMIT
from semgus_runtime.tools.inspection.reach import productions_run
from semgus_runtime.tools.inspection.reports import Finding, LintReport, Severity
from semgus_runtime.tools.inspection.rules import RuleLinter
from semgus_runtime.tools.inspection.wording import Wording, finding
from semgus_runtime.verify.premises import impossible_premises, premises_of

_SHARE_OF_PREMISES, _SHARE_OF_RULES = 0.2, 0.7
"""Each gets this share of the time that is left when it begins. The rest is kept for the constraints."""


class Linter:
    """A linter begins with the findings that need no solver, which are in `first`."""

    def __init__(self, document: Document) -> None:
        self._document, self._problem = document, document.problem
        self._shipped = {source.name for name, source in document.libraries.items() if not name.startswith("./")}
        self._findings: dict[object, Finding] = {}
        self.first = self._report([*self._of_the_reader(), *grammar_findings(document)])

    def reports(self, budget: Budget) -> Iterator[LintReport]:
        """Each report has more findings, and only the last may be complete."""
        premises, for_premises = premises_of(self._document), budget.at_most(budget.seconds_left * _SHARE_OF_PREMISES)
        for premise in impossible_premises(self._document, premises, for_premises):
            yield self._report([finding(Severity.WARNING, "impossible-premise", premise.node, premise.message)])
        wording, share = Wording(self._document), budget.at_most(budget.seconds_left * _SHARE_OF_RULES)
        rules = RuleLinter(wording, share)
        for new in rules.findings():
            if new:
                yield self._report([new], rules.undecided)
            if share.spent:
                break
        finished = not share.spent
        examples = ExampleLinter(wording, self._functions(rules if finished else None), budget)
        for new in examples.findings():
            yield self._report([new], rules.undecided)
        stopped = None if finished and not budget.spent else OVER_LIMIT
        yield self._report([], rules.undecided + examples.undecided, stopped)

    def _report(self, new: Iterable[Finding], undecided: int = 0, stopped: str | None = OVER_LIMIT) -> LintReport:
        """A library's template is one place, however many rules it makes. A shipped one is partial on purpose."""
        for item in new:
            if item.severity is Severity.WARNING or item.place.file not in self._shipped:
                message = item.message if item.kind in ("reader", "no-rule") else None
                self._findings.setdefault((item.kind, item.place, message), item)
        name = self._document.source.name
        ordered = sorted(
            self._findings.values(), key=lambda item: (item.place.file != name, item.place.file, item.place.line)
        )
        return LintReport(findings=tuple(ordered), undecided=undecided, stopped=stopped)

    def _of_the_reader(self) -> Iterator[Finding]:
        """A constructor needs no rule in a relation that it is never run under, if it has one in another."""
        without_rule = self._document.scope.places.without_rule
        used = productions_run(self._problem) if without_rule else {}
        ruled = {rule.constructor for rule in self._problem.rules}
        for warning in self._document.warnings:
            assert isinstance(warning, InputWarning)
            if (key := without_rule.get(warning)) is None or key in used or key[1] not in ruled:
                kind = "no-rule" if key else "reader"
                yield finding(Severity.WARNING, kind, Lexeme(warning.source, warning.at, ""), warning.message)

    def _functions(self, rules: RuleLinter | None) -> set[str]:
        """These relations have one result at most: plainly, for the terms of the grammar, or as `rules` proved."""
        modes, used = modes_of(self._problem), modes_of(trimmed(self._problem))
        functions = {name for name in used.deterministic if used[name] == modes[name]}
        if rules and self._document.scope.places.rules:
            functions |= {
                name for name in self._problem.relations if rules.overlapping.isdisjoint(modes.reached_from([name]))
            }
        return functions
