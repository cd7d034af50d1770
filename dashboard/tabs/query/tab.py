"""What the Query tab shows, and the settings of its transitions."""

from dataclasses import replace
from itertools import permutations
from typing import Any

from dashboard.cover_tab import exports, image_of, quick_figures
from dashboard.downloads import of_places
from dashboard.maps.inspector import explain_cover
from dashboard.maps.pictures import MapContent
from dashboard.methods.comparison import query_note, rules_note, transitions_note
from dashboard.places import Places, PlacesTab
from dashboard.rendering import render
from dashboard.tab import Screen
from dashboard.tabs.query.builder import to_blocks
from dashboard.tabs.query.pages import PAGES, chosen_classes, topics_of, usual_questions
from dashboard.tabs.query.texts import TEXTS, TextEdits, names_for, text_of, with_text
from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.compare.questions import excerpt
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.places.marks import MarkedMap
from fuzzycore.fuzzy.inference import GRADES
from fuzzycore.fuzzy.queries.writing import rule_text, to_words
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project

_NOTES = {"transitions": transitions_note, "rules": rules_note}
_HELPERS = {"excerpt": excerpt, "rule_text": rule_text, "to_words": to_words, "grades": GRADES}


class QueryTab(TextEdits, PlacesTab):
    title = "Query"

    def draw(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        cover = self.classify(project, progress)
        if cover.problem:
            image = next(filter(None, (image_of(cover, date) for date in cover.dates)), None)
            details = render("query/empty.html", cover=cover)
            content = None if image is None else MapContent(cover.stack, image)
            return Screen(
                "A query asks about classes, and there are none yet.", "", details, content, exports={}
            )
        comparison, page = self._compare(cover), project.view.query_page
        figures, follow_up = quick_figures(comparison, topics_of(page, comparison))
        drawn, questions = PAGES[page](comparison, figures), comparison.questions
        places = Places()
        if page != "rules":
            measure = "query" if page == "query" and questions.query is not None else "changed"
            places = self.draw_places(project, MarkedMap.from_comparison(comparison), measure, progress)
        context = {
            "project": project,
            "cover": cover,
            "questions": questions,
            "products": comparison.products,
            "figures": figures,
            "places": places,
            "mistakes": self._mistakes,
            "open_rule": self.open_rule,
            "chosen": chosen_classes(cover),
            "blocks": lambda which, query: to_blocks(query, names_for(which, questions.vocabulary)),
            **_HELPERS,
            **drawn.context,
        }
        return Screen(
            drawn.sentence,
            render(f"query/{page}_controls.html", **context),
            render(f"query/{page}_details.html", **context),
            places.over(drawn.map),
            explain_cover(comparison, picked, f"query/{page}_pixel.html"),
            exports(comparison, of_classes=False) | of_places(project, compared=True),
            # The estimates go first. Once they are counted, the page is drawn again and asks for the rest.
            follow_up or places.follow_up,
            methods=[query_note(project.query) if page == "query" else _NOTES[page](questions)],
        )

    def _compare(self, cover: Classification) -> Comparison:
        """While a text has a mistake, as it has halfway through typing, the last that worked stays in use."""
        workspace, project = self.session.workspace, cover.project
        comparison = workspace.compare_classified(cover)
        self._mistakes = comparison.questions.mistakes
        if self._questions is not None and self._mistakes:
            for which in TEXTS.keys() & self._mistakes.keys():
                project = with_text(project, which, text_of(self._questions.cover.project, which))
            comparison = workspace.compare_classified(replace(cover, project=project))
        self._questions = comparison.questions
        return comparison

    def on_interval(self, which: str, date: Any) -> None:
        old = self.session.project
        super().on_interval(which, date)
        self._follow_starter(old)

    def on_set(self, setting: str, value: Any) -> None:
        old = self.session.project
        super().on_set(setting, value)
        if setting in ("view.source", "view.target"):
            self._follow_starter(old)

    def _follow_starter(self, old: Project) -> None:
        """A usual question that is in use follows its classes and dates."""
        if old.view.query_page == "query":
            before, after = (
                usual_questions(replace(self.cover, project=each)) for each in (old, self.session.project)
            )
            for (_, text, _), (_, new, _) in zip(before, after, strict=False):
                if new and text == old.query.text:
                    self.on_type("query", new)
                    return

    def on_cell(self, _: str, pair: Any) -> None:
        view = self.session.project.view
        if view.transitions_layer == "nature" and pair == [view.source, view.target]:
            self.session.edit(view={"transitions_layer": "direction"})
        elif isinstance(pair, list) and len(pair) == 2:
            self.session.edit(view={"source": pair[0], "target": pair[1], "transitions_layer": "nature"})

    def on_break(self, position: str, value: Any) -> None:
        breaks = self.session.project.transitions.breaks or self.questions.breaks
        edited = [value if str(place) == position else each for place, each in enumerate(breaks)]
        self.session.edit(
            transitions={"breaks": None if value is None else edited},
            view={"transitions_layer": "magnitude_grades"},
        )

    def on_allow(self, argument: str, allowed: Any) -> None:
        """Allow or rule out a change, given by the positions of its classes as ``source.target``."""
        names, chosen = self.cover.legend.names, self.session.project.transitions.pairs
        every = {
            f"{one}.{other}": (names[one], names[other]) for one, other in permutations(range(len(names)), 2)
        }
        pairs = [
            pair
            for key, pair in every.items()
            if (allowed if key == argument else chosen is None or pair in chosen)
        ]
        self.session.edit(transitions={"pairs": None if len(pairs) == len(every) else pairs})

    def on_negation(self, _: str, name: Any) -> None:
        # Sugeno's λ may be a value that Yager's w may not.
        self.session.edit(query={"negation": name, "negation_parameter": 2.0})
