"""How sorts and expressions are spelled in SMT-LIB. Shared subexpressions stay shared, through `let`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from fractions import Fraction

from semgus2chc.ir.expr import DEFINED, App, Call, Expr, Lit, Quantified, Var, postorder
from semgus2chc.ir.sorts import Datatypes, Sort

_KEYWORDS = """! _ as let forall exists match par lambda true false BINARY DECIMAL HEXADECIMAL NUMERAL STRING
    assert echo exit pop push reset include simplify"""
KEYWORDS = frozenset(_KEYWORDS.split())
_SIMPLE = re.compile(r"(?!-?[0-9])[A-Za-z0-9~!@$%^&*_+=<>.?/-]+")


def quote(name: str) -> str:
    """A user's symbol, which never holds a `|`."""
    return name if _SIMPLE.fullmatch(name) and name not in KEYWORDS else f"|{name}|"


def scalar(literal: Lit) -> str:
    value, sort = literal.value, literal.sort
    match sort.kind:
        case "Bool":
            return "true" if value else "false"
        case "BitVec":
            return f"#b{value:0{sort.width}b}" if sort.width % 4 else f"#x{value:0{sort.width // 4}x}"
        case "String":
            plain = (c if " " <= c <= "~" and c != "\\" else f"\\u{{{ord(c):x}}}" for c in value)
            return '"' + "".join(plain).replace('"', '""') + '"'
        case "Real":
            size = abs(Fraction(value))
            text = f"{size}.0" if size.denominator == 1 else f"(/ {size.numerator}.0 {size.denominator}.0)"
        case _:
            text = str(abs(value))
    return f"(- {text})" if value < 0 else text


class Printer:
    """Prints the user's own names, for messages. Subclasses write text that is to be read again."""

    def __init__(self, datatypes: Datatypes) -> None:
        self.datatypes = datatypes

    def sort(self, sort: Sort) -> str:
        if sort.kind == "BitVec":
            return str(sort)
        name = quote(sort.name) if sort.name else sort.kind
        return f"({name} {' '.join(map(self.sort, sort.args))})" if sort.args else name

    def variable(self, variable: Var) -> str:
        return quote(variable.name.replace("|", ""))

    def variant(self, sort: Sort, name: str) -> str:
        return quote(name)

    def selector(self, sort: Sort, variant: str, position: int) -> str:
        return quote(
            next(declared for declared in self.datatypes[sort] if declared.name == variant).fields[position][0]
        )

    def binders(self, variables: tuple[Var, ...] | list[Var]) -> str:
        return (
            "(" + " ".join([f"({self.variable(variable)} {self.sort(variable.sort)})" for variable in variables]) + ")"
        )

    def operator(self, app: App) -> str:
        match app.op:
            case "construct":
                return self.variant(app.sort, *app.indices)
            case "is":
                return f"(_ is {self.variant(app.args[0].sort, *app.indices)})"
            case "field":
                return self.selector(app.args[0].sort, *app.indices)
            case "const" | "seq.empty":
                return f"(as {app.op} {self.sort(app.sort)})"
        if app.op == DEFINED:
            return quote(app.indices[0].name)
        return f"(_ {app.op} {' '.join(map(str, app.indices))})" if app.indices else app.op

    def application(self, app: App) -> list[str | Expr]:
        """The items of its list."""
        return [self.operator(app), *app.args]

    def expr(self, root: Expr, call: Callable[[Call], list[str | Expr]] | None = None, *, share: bool = True) -> str:
        """`call` gives the items of a call's list."""
        out: list[str] = []
        names: dict[Expr, str] = {}
        levels = _shared(root) if share and root.args else []
        for level in levels:
            out.append("(let (")
            for node in level:
                name = f"e!{len(names)}"
                out.append(f"({name} " if node is level[0] else f" ({name} ")
                self._emit(node, names, call, out, share)
                out.append(")")
                names[node] = name
            out.append(") ")
        self._emit(root, names, call, out, share)
        return "".join(out) + ")" * len(levels)

    def _emit(
        self,
        root: Expr,
        names: dict[Expr, str],
        call: Callable[[Call], list[str | Expr]] | None,
        out: list[str],
        share: bool,
    ) -> None:
        stack: list[str | Expr] = [root]
        leaves: dict[Expr, str] = {}
        while stack:
            node = stack.pop()
            if isinstance(node, str):
                out.append(node)
            elif text := names.get(node) or leaves.get(node):
                out.append(text)
            elif isinstance(node, Quantified):
                word = "forall" if node.universal else "exists"
                out.append(f"({word} {self.binders(node.bound)} {self.expr(node.body, call, share=share)})")
            elif isinstance(node, Call) or node.args:
                if isinstance(node, App):
                    parts = self.application(node)
                else:
                    assert call
                    assert isinstance(node, Call)
                    parts = call(node)
                stack.append(")")
                for part in parts[:0:-1]:
                    stack += (part, " ")
                stack += (parts[0], "(")
            else:
                out.append(leaves.setdefault(node, self._leaf(node)))

    def _leaf(self, node: Expr) -> str:
        if isinstance(node, Var):
            return self.variable(node)
        if isinstance(node, Lit):
            return scalar(node)
        assert isinstance(node, App)
        return self.operator(node)


class _Binders:
    """Holds every quantified node: what is under a binder is shared there, not outside."""

    def __contains__(self, node: object) -> bool:
        return type(node) is Quantified


def _shared(root: Expr) -> list[list[Expr]]:
    """The nodes worth a name, grouped so that each group uses only earlier ones."""
    nodes = [node for node in postorder((root,), () if root.pure else _Binders()) if node.args]
    uses = Counter([arg for node in nodes for arg in node.args if arg.args])
    levels: list[list[Expr]] = []
    depth: dict[Expr, int] = {}
    if max(uses.values(), default=0) > 1:
        for node in nodes:
            level = depth[node] = max([depth.get(arg, 0) for arg in node.args])
            if uses[node] > 1 and node.pure and (len(node.args) > 2 or any(arg.args for arg in node.args)):
                levels += [[]] if level == len(levels) else []
                levels[level].append(node)
                depth[node] = level + 1
    return levels
