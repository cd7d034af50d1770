import pytest

from fuzzycore.fuzzy.queries import parsing
from fuzzycore.fuzzy.queries.editing import edit_part, with_part
from fuzzycore.fuzzy.queries.parsing import parse_query, parse_rules
from fuzzycore.fuzzy.queries.tree import Mistake, Saved
from fuzzycore.fuzzy.queries.vocabulary import Vocabulary
from fuzzycore.fuzzy.queries.writing import to_text

QUERIES = [
    (20, lambda count: "NOT (a OR " * count + "a" + ")" * count, "20 groups deep"),
    (200, lambda count: " OR ".join("a" * count), "200 operands"),
    (8, lambda count: "NOT " * count + "a", "limit is 8 of NOT"),
    (20_000, lambda count: "a" * count, "limit is 20,000"),
]


@pytest.mark.parametrize(("limit", "make", "named"), QUERIES)
def test_a_query_may_reach_a_limit_but_not_pass_it(limit, make, named):
    assert to_text(parse_query(make(limit))) == make(limit)
    with pytest.raises(Mistake, match=named):
        parse_query(make(limit + 1))
    with pytest.raises(Mistake, match=named):
        parse_rules(f"IF {make(limit + 1)} THEN a OVER b")


def test_groups_without_brackets_count_towards_the_depth():
    with pytest.raises(Mistake, match="20 groups deep"):
        parse_query("a OR a AND (" * 11 + "a" + ")" * 11)


def test_brackets_in_names_and_comments_do_not_count():
    assert parse_query(f'"{"(" * 30}" # {"(" * 30}') == Saved("(" * 30)


@pytest.mark.parametrize(
    ("text", "named"),
    [("(" * 9000 + "a", "20 groups deep"), ("a OR " * 10**6, "20,000")],
    ids=["deep", "long"],
)
def test_a_huge_text_never_reaches_the_parser(monkeypatch, text, named):
    monkeypatch.setattr(parsing, "_parser", lambda: pytest.fail("The text was parsed."))
    with pytest.raises(Mistake, match=named):
        parse_query(text)


def test_the_number_of_rules_is_limited():
    assert len(parse_rules("IF a THEN a OVER b\n" * 100)) == 100
    with pytest.raises(Mistake, match="101 rules, and the limit is 100"):
        parse_rules("IF a THEN a OVER b\n" * 101)


@pytest.mark.parametrize(("limit", "make", "named"), [QUERIES[0], QUERIES[1], QUERIES[3]])
def test_the_builder_makes_nothing_that_could_not_be_read_back(limit, make, named):
    full = parse_query(make(limit))
    with pytest.raises(Mistake, match=named):
        edit_part(full, (), lambda query: with_part(Saved("b"), query))


def chain(length, uses=1):
    saved = {f"q{step}": " OR ".join([f"q{step - 1}"] * uses) for step in range(1, length + 1)}
    return Vocabulary(["a"], ["1"], saved={"q0": "a@1", **saved})


def test_a_chain_of_saved_queries_is_limited_even_once_its_links_have_passed():
    known = chain(10)
    assert known.read_query("q9") == Saved("q9")
    with pytest.raises(Mistake, match="10 deep at most"):
        known.read_query("q10")


def test_saved_queries_cannot_multiply_the_work():
    with pytest.raises(Mistake, match="10,000 operands, and the limit is 2,000"):
        chain(9, uses=100).read_query("q9")
    with pytest.raises(Mistake, match="2,100 operands, and the limit is 2,000"):
        chain(1, uses=100).read_likelihood_rules("IF q1 THEN likelihood IS low\n" * 21)
