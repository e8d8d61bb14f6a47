import pytest

from short_form import Language


@pytest.mark.parametrize(
    ("term", "sort", "result", "pretty"),
    [
        ('(str.++ s "-" t)', "String", "banana-an", 's + "-" + t'),
        ("(str.len s)", "Int", 6, "len(s)"),
        ("(str.at (str.++ t s) 2)", "String", "b", "(t + s)[2]"),
        ("(str.substr s 1 3)", "String", "ana", "substr(s, 1, 3)"),
        ("(str.indexof s t 2)", "Int", 3, "indexof(s, t, 2)"),
        ('(str.replace s t "")', "String", "bana", 'replace(s, t, "")'),
        ('(str.prefixof "ba" s)', "Bool", True, 'startswith(s, "ba")'),
        ('(str.suffixof "na" s)', "Bool", True, 'endswith(s, "na")'),
        ("(str.contains s t)", "Bool", True, "contains(s, t)"),
        ('(str.to_int "42")', "Int", 42, 'int("42")'),
        ("(str.from_int (+ 40 2))", "String", "42", "str(40 + 2)"),
    ],
)
def test_operator(term, sort, result, pretty):
    language = Language("strings", f"((s String) (t String)) {sort}", f"((E {sort} ({term})))")
    assert language.run(term, "banana", "an") == [(result,)]
    assert language.pretty(term) == pretty
