"""Which bands a change index works on."""

from fuzzycore.errors import InputError
from fuzzycore.project.detection import Change
from fuzzycore.spectral.indices import INDICES
from fuzzycore.spectral.pair import Pair, is_constant
from fuzzycore.spectral.sample import Sample


def choose_bands(pair: Pair, settings: Change) -> Pair:
    needed = INDICES[settings.index].bands
    if needed == "red and nir":
        red, nir = settings.red or pair.number_of("red"), settings.nir or pair.number_of("nir")
        if red is None or nir is None or red == nir:
            raise InputError(
                "NDVI needs a red and a near-infrared band, and the images do not say which they are. "
                "Give two different band numbers (--red and --nir, or under Change image)."
            )
        return pair.select([red, nir])
    if settings.band is not None:
        # Any band of a grey image saved in colour is that image.
        grey = pair.numbers == [1] and settings.band <= len(pair.before.bands) and pair.before.is_grey()
        return pair if grey else pair.select([settings.band])
    pair = pair.without_auxiliary()
    if needed == "all" or len(pair.matches) == 1:
        return pair
    red = pair.number_of("red")
    number = red or pair.numbers[0]
    return pair.select([number]).noting(
        f"No band was chosen, so {'the red band, ' if red else 'band '}{number}{',' if red else ''} is used."
    )


def without_constant_bands(pair: Pair, sample: Sample) -> tuple[Pair, Sample]:
    """A band that holds one value at each date says nothing about change."""
    varying = [
        position
        for position, dates in enumerate(zip(sample.before, sample.after, strict=True))
        if not all(map(is_constant, dates))
    ]
    if len(varying) in (0, len(pair.matches)):
        return pair, sample
    kept = [pair.numbers[position] for position in varying]
    dropped = ", ".join(str(number) for number in pair.numbers if number not in kept)
    pair = pair.select(kept).noting(f"Constant bands are left out: {dropped}.")
    return pair, Sample(sample.windows, sample.before[varying], sample.after[varying])
