"""The two extractors that Mao et al. (2017) compare with. Each learns an object from an image and its mask.

They share the improved extractor's choice of region and its filling of gaps.
"""

import warnings
from collections.abc import Callable

import numpy as np

from .extractor import region
from .masks import overlap
from .settings import Thing

Extractor = Callable[[np.ndarray], np.ndarray]
EXAMPLES = 500  # pixels inside the object that the network learns from; it gets four times as many outside


def older_extractor(image: np.ndarray, mask: np.ndarray, thing: Thing) -> Extractor:
    """The fuzzy rules on the R, G and B differences from the seed, all three of which must be near zero.

    They come down to a limit on the largest difference, and this takes the one that best gives `mask`.
    """

    def differences(image: np.ndarray) -> np.ndarray:
        return np.maximum.reduce([abs(image[..., n].astype(np.int16) - thing.colour[n]) for n in range(3)])

    taught = differences(image)
    limit = max(range(4, 132, 4), key=lambda limit: overlap(region(image, taught < limit, thing), mask))
    return lambda image: region(image, differences(image) < limit, thing)


def network_extractor(image: np.ndarray, mask: np.ndarray, thing: Thing) -> Extractor:
    """A back-propagation network from a pixel's R, G and B. The paper gives no size; this has 8 units."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    rng = np.random.default_rng(0)
    pixels = np.concatenate([rng.choice(image[mask], EXAMPLES), rng.choice(image[~mask], 4 * EXAMPLES)])
    network = MLPClassifier((8,), "tanh", solver="lbfgs", max_iter=150, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.fit(pixels / 64 - 2, np.arange(len(pixels)) < EXAMPLES)

    def extract(image: np.ndarray) -> np.ndarray:
        matched = np.asarray(network.predict(image.reshape(-1, 3) / 64 - 2)).reshape(image.shape[:2])
        return region(image, matched, thing)

    return extract
