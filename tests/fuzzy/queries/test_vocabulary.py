import pytest

from fuzzycore.fuzzy.queries.tree import Mistake
from fuzzycore.fuzzy.queries.vocabulary import Vocabulary
from fuzzycore.fuzzy.queries.writing import rule_text, to_text

KNOWN = Vocabulary(
    classes=["Forest", "bare soil", "Forêt"],
    dates=["1999", "2010"],
    variables={
        "slope": ["gentle", "steep", "very steep"],
        "height": [],
        "magnitude": ["high", "very high"],
        "direction": ["changed"],
    },
    saved={"Loss": "forest@1999", "broken": "sea@1999", "ping": "pong", "pong": "ping", "outer": "loss"},
    aliases={"3": "Forest"},
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('FOREST@1999 or "Bare  Soil "@2010', 'Forest@1999 OR "bare soil"@2010'),
        ("FORE\u0302T@1999", "Forêt@1999"),
        ("3@1999 and not loss", "Forest@1999 AND NOT Loss"),
        ("Slope is very gentle", "VERY slope IS gentle"),
        ("slope is not very steep", 'NOT slope IS "very steep"'),
        ("very slope is steep", "VERY slope IS steep"),
        ("Magnitude IS VERY HIGH", 'magnitude IS "very high"'),
        ("Direction is 3 to forêt", "direction IS Forest TO Forêt"),
        ("HEIGHT <= 5", "height <= 5"),
    ],
)
def test_names_take_their_known_spelling(text, expected):
    assert to_text(KNOWN.read_query(text)) == expected
    assert KNOWN.read_query(expected) == KNOWN.read_query(text)


@pytest.mark.parametrize(
    ("text", "marked", "instead", "cause"),
    [
        ("loss AND forrest@1999", "forrest", "Forest", 'no class "forrest". Did you mean "Forest"?'),
        ("baresoil@1999", "baresoil", '"bare soil"', "no class"),
        ("forest@2000", "2000", "1999", 'no date "2000"'),
        ("slop IS gentle", "slop", "slope", "no layer"),
        ("slope IS gentel", "gentel", "gentle", "no set of slope"),
        ("NOT forest", "forest", "Forest@1999", "needs a date"),
        ("NOT forrest", "forrest", "Forest@1999", 'Did you mean "Forest"?'),
        ("slope", "slope", "slope IS gentle", "needs a condition"),
        ("height", "height", "height > 0", "needs a condition"),
        ("NOT slpoe", "slpoe", "slope IS gentle", 'Did you mean "slope"?'),
        ("NOT los", "los", "Loss", 'Did you mean "Loss"?'),
    ],
)
def test_an_unknown_name_is_marked_and_the_suggestion_mends_the_text(text, marked, instead, cause):
    with pytest.raises(Mistake) as caught:
        KNOWN.read_query(text)
    mistake = caught.value
    assert (text[mistake.start : mistake.end], mistake.instead) == (marked, instead)
    assert str(mistake).startswith(f"At position {text.index(marked) + 1}: ")
    assert cause in str(mistake)
    assert instead in to_text(KNOWN.read_query(text.replace(marked, instead)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("zzz@1999", "Choose one of: Forest, bare soil, Forêt"),
        ("slope IS forest TO forêt", "Only direction and fusion go from one class TO another"),
        ("direction > 1", "Direction is not a number"),
        ("direction IS forest", "as in direction IS Forest TO"),
        ("loss OR broken", 'At position 9: In the saved query "broken": There is no class "sea"'),
        ("ping", '"ping" would use itself'),
    ],
)
def test_other_mistakes_name_their_cause(text, cause):
    with pytest.raises(Mistake, match=cause):
        KNOWN.read_query(text)


def test_a_query_cannot_be_saved_under_a_name_that_it_uses_through_another():
    assert to_text(KNOWN.read_saved("outer")) == "Loss"
    with pytest.raises(Mistake, match='"Loss" would use itself'):
        KNOWN.read_query("outer", within=("LOSS",))


def test_rules_take_the_known_spellings():
    likelihood = KNOWN.read_likelihood_rules("if loss then Likelihood is VERY High\nelse likelihood is LOW")
    ties = KNOWN.read_tie_rules("if SLOPE > 60 then 3 over forêt else forêt over forest")
    assert [rule_text(rule) for rule in (*likelihood, *ties)] == [
        "IF Loss THEN likelihood IS very high",
        "ELSE likelihood IS low",
        "IF slope > 60 THEN Forest OVER Forêt ELSE Forêt OVER Forest",
    ]


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (KNOWN.read_likelihood_rules, "IF loss THEN likelihood IS hihg", 'position 28: .* mean "high"'),
        (KNOWN.read_likelihood_rules, "IF loss THEN risk IS high", 'no conclusion about "risk"'),
        (KNOWN.read_likelihood_rules, "IF loss THEN 3 OVER forêt", "belongs among the tie rules"),
        (KNOWN.read_tie_rules, "IF slope > 1 THEN likelihood IS high", "ends with two classes"),
        (KNOWN.read_tie_rules, "IF slope > 1 THEN 3 OVER forest", "cannot tie with itself"),
        (KNOWN.read_tie_rules, "IF forest@1999 THEN 3 OVER forêt", "only ask about ancillary layers"),
        (KNOWN.read_tie_rules, "IF magnitude IS high THEN 3 OVER forêt", "only ask about ancillary layers"),
    ],
)
def test_mistakes_in_rules_name_their_cause(read, text, cause):
    with pytest.raises(Mistake, match=cause):
        read(text)
