import pytest

from fuzzycore.fuzzy.queries.parsing import parse_query
from fuzzycore.fuzzy.queries.writing import quote, to_words


@pytest.mark.parametrize(
    ("name", "expected"),
    [("Forêt", "Forêt"), ("2001-07", "2001-07"), ("Or", '"Or"'), ('5" a', '"5"" a"'), ("a\nb", '"a b"')],
)
def test_names_are_quoted_only_where_they_must_be(name, expected):
    assert quote(name) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("forest@1989 AND pasture@1993", "forest in 1989, and pasture in 1993"),
        (
            "(forest@1989 OR scrub@1989) AND NOT (forest@1993 OR cloud@1993)",
            "either forest or scrub in 1989, and neither forest nor cloud in 1993",
        ),
        (
            '"bare soil"@2001 AND VERY urban@2012 AND slope IS gentle',
            "bare soil in 2001, and clearly urban in 2012, and of gentle slope",
        ),
        ("NOT a@1 OR b@1", "not a in 1, or b in 1"),
        ("NOT (a@1 AND b@2)", "not both a in 1 and b in 2"),
        ("NOT VERY (a@1 OR b@1)", "not clearly either a or b in 1"),
        ("a@1 OR b@2 AND (c@3 OR d@3)", "a in 1, or both b in 2 and (either c or d in 3)"),
        ('"trees and shrubs"@1 OR b@1', "“trees and shrubs” or b in 1"),
        ("direction IS a TO b", "going from a to b"),
        ("height >= 2.5 AND NOT loss", "of height at least 2.5, and not found by “loss”"),
    ],
)
def test_a_query_reads_as_a_plain_sentence(text, expected):
    assert to_words(parse_query(text)) == expected
