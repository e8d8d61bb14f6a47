"""Asserts that a text is in CHC-COMP form, and that Z3 reads it."""

import re

import z3

from semgus2chc.frontend.reader import head, read, show
from semgus2chc.frontend.source import Source
from semgus_runtime.core.compiled import read_horn


def assert_in_form(text):
    z3.parse_smt2_string(text, ctx=z3.Context())
    commands = read(Source("out.smt2", text))
    order = " ".join(head(command) for command in commands)
    assert re.fullmatch(
        r"set-logic (declare-sort )*(declare-datatypes )?(declare-fun )*(assert )+check-sat exit", order
    )
    assert show(commands[0]) == "(set-logic HORN)"
    file = read_horn(Source("out.smt2", text), [None] * order.count("assert"))
    assert [clause.head is None for clause in file.clauses] == [False] * (len(file.clauses) - 1) + [True]
    assert "".join(str(file).split()) == "".join("".join(map(show, commands)).split()), "atoms, then one constraint"
    for clause in file.clauses:
        variables = dict(clause.variables)
        assert variables
        assert all(arg in variables for atom in (*clause.body, clause.head) if atom for arg in atom.args)
        assert not clause.head or len(set(clause.head.args)) == len(clause.head.args)
        assert set(re.findall(r"[^\s()]+", clause.constraint)).isdisjoint({*file.predicates, "forall", "exists"})
    return file
