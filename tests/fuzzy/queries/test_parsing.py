import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzycore.fuzzy.queries.parsing import KEYWORDS, parse_query, parse_rules
from fuzzycore.fuzzy.queries.tree import ClassAt, Compare, Grade, Group, Is, Mistake, Preference, Rule, Saved
from fuzzycore.fuzzy.queries.writing import rule_text, to_text

A, B, C = map(Saved, "abc")
HIGH, LOW = Grade("likelihood", "very high"), Grade("likelihood", "low")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a OR b AND c", Group("OR", (A, Group("AND", (B, C))))),
        ("(a or b) And c", Group("AND", (Group("OR", (A, B)), C))),
        ("NOT a AND b AND c", Group("AND", (Saved("a", modifiers=("NOT",)), B, C))),
        ("not (very ((a)))", Saved("a", modifiers=("NOT", "VERY"))),
        ("a # or (b\r\n\u00a0AND c", Group("AND", (A, C))),
        ("orchard@2001-07-14", ClassAt("orchard", "2001-07-14")),
        ("fore\u0302t@2001", ClassAt("fore\u0302t", "2001")),
        ('"bare soil" @ 2001', ClassAt("bare soil", "2001")),
        ("“bare soil”@'wet season'", ClassAt("bare soil", "wet season")),
        ("slope IS NOT VERY gentle", Is("slope", "gentle", modifiers=("NOT", "VERY"))),
        ("magnitude IS very high", Is("magnitude", "very high")),
        ("direction IS a TO b", Is("direction", "a", "b")),
        ("height≥-1.5e2", Compare("height", ">=", -150)),
    ],
)
def test_text_is_read_as_meant(text, expected):
    assert parse_query(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# none yet\n", ()),
        ("IF a THEN likelihood IS very high ELSE likelihood IS low", (Rule(A, HIGH, LOW),)),
        (
            "if a then likelihood is very high\r\n"
            "IF b\r\n THEN likelihood IS low # so\r\n  else likelihood IS low",
            (Rule(A, HIGH), Rule(B, LOW), Rule(None, None, LOW)),
        ),
        ("ELSE likelihood IS low", (Rule(None, None, LOW),)),
        ('IF\nelsewhere THEN b OVER "over"', (Rule(Saved("elsewhere"), Preference("b", "over")),)),
    ],
)
def test_rules_are_read_as_meant_and_written_back(text, expected):
    assert parse_rules(text) == expected
    assert parse_rules("\n".join(map(rule_text, expected))) == expected


@pytest.mark.parametrize(
    ("text", "marked", "advice", "instead"),
    [
        ("a@1 [ADN] b@2", "ADN", "Did you mean AND?", "AND"),
        ("a@1 [&&] b@2", "&&", "Write AND instead", " AND "),
        ("crop [land]@2001", "land", "A name with spaces needs quotation marks", None),
        ('a AND ["]bare soil@1', '"', "never closed", None),
        ("(a OR b[] ", "", 'ends too early. Add ")"', None),
        ("a AND[]", "", "ends too early. Add a name", None),
        ("[]", "", "ends too early", None),
        ("a OR b[)]", ")", '")" cannot stand here', None),
        ("a@[to]", "to", "As a name, it needs quotation marks", None),
        ("slope > [steep]", "steep", "not a number", None),
        ("slope > [1e999]", "1e999", "not a number", None),
        ("slope > 12[,]5", ",", "Write numbers like 12.5", None),
    ],
)
def test_a_mistake_carries_its_place_and_the_way_out(text, marked, advice, instead):
    start = text.index("[")
    with pytest.raises(Mistake) as caught:
        parse_query(text.replace("[", "").replace("]", ""))
    mistake = caught.value
    assert (mistake.start, mistake.end, mistake.instead) == (start, start + len(marked), instead)
    assert advice in str(mistake)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("IF a THEN a OVER b\nIF b THN a OVER b", "At line 2, position 6: .* Did you mean THEN"),
        (
            "IF a THEN a OVER b\nELSE b OVER a\nIF b THEN a OVER b",
            "At line 3, position 1: An ELSE that begins",
        ),
    ],
)
def test_a_mistake_in_rules_names_its_line(text, message):
    with pytest.raises(Mistake, match=message):
        parse_rules(text)


PIECES = st.sampled_from([*KEYWORDS, *"()@\"'“”#<=,\n", "a", "1", "a@1", "a IS b", "IF a THEN", "a OVER b"])


@settings(max_examples=200)
@given(st.text(max_size=20) | st.lists(PIECES, max_size=8).map(" ".join))
@pytest.mark.parametrize(
    ("parse", "write"),
    [(parse_query, to_text), (parse_rules, lambda rules: "\n".join(map(rule_text, rules)))],
)
def test_any_text_gives_a_tree_or_a_mistake_with_a_place(parse, write, text):
    try:
        tree = parse(text)
    except Mistake as mistake:
        assert mistake.text == text
        assert 0 <= mistake.start <= mistake.end <= len(text)
        assert "Add ." not in mistake.problem
    else:
        assert parse(write(tree)) == tree
