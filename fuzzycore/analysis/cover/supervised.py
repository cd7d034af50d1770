"""Classifiers that learn from training areas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from fuzzycore.analysis.cover.bridging import Bridge, Image
from fuzzycore.analysis.cover.grading import Grading
from fuzzycore.analysis.cover.sharing import Step, read_bands
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete
from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.queries.starters import is_cloud
from fuzzycore.geodata.layer import pointwise
from fuzzycore.geodata.scene import Scene
from fuzzycore.landcover.compiling import compile_kernels
from fuzzycore.landcover.distances import Distances, inverse_distance_memberships, likeliest
from fuzzycore.landcover.legend import Legend
from fuzzycore.landcover.plateau import Plateau, plateau_memberships, range_plateaus, statistical_plateaus
from fuzzycore.landcover.signatures import POORLY_SEPARATED, Signature, jeffries_matusita, usable_covariances
from fuzzycore.lazy import cached_property
from fuzzycore.project.classes import Classes


def by_class(learnt: Sequence[tuple[str, Signature]], legend: Legend) -> dict[str, Signature]:
    """The signatures of labels, added up for each class, in the legend's order."""
    found: dict[int, Signature] = {}
    for label, signature in learnt:
        if (position := legend.position_of(label)) is not None:
            found[position] = found[position] + signature if position in found else signature
    return {legend.names[position]: found[position] for position in sorted(found)}


@dataclass(frozen=True, eq=False)
class Trained:
    """The signatures of one date, in the bands of its image at the positions `bands`."""

    image: Image
    bands: list[int]
    signatures: dict[str, Signature]
    #: The date that lent the classes which this one has no training areas for.
    lender: str | None = None
    #: The positions of the bands that were left out.
    constant: tuple[int, ...] = ()

    def without_constant_bands(self) -> "Trained":
        """A band with one value in all training areas tells no class from another."""
        ends = np.array([(each.minimum, each.maximum) for each in self.signatures.values()])
        kept = np.flatnonzero(np.ptp(ends, axis=(0, 1))).tolist()
        if len(kept) in (0, len(self.bands)):
            return self
        signatures = {name: each.select(kept) for name, each in self.signatures.items()}
        constant = tuple(band for place, band in enumerate(self.bands) if place not in kept)
        return replace(
            self, bands=[self.bands[place] for place in kept], signatures=signatures, constant=constant
        )

    @cached_property
    def _regularised(self) -> tuple[dict[str, Array], list[str]]:
        return usable_covariances(self.signatures)

    @cached_property
    def separability(self) -> dict[tuple[str, str], float]:
        """The Jeffries-Matusita distance of each pair of classes."""
        shapes = {name: (each.mean, self._regularised[0][name]) for name, each in self.signatures.items()}
        return {
            (one, other): jeffries_matusita(*shapes[one], *shapes[other])
            for one, other in combinations(shapes, 2)
        }

    @property
    def _under_cloud(self) -> list[str]:
        """Cloud on a part of a class's areas stretches the class all the way to cloud."""

        def reaches(own: Signature, cloud: Signature) -> bool:
            gap = cloud.mean - own.mean
            return bool(np.mean((gap > 0) & (own.maximum >= cloud.mean) & (own.sd > gap / 8)) > 0.5)

        clouds = [each for name, each in self.signatures.items() if is_cloud(name)]
        hidden = [
            f'"{name}"'
            for name, own in self.signatures.items()
            if not is_cloud(name) and any(reaches(own, cloud) for cloud in clouds)
        ]
        advice = (
            f"Training areas of {', '.join(hidden)} seem to lie under cloud here, "
            "so clouds will pass for that "
            "class. Draw the cloud over those areas, or use their file for the clear date only."
        )
        return [advice] * bool(hidden)

    @property
    def mask_bands(self) -> list[int]:
        """The positions of bands with a few small codes, beside others that hold measurements."""
        ends = np.array([(each.minimum, each.maximum) for each in self.signatures.values()])
        coded = ((ends == np.rint(ends)) & (ends >= 0) & (ends <= 4)).all(axis=(0, 1))
        return [
            band for band, is_coded in zip(self.bands, coded, strict=True) if is_coded and ends.max() > 50
        ]

    @cached_property
    def _swallowing(self) -> list[str]:
        """Unlike a likelihood, a distance does not hold a class's breadth against it."""
        warnings, covariances = [], self._regularised[0]
        alike = {frozenset(pair) for pair, value in self.separability.items() if value < POORLY_SEPARATED}
        for broad, own in self.signatures.items():
            inverse = np.linalg.inv(covariances[broad])
            gaps = {name: each.mean - own.mean for name, each in self.signatures.items() if name != broad}
            # The mean squared distance of a class's pixels from their own class is the number of bands.
            taken = [
                f'"{name}"'
                for name, gap in gaps.items()
                if gap @ inverse @ gap + (inverse * covariances[name]).sum() < len(gap)
                and frozenset((name, broad)) not in alike
            ]
            if taken:
                warnings.append(
                    f'"{broad}" is so varied that it takes most pixels of {", ".join(taken[:5])} as well. '
                    "Split it, as into cloud and shadow, or use maximum likelihood."
                )
        return warnings

    def warnings(self, settings: Classes) -> list[str]:
        warnings = list(self._regularised[1])
        if settings.classifier.startswith("plateau"):
            warnings = [
                f'Class "{name}" has only {each.count} training pixel{"s" * (each.count > 1)}, so its '
                "plateaus are too narrow. Add training areas."
                for name, each in self.signatures.items()
                if each.count <= len(self.bands)
            ]
        warnings += self._under_cloud
        if settings.classifier == "mahalanobis":
            warnings += self._swallowing
        alike = sorted((value, pair) for pair, value in self.separability.items() if value < POORLY_SEPARATED)
        return warnings + [
            f'"{one}" and "{other}" cannot be told apart well (separability {value:.2f} of 2). '
            "Merge them, or choose purer training areas."
            for value, (one, other) in alike[:5]
        ]

    def plateaus(self, settings: Classes) -> dict[str, list[Plateau]]:
        fit = statistical_plateaus if settings.classifier == "plateau" else range_plateaus
        own = {
            (fold(each.name), each.band - 1): each for each in settings.widths if each.date == self.image.date
        }

        def adjusted(plateau: Plateau, name: str, band: int) -> Plateau:
            widths = own.get((fold(name), band))
            return plateau if widths is None else replace(plateau, left=widths.left, right=widths.right)

        return {
            name: [
                adjusted(plateau, name, band)
                for plateau, band in zip(
                    fit(each, settings.widening, settings.decay), self.bands, strict=True
                )
            ]
            for name, each in self.signatures.items()
        }

    def grade(self, settings: Classes, legend: Legend) -> Grading:
        labels = tuple(legend.classes[legend.names.index(name)].labels[0] for name in self.signatures)
        scene = self.image.scene
        if settings.classifier.startswith("plateau"):
            plateaus = tuple(map(tuple, self.plateaus(settings).values()))
            bands = Step((scene.identity, *self.bands), partial(read_bands, scene, positions=self.bands))
            read = pointwise(partial(plateau_memberships, classes=plateaus), bands)
            return Grading(labels, read, (bands.key, plateaus))
        means = [each.mean for each in self.signatures.values()]
        distances = Distances.from_classes(means, list(self._regularised[0].values()))
        if settings.classifier == "likelihood":
            squared = _squared(scene, self.bands, distances)
            choose = partial(likeliest, log_determinants=distances.log_determinants, overwrite=True)
            return Grading(labels, pointwise(choose, squared), (squared.key, "likelihood"))
        return grade_by_distance(labels, scene, self.bands, distances, settings.fuzziness)


def _squared(scene: Scene, bands: list[int], distances: Distances) -> Step:
    key = (scene.identity, *bands, distances.means.tobytes(), distances.whitening.tobytes())
    return Step(key, pointwise(distances, partial(read_bands, scene, positions=bands)))


def grade_by_distance(
    labels: tuple[str, ...], scene: Scene, bands: list[int], distances: Distances, exponent: float
) -> Grading:
    squared = _squared(scene, bands, distances)
    read = pointwise(partial(inverse_distance_memberships, exponent=exponent, overwrite=True), squared)
    return Grading(labels, read, (squared.key, exponent))


def train(
    images: Sequence[Image], own: Mapping[str, dict[str, Signature]], files: Files
) -> dict[str, Trained]:
    """By date. One with fewer than two classes of its own borrows the rest from the nearest that has more."""

    def ground_classes(image: Image) -> int:
        return sum(not is_cloud(name) for name in own[image.date])

    enough = min(max(map(ground_classes, images)), 2)
    lenders = [image for image in images if len(own[image.date]) >= 2 and ground_classes(image) >= enough]
    if not lenders:
        found = ", ".join(
            f'"{name}"' for name in dict.fromkeys(name for each in own.values() for name in each)
        )
        raise Incomplete(
            "Classifying needs training pixels of two classes at one date, "
            + (
                f"and no date has more than one ({found}). "
                if found
                else "and there are none on valid pixels. "
            )
            + "Add training areas, or use fuzzy c-means."
        )
    trained = {}
    for place, image in enumerate(images):
        signatures = own[image.date]
        if image in lenders:
            trained[image.date] = Trained(image, list(range(len(image.scene.bands))), signatures)
            continue
        lender = min(lenders, key=lambda other: abs(images.index(other) - place))
        bridge = Bridge.between(lender, image, files)
        lent = {name: bridge.carry(each) for name, each in own[lender.date].items()}
        lent |= {name: each.select(bridge.target_bands) for name, each in signatures.items()}
        trained[image.date] = Trained(image, bridge.target_bands, lent, lender.date)
    return {date: each.without_constant_bands() for date, each in trained.items()}


def compile_classifiers() -> None:
    """Compile the kernels now, rather than on a visitor's first click."""
    compile_kernels()
