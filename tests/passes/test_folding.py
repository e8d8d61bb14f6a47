from semgus2chc.ir.build import construct, integer
from semgus2chc.ir.expr import App
from semgus2chc.ir.sorts import INT, Sort, Variant
from semgus2chc.passes import folding

LIST = Sort("Data", name="List")
DATATYPES = {LIST: (Variant("nil"), Variant("cons", (("head", INT), ("tail", LIST))))}


def test_walking_down_a_list_builds_no_literal(monkeypatch):
    monkeypatch.delattr(folding, "literal")
    folder = folding.Folder(DATATYPES, lambda _: None)
    items = folder.apply(construct(LIST, "nil"), ())
    for number in range(50):
        items = folder.apply(App("construct", (), LIST, ("cons",)), (integer(number), items))
    for number in reversed(range(50)):
        assert folder.apply(App("field", (items,), INT, ("cons", 0)), (items,)) is integer(number)
        items = folder.apply(App("field", (items,), LIST, ("cons", 1)), (items,))
    assert items is construct(LIST, "nil")
