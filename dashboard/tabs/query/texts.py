"""Editing the query and the rules. Their texts are the only state, and the builder rewrites them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dashboard.cover_tab import CoverTab
from dashboard.state import Session
from dashboard.tabs.query.builder import apply_edit
from fuzzycore.analysis.compare.questions import Questions
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import find, fold, tidy
from fuzzycore.fuzzy.queries.tree import Grade, Is, Mistake, Preference, Query, Rule
from fuzzycore.fuzzy.queries.vocabulary import CURRENT, DERIVED, MAGNITUDE, Vocabulary
from fuzzycore.fuzzy.queries.writing import rule_text, to_text
from fuzzycore.project.recipe import Project
from fuzzycore.project.renaming import follow_name

#: Where each text is in a project.
TEXTS = {"query": ("query", "text"), "rules": ("transitions", "rules"), "tie_rules": ("classes", "tie_rules")}


def text_of(project: Project, which: str) -> str:
    section, key = TEXTS[which]
    return getattr(getattr(project, section), key)


def with_text(project: Project, which: str, text: object) -> Project:
    section, key = TEXTS[which]
    return project.edited(**{section: {key: text}})


def names_for(which: str, known: Vocabulary) -> Vocabulary:
    """What the conditions in one of the texts may use."""
    if which == "tie_rules":
        layers = {name: sets for name, sets in known.variables.items() if name not in DERIVED}
        return Vocabulary(variables=layers)
    if which == "query":
        return replace(known, saved={name: text for name, text in known.saved.items() if name != CURRENT})
    return known


class TextEdits(CoverTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        #: Those on screen, in which the last text that worked stands in for one with a mistake.
        self._questions: Questions | None = None
        self._mistakes: dict[str, InputError] = {}
        #: The rule whose builder is open, as ``rules/3``.
        self.open_rule = ""

    @property
    def questions(self) -> Questions:
        if self._questions is None:
            raise InputError("There are no classes to ask about yet. Make some on the Classes tab.")
        return self._questions

    def on_type(self, which: str, text: Any) -> None:
        if which in TEXTS:
            self.session.project = with_text(self.session.project, which, text)

    def on_correct(self, which: str, _: Any) -> None:
        mistake = self._mistakes.get(which)
        if isinstance(mistake, Mistake) and mistake.instead:
            self.on_type(which, mistake.text[: mistake.start] + mistake.instead + mistake.text[mistake.end :])

    def on_part(self, argument: str, value: Any) -> None:
        """An edit in a builder, given as ``text/rule/place/control``."""
        which, rule, place, control = (*argument.split("/"), "", "", "")[:4]
        known = names_for(which, self.questions.vocabulary)
        if which == "query":
            query = apply_edit(self._query(), place, control, value, known)
            self.on_type(which, "" if query is None else to_text(query))
        elif (position := self._position(which, rule)) is not None:
            rules = self._rules(which)
            condition = apply_edit(rules[position].condition, place, control, value, known)
            rules[position : position + 1] = (
                [replace(rules[position], condition=condition)] if condition else []
            )
            self._write(which, rules)

    def on_open_rule(self, rule: str, _: Any) -> None:
        self.open_rule = "" if rule == self.open_rule else rule

    def on_add_rule(self, which: str, _: Any) -> None:
        known, rules = self.questions.vocabulary, self._rules(which)
        if which == "rules":
            rule = Rule(Is(MAGNITUDE, "high"), Grade("likelihood", "high"))
        else:
            condition = apply_edit(None, "", "add", None, names_for(which, known))
            rule = Rule(condition, Preference(known.classes[0], known.classes[-1]))
        position = sum(each.condition is not None for each in rules)
        self._write(which, [*rules[:position], rule, *rules[position:]])
        self.open_rule = f"{which}/{position}"

    def on_conclude(self, argument: str, value: Any) -> None:
        """Set ``then``, ``otherwise``, ``winner`` or ``loser``, given as ``text/rule/key``."""
        which, number, key = (*argument.split("/"), "", "")[:3]
        if (position := self._position(which, number)) is None:
            return
        rules = self._rules(which)
        rule = rules[position]
        if key == "then" and isinstance(value, str):
            rules[position] = replace(rule, then=Grade("likelihood", value))
        elif key == "otherwise":
            rules[position] = replace(rule, otherwise=Grade("likelihood", str(value)) if value else None)
        elif isinstance(rule.then, Preference) and key in ("winner", "loser", "reverse"):
            old = rule.then
            new = old if key == "reverse" else replace(old, **{key: str(value)})
            new = Preference(old.loser, old.winner) if new.winner == new.loser else new
            reverse = bool(value) if key == "reverse" else rule.otherwise is not None
            rules[position] = Rule(
                rule.condition, new, Preference(new.loser, new.winner) if reverse else None
            )
        self._write(which, rules)

    def on_last_else(self, _: str, grade: Any) -> None:
        rules = [rule for rule in self._rules("rules") if rule.condition is not None]
        self._write(
            "rules", [*rules, *([Rule(None, None, Grade("likelihood", str(grade)))] if grade else [])]
        )

    def on_save_query(self, _: str, name: Any) -> None:
        settings, name = self.session.project.query, tidy(str(name))
        if not name:
            return
        if not settings.text.strip():
            raise InputError("There is no query to save. Build or type one first.")
        self.questions.vocabulary.read_query(settings.text, (CURRENT, name))
        replaced = find(name, [each.name for each in settings.saved])
        others = [each for each in settings.saved if fold(each.name) != fold(name)]
        self.session.edit(query={"saved": [*others, {"name": name, "text": settings.text}]})
        self.session.notice = (
            f'"{name}" is {"replaced" if replaced else "saved"}. Use it like a class in any query.'
        )

    def on_rename_query(self, old: str, new: Any) -> None:
        saved = self.session.project.query.saved
        self.session.edit(
            query={"saved": [each.edited(name=new) if each.name == old else each for each in saved]}
        )
        self.session.project = follow_name(self.session.project, "saved", old, tidy(str(new)))

    def on_remove_query(self, name: str, _: Any) -> None:
        self.session.edit(
            query={"saved": [each for each in self.session.project.query.saved if each.name != name]}
        )

    def _query(self) -> Query | None:
        """As last edited, which may be ahead of the screen."""
        text = self.session.project.query.text
        with suppress(Mistake):
            return self.questions.vocabulary.read_query(text, (CURRENT,)) if text.strip() else None
        return self.questions.query

    def _rules(self, which: str) -> list[Rule]:
        if which not in ("rules", "tie_rules"):
            raise InputError(f'There are no rules called "{which}". Reload the page.')
        known = self.questions.vocabulary
        read = known.read_likelihood_rules if which == "rules" else known.read_tie_rules
        try:
            return list(read(text_of(self.session.project, which)))
        except Mistake as mistake:
            raise InputError(
                f"Correct the text of the rules first, or it would be lost. {mistake}"
            ) from mistake

    def _position(self, which: str, number: str) -> int | None:
        return int(number) if number in map(str, range(len(self._rules(which)))) else None

    def _write(self, which: str, rules: Sequence[Rule]) -> None:
        lines = text_of(self.session.project, which).splitlines()
        comments = [line for line in lines if line.lstrip().startswith("#")]
        self.on_type(which, "\n".join([*comments, *filter(None, map(rule_text, rules))]))
