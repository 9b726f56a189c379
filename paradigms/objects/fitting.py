"""An object's seed colour and fuzzy parameters, from one click.

As the matching angle widens, the region around the click grows, stands still once it fills the object, and
then spills into the surroundings. The fit takes the angle where it stands stillest, as maximally stable
regions do with grey levels.
"""

import math

import numpy as np
from scipy import ndimage

from ...protocols.errors import UserError
from .extractor import NEIGHBOURS, cosines, extract, pixel_at
from .fuzzy import Fuzzy, centroid
from .settings import Thing

ANGLES = np.geomspace(0.015, 0.6, 36)
SPAN = 3  # steps to either side over which growth is measured
SMALLEST, LARGEST = 0.001, 0.4  # an object's share of the picture
DARKEST = 20  # below this in every channel, a hue is mostly noise
RHO = 0.3  # the paper's commonest; sigma is then fitted to it


def fit_thing(image: np.ndarray, name: str, at: tuple[float, float]) -> Thing:
    """The object at a point, given as shares of the width and height."""
    row, column = pixel_at(image, at)
    top, left = max(row - 3, 0), max(column - 3, 0)
    patch = image[top : row + 4, left : column + 4]
    seed = np.median(patch, (0, 1))
    if seed.max() < DARKEST:
        raise UserError(f"The spot for {name} is too dark to have a colour; choose a brighter part of it.")
    # The click may have hit a speck, so the region grows from the most typical pixel beside it.
    down, right = divmod(int(np.abs(patch - seed).sum(2).argmin()), patch.shape[1])
    start = top + down, left + right
    if not (fit := _steadiest(image, seed, start)):
        raise UserError(
            f"No patch of colour stands out at the spot for {name}; choose an evenly coloured part of an "
            "object that differs from its surroundings."
        )
    # The whole region gives a truer colour than the spot, which may be in shade or shine.
    typical = np.median(image[fit[2]], 0).round()
    if typical.max() >= DARKEST and (again := _steadiest(image, typical, start)) and again[0] <= fit[0]:
        seed, fit = typical, again
    alpha1, angle, alpha2 = (round(float(ANGLES[fit[1] + step]), 4) for step in (-SPAN, 0, SPAN))
    red, green, blue = map(round, seed)
    thing = Thing(
        name=name,
        colour=(red, green, blue),
        alpha1=alpha1,
        alpha2=alpha2,
        rho=RHO,
        sigma=round(centroid(angle, Fuzzy(alpha1, alpha2, RHO, 0)), 4),
        at=[round((start[1] + 0.5) / image.shape[1], 4), round((start[0] + 0.5) / image.shape[0], 4)],
        gap=max(image.shape) // 30,
    )
    if not extract(image, thing).any():
        raise UserError(f"The spot for {name} is too mottled; choose an evenly coloured part of it.")
    return thing


def _steadiest(
    image: np.ndarray, seed: np.ndarray, start: tuple[int, int]
) -> tuple[float, int, np.ndarray] | None:
    """The least growth of a region of plausible size, the index of its angle, and the region."""
    likeness, regions = cosines(image, seed.tolist()), []
    labels = np.empty(likeness.shape, np.int32)
    for angle in ANGLES:
        ndimage.label(likeness > math.cos(angle), NEIGHBOURS["sides"], output=labels)
        regions.append(labels == (labels[start] or -1))
    shares = np.array([np.count_nonzero(region) for region in regions]) / likeness.size
    sizes = np.log(shares + 1 / likeness.size)
    growths = [
        (float(sum(sizes[index + step] - sizes[index - step] for step in range(1, SPAN + 1))), index)
        for index in range(SPAN, len(ANGLES) - SPAN)
        if SMALLEST <= shares[index] <= LARGEST
    ]
    if not growths:
        return None
    least = min(growths)[0]
    ties = [index for growth, index in growths if growth == least]  # a flat colour stands wholly still
    index = ties[len(ties) // 2]
    return least, index, regions[index]
