"""Two detectors of the user's from-to classes, and their fusion by the Sugeno integral (Mahmoudi et al.)."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fuzzycore.accuracy.labels import pair_name
from fuzzycore.accuracy.samples import values_at
from fuzzycore.analysis.cover.bridging import Image
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.cover.held_out import PARTS, TRAINING, VALIDATION, HeldOut, signatures_of
from fuzzycore.analysis.cover.sharing import Step
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete
from fuzzycore.fuzzy.integral import sugeno_integral_of_two, sugeno_lambda
from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.burning import NO_LABEL
from fuzzycore.geodata.layer import Reader, pointwise, read_in_strips
from fuzzycore.geodata.windows import Window
from fuzzycore.landcover.distances import Distances, inverse_distance_memberships
from fuzzycore.landcover.hardening import harden
from fuzzycore.landcover.legend import MAX_CLASSES
from fuzzycore.landcover.signatures import usable_covariances
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress

DETECTORS = ("comparison", "stacked")
_UNKNOWN_DENSITY = 0.5
_MEMBERSHIPS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Fusion:
    """Both detectors learn from the training part alone, and are weighted on the validation part."""

    held_out: HeldOut
    #: The classification behind the fuzzy comparison.
    cover: Classification
    #: The from-to classes, as positions in the legend.
    pairs: list[tuple[int, int]]
    #: Each training pixel's from-to class.
    classes: Array
    distances: Distances
    #: (detector, class): user's accuracies, with NaN where the validation areas give none.
    measured: Array
    #: Each detector's overall accuracy, which stands in for those.
    overall: Array
    notes: tuple[str, ...]

    @classmethod
    def from_classification(cls, cover: Classification, files: Files, progress: Progress) -> "Fusion":
        dates = before, after = cover.project.interval
        if not all(date in cover.trained for date in dates):
            raise Incomplete(
                f"Fusion needs images of {before} and {after} with training areas. Add them first."
            )
        held_out = HeldOut.from_training(cover, dates, files)
        bands = np.concatenate([held_out.bands(date, progress) for date in dates])
        sources, targets = map(held_out.classes_at, dates)
        usable = (sources != NO_LABEL) & (targets != NO_LABEL) & ~np.isnan(bands).any(axis=0)
        codes = np.where(usable, sources * 256 + targets, NO_LABEL)
        signatures = signatures_of(bands, np.where(held_out.parts == TRAINING, codes, NO_LABEL))
        pairs = [divmod(code, 256) for code in signatures]
        if all(source == target for source, target in pairs) or not 2 <= len(pairs) <= MAX_CLASSES:
            raise Incomplete(
                f"Fusion needs 2 to {MAX_CLASSES} from-to classes with a change among them, and the training "
                f"areas show {len(pairs)}, with {sum(one != other for one, other in pairs)} changes. "
                f"Give areas that changed a class at both {before} and {after}: in a column for each date, "
                "or by drawing them once for each."
            )
        names = [pair_name(*(cover.legend.names[each] for each in pair)) for pair in pairs]
        covariances, notes = usable_covariances(dict(zip(names, signatures.values(), strict=True)))
        distances = Distances.from_classes(
            [each.mean for each in signatures.values()], list(covariances.values())
        )
        classifier = cover.project.classes.classifier
        fuzzy = held_out.retrained(
            [TRAINING], "mahalanobis" if classifier == "likelihood" else classifier, progress
        )
        classes = np.where(
            np.isin(codes, list(signatures)), np.searchsorted(list(signatures), codes), NO_LABEL
        )
        fusion = cls(held_out, fuzzy, pairs, classes, distances, np.empty(0), np.empty(0), tuple(notes))
        key = ("densities", held_out.key, fusion.compared.key, fusion.stacked.key)
        measured, overall = files.fits.get(key, partial(fusion._validate, usable, progress))
        return replace(fusion, measured=measured, overall=overall)

    def _validate(self, usable: Array, progress: Progress) -> tuple[Array, Array]:
        chosen = usable & (self.held_out.parts == VALIDATION)
        samples, true, count = self.held_out.samples.select(chosen), self.classes[chosen], len(self.pairs)
        measured, overall = (
            np.full((len(DETECTORS), count), np.nan),
            np.full(len(DETECTORS), _UNKNOWN_DENSITY),
        )
        for place, detector in enumerate((self.compared, self.stacked) if len(samples) else ()):
            mapped = values_at(self.hardened(detector), samples, progress)
            claimed, right = (
                np.bincount(each, minlength=NO_DATA + 1)[:count] for each in (mapped, mapped[mapped == true])
            )
            # Without a true sample, a class could only ever be claimed wrongly.
            known = (claimed > 0) & np.isin(np.arange(count), true)
            measured[place, known], overall[place] = right[known] / claimed[known], np.mean(mapped == true)
        return measured, overall

    @cached_property
    def names(self) -> list[str]:
        return [pair_name(*(self.cover.legend.names[each] for each in pair)) for pair in self.pairs]

    @cached_property
    def densities(self) -> Array:
        """(detector, class), with the user's own in place of the measured."""
        densities = np.where(np.isnan(self.measured), self.overall[:, None], self.measured)
        places = {fold(name): place for place, name in enumerate(self.names)}
        for own in self.cover.project.fusion.densities:
            place = places.get(fold(pair_name(own.before, own.after)))
            for detector, name in enumerate(DETECTORS):
                if place is not None and getattr(own, name) is not None:
                    densities[detector, place] = getattr(own, name)
        return densities

    @property
    def lambdas(self) -> list[float]:
        return [sugeno_lambda(each) for each in self.densities.T.tolist()]

    def sizes(self, position: int) -> list[tuple[int, int]]:
        """The areas and pixels of a class in each part."""
        units, parts = self.held_out.samples.units, self.held_out.parts
        chosen = (units[(self.classes == position) & (parts == part)] for part in PARTS)
        return [(len(np.unique(each)), len(each)) for each in chosen]

    @cached_property
    def compared(self) -> Step:
        """Reads (class, row, col), as do `stacked` and `fused`."""
        before, after = (self.cover.memberships[date] for date in self.cover.project.interval)
        return Step(
            ("compared", before.key, after.key, tuple(self.pairs)),
            partial(_natures, before, after, self.pairs),
        )

    @cached_property
    def stacked(self) -> Step:
        images = [self.cover.trained[date].image for date in self.cover.project.interval]
        exponent, distances = self.cover.project.classes.fuzziness, self.distances
        key = (
            *(image.key for image in images),
            distances.means.tobytes(),
            distances.whitening.tobytes(),
            exponent,
        )
        return Step(key, partial(_classify_stack, images, distances, exponent))

    @cached_property
    def fused(self) -> Step:
        key: Hashable = ("fused", self.compared.key, self.stacked.key, self.densities.tobytes())
        return Step(key, partial(_fuse, self.compared, self.stacked, self.densities))

    def hardened(self, detector: Step) -> Reader:
        return partial(read_in_strips, pointwise(harden, detector), _MEMBERSHIPS_AT_ONCE // len(self.pairs))

    def of_class(self, detector: Step, position: int) -> Reader:
        one = pointwise(partial(np.take, indices=position, axis=0), detector)
        return partial(read_in_strips, one, _MEMBERSHIPS_AT_ONCE // len(self.pairs))


def _natures(before: Step, after: Step, pairs: list[tuple[int, int]], window: Window) -> Array:
    earlier, later = before(window), after(window)
    natures = np.empty((len(pairs), *window.shape), dtype=np.float32)
    for (source, target), nature in zip(pairs, natures, strict=True):
        np.minimum(earlier[source], later[target], out=nature)
    return natures


def _classify_stack(images: list[Image], distances: Distances, exponent: float, window: Window) -> Array:
    squared = distances(np.concatenate([image.read_clear(window) for image in images]))
    return inverse_distance_memberships(squared, exponent, overwrite=True)


def _fuse(compared: Step, stacked: Step, densities: Array, window: Window) -> Array:
    return sugeno_integral_of_two(compared(window), stacked(window), densities)
