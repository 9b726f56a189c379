"""The fuzzy rules that say whether a pixel's colour matches a seed's (Mao et al. 2017)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

RIGHT_ANGLE = math.pi / 2  # the widest angle between two colours
OUTPUT = np.linspace(0, RIGHT_ANGLE, 2001)


class Fuzzy(NamedTuple):
    alpha1: float  # up to this angle a pixel is wholly matched
    alpha2: float  # and from this one wholly unmatched
    rho: float  # where the output set "unmatched" begins
    sigma: float  # a pixel matches if its centroid is under this


def centroid(angle: float, fuzzy: Fuzzy) -> float:
    """Of the output sets "matched" and "unmatched", each cut at its weight for this angle."""
    weight = np.interp(angle, (fuzzy.alpha1, fuzzy.alpha2), (1, 0))
    matched = np.interp(OUTPUT, (0, RIGHT_ANGLE - fuzzy.rho), (1, 0))
    unmatched = np.interp(OUTPUT, (fuzzy.rho, RIGHT_ANGLE), (0, 1))
    envelope = np.maximum(np.minimum(matched, weight), np.minimum(unmatched, 1 - weight))
    return float(np.trapezoid(envelope * OUTPUT) / np.trapezoid(envelope))


@lru_cache(maxsize=256)
def widest_match(fuzzy: Fuzzy) -> float:
    """The centroid grows with the angle, so the rules come down to: a pixel matches below this angle."""
    low, high = fuzzy.alpha1, fuzzy.alpha2
    if centroid(low, fuzzy) >= fuzzy.sigma:
        return 0.0
    if centroid(high, fuzzy) < fuzzy.sigma:
        return RIGHT_ANGLE
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (middle, high) if centroid(middle, fuzzy) < fuzzy.sigma else (low, middle)
    return low
