"""Several methods scored on the same samples, the best first."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.accuracy.estimates import Cells
from fuzzycore.accuracy.paired import PairedTest, paired_test
from fuzzycore.accuracy.samples import Samples, digest_of
from fuzzycore.analysis.assess.methods import Method
from fuzzycore.analysis.assess.scores import Score
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.wording import format_figure
from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete
from fuzzycore.fuzzy.names import fold
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress

_FEW_SAMPLES = 10


@dataclass(frozen=True, eq=False)
class Ranking:
    """`kept` marks those of `everything` that every method answers and none has learnt from."""

    everything: Samples
    kept: Array
    classes: tuple[str, ...]
    methods: dict[str, Method]
    #: Each method's answers at the kept samples, as positions in `classes`.
    answers: dict[str, Array]
    true: Array
    files: Files

    @classmethod
    def from_methods(
        cls,
        methods: Sequence[Method],
        samples: Samples,
        allowed: Array,
        files: Files,
        progress: Progress,
        warnings: list[str],
    ) -> "Ranking":
        own = {method.name: method.at(samples, progress) for method in methods}
        kept = allowed & np.all([own[method.name] < len(method.classes) for method in methods], axis=0)
        if gaps := int((allowed & ~kept).sum()):
            missing = {each.name: int((own[each.name] >= len(each.classes)).sum()) for each in methods}
            worst = max(missing, key=missing.__getitem__)
            who = "a map" if missing[worst] == min(missing.values()) else worst
            warnings.append(
                f"{gaps:,} samples lie where {who} has no data, and are left out for all methods."
            )
        if not kept.any():
            raise Incomplete(" ".join([*warnings, "No sample is left to score on. Use another reference."]))
        columns = [
            (samples.names, samples.labels[0][kept]),
            *((each.classes, own[each.name][kept]) for each in methods),
        ]
        used = {
            fold(names[each]) for names, values in columns for each in np.flatnonzero(np.bincount(values))
        }
        # Yes and no are always both there, even if the reference has only one.
        used |= set(map(fold, samples.names)) if len(samples.names) == 2 else set()
        spellings = {fold(name): name for names, _ in reversed(columns) for name in names}
        classes = tuple(
            dict.fromkeys(
                spellings[fold(name)] for names, _ in columns for name in names if fold(name) in used
            )
        )
        true, *answers = (positions_in(classes, names).take(values) for names, values in columns)
        return cls(
            samples,
            kept,
            classes,
            {each.name: each for each in methods},
            dict(zip(own, answers, strict=True)),
            true,
            files,
        )

    @cached_property
    def samples(self) -> Samples:
        return self.everything.select(self.kept)

    @cached_property
    def _key(self) -> Hashable:
        return self.everything.digest, digest_of(self.kept), self.classes

    @property
    def basis(self) -> str:
        """Counts would mislead for a stratified sample, and weights for any other."""
        return "count" if self.everything.strata is None else "area_weighted"

    def _score(self, method: Method, sizes: Array | None) -> Score:
        samples, mapped = self.samples, None
        if sizes is not None:
            places = positions_in(self.classes, method.classes)
            mapped = np.stack([np.bincount(places, each, len(self.classes) + 1) for each in sizes])
        cells = Cells.from_samples(self.answers[method.name], self.true, samples.strata, samples.clusters)
        return Score(self.classes, cells, mapped, samples.sizes)

    @cached_property
    def scores(self) -> dict[str, Score]:
        scores = {}
        for name, method in self.methods.items():
            sizes = method.sizes
            key = ("score", self._key, method.key, method.classes, None if sizes is None else sizes.tobytes())
            scores[name] = self.files.fits.get(key, partial(self._score, method, sizes))

        def merit(name: str) -> tuple[float, float]:
            matrix = scores[name].matrix_by(self.basis)
            assert matrix is not None
            return (matrix.kappa or 0.0) if self.has_two_classes else 0.0, matrix.overall_accuracy or 0.0

        return {name: scores[name] for name in sorted(scores, key=merit, reverse=True)}

    @cached_property
    def has_two_classes(self) -> bool:
        return bool((self.true != self.true[0]).any())

    @property
    def uncounted(self) -> list[Method]:
        """Those whose mapped areas take a pass over the scene."""
        return [self.methods[name] for name, score in self.scores.items() if score.mapped is None]

    def test(self, one: str, other: str) -> PairedTest:
        samples = self.samples
        answers = self.answers[one], self.answers[other]
        run = partial(paired_test, *answers, self.true, samples.strata, samples.sizes, samples.clusters)
        return self.files.fits.get(("paired", self._key, self.methods[one].key, self.methods[other].key), run)

    @property
    def sentence(self) -> str:
        leader, *others = self.scores
        measure, label = (
            ("kappa", "kappa") if self.has_two_classes else ("overall_accuracy", "overall accuracy")
        )
        label = label if self.basis == "count" else f"area-weighted {label}"

        def figure(name: str) -> str:
            return format_figure(self.scores[name].figures(self.basis)[measure], ".3f")

        if not others:
            return f"{leader} has {label} {figure(leader)} on {len(self.samples):,} samples."
        if not self.has_two_classes:
            return (
                "The reference has one class, so kappa cannot rank the methods. "
                f"{leader} agrees with most of it: {figure(leader)}."
            )
        if (self.scores[leader].figures(self.basis)["kappa"] or 0) < 0.0005:
            return f"No method does better than chance on these {len(self.samples):,} samples."
        if figure(leader) == figure(others[0]):
            return f"{leader} and {others[0]} are level in the lead, with {label} {figure(leader)}."
        test = self.test(leader, others[0])
        verdict = (
            "cannot be tested"
            if test.p is None
            else "is significant"
            if test.is_significant
            else "is not significant"
        )
        return (
            f"{leader} leads with {label} {figure(leader)}. "
            f"Its lead over {others[0]} at {figure(others[0])} {verdict} ({test})."
        )

    @property
    def notes(self) -> list[str]:
        counts, notes = np.bincount(self.true, minlength=len(self.classes)).tolist(), []
        few = [
            f"{name} ({count})"
            for name, count in zip(self.classes, counts, strict=True)
            if 0 < count < _FEW_SAMPLES
        ]
        if few:
            notes.append(f"Too few samples for a class's own figures to mean much: {_listed(few)}.")
        if empty := [name for name, count in zip(self.classes, counts, strict=True) if not count]:
            notes.append(f"No sample is {_listed(empty)}, so its producer's accuracy is undefined.")
        if self.basis != "count" and (unsampled := next(iter(self.scores.values())).unsampled_note):
            notes.append(f"{unsampled} The other weighted figures are of the rest.")
        return notes


def positions_in(classes: Sequence[str], names: Sequence[str]) -> Array:
    """Where each name is among the classes; after the last if it is not."""
    places = {fold(name): place for place, name in enumerate(classes)}
    return np.array([places.get(fold(name), len(classes)) for name in names], dtype=np.uint16)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
