"""The low-frequency asynchronous switch (LF-ASD), tuned automatically (Fatourechi 2008, chapter 2)."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np

from .codebook import Codebook
from .estimator import Decoder
from .matched_filters import low_pass
from .strength import Strength
from .subsets import Choices, evolve_choices
from .voting import lessons, taught

RATE = 128.0  # Hz, at which delays are stated
HOP = 8  # samples from one of the switch's own decisions to the next
SMOOTHED = 5  # decisions, of which most must agree
SIZES = (193, 129, 129, 65, 65)  # of a channel's genes: W, αi, αj, βi and βj
ESTIMATES = (32, 96, 32, 32)  # the last four genes that leave the mean movement's delays as they are
WIDTHS = (192, 128, 64)  # of which the best starts the search
MOST_FALSE = 0.02  # the share of rest that may fire
SCALES = (0.1, 4.0)


class LowFrequencySwitch(Decoder):
    """Looks for a slow rise and fall in each channel, and classifies their sizes by a codebook.

    The first class is the movement. `budget` tries of an evolutionary search tune the delays.
    """

    def __init__(self, budget: int = 300, sfreq: float = RATE) -> None:
        self.budget = budget
        self.sfreq = sfreq

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, moving, folds = lessons(y, groups)
        slow, sample, half = self._slow(X), taught(moving, folds, 1), np.any(folds[::2], axis=0)
        halves = [half, ~half] if all(np.ptp(moving[each] * 1) for each in (half, ~half)) else folds
        shapes = [rise_and_fall(mean) for mean in slow[moving].mean(axis=0)]

        @lru_cache(40 * len(shapes))
        def channel(row: int, genes: Choices) -> np.ndarray:
            return compound_feature(slow[:, row], **_tuned(shapes[row], genes))

        def features(genes: Choices) -> np.ndarray:
            return np.stack(
                [channel(row, genes[5 * row : 5 * row + 5]) for row in range(len(shapes))], axis=-1
            )

        def fitness(genes: Choices) -> float:
            found, scores = features(genes), np.zeros(len(X))
            for held in halves:
                self._learn(found[sample & ~held], moving[sample & ~held])
                scores[held] = self._score(found[held])
            fired = scores > _level(scores[~moving])
            return float(fired[moving].mean() * (1 if fired[~moving].mean() <= MOST_FALSE else 0.1))

        start = max(((width, *ESTIMATES) * len(shapes) for width in WIDTHS), key=fitness)
        sizes = SIZES * len(shapes)
        genes = evolve_choices(lambda genes: -fitness(genes), sizes, start, budget=self.budget)
        self._learn(features(genes)[sample], moving[sample])
        self.level_ = _level(self._score(features(genes)[~moving]))
        self.delays_ = [_tuned(shape, genes[5 * row : 5 * row + 5]) for row, shape in enumerate(shapes)]
        self.strength_ = Strength().fit(np.median(features(genes), axis=1), moving)
        self.notes_ = {"scale": float(np.exp(self.level_))}
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        slow = self._slow(X)
        found = [compound_feature(slow[:, row], **delays) for row, delays in enumerate(self.delays_)]
        features = np.stack(found, axis=-1)
        return -self.strength_.graded(self._score(features) - self.level_, np.median(features, axis=1))

    def _slow(self, X: np.ndarray) -> np.ndarray:
        """A drifting electrode leaves an offset after the high-pass, which would pass for energy."""
        slow = low_pass(X - X.mean(axis=-1, keepdims=True), self.sfreq)
        return slow[..., np.arange(0, slow.shape[-1], self.sfreq / RATE).astype(int)]

    def _learn(self, features: np.ndarray, moving: np.ndarray) -> None:
        """Two principal components and the codebook, from each window's middle decision."""
        middle = features[:, SMOOTHED // 2]
        self.centre_ = middle.mean(axis=0)
        _, sizes, axes = np.linalg.svd(middle - self.centre_, full_matrices=False)
        self.axes_ = axes[:2].T * np.sqrt(len(middle)) / max(sizes[0], 1e-12)
        self.codebook_ = Codebook().fit((middle - self.centre_) @ self.axes_, moving)

    def _score(self, features: np.ndarray) -> np.ndarray:
        points = (features - self.centre_).reshape(-1, features.shape[-1]) @ self.axes_
        return np.median(self.codebook_.decision_function(points).reshape(-1, SMOOTHED), axis=1)


def _level(rest: np.ndarray) -> float:
    """The logarithm of the scale that lets just `MOST_FALSE` of these scores through."""
    return float(np.clip(np.quantile(rest, 1 - MOST_FALSE, method="higher") + 1e-6, *np.log(SCALES)))


def rise_and_fall(mean: np.ndarray) -> tuple[int, int, int, int]:
    """The sign, and the samples of the trough, peak and trough with the largest rise times fall."""
    options = []
    for sign in (1, -1):
        wave = sign * mean
        products = (wave - np.minimum.accumulate(wave)) * (wave - np.minimum.accumulate(wave[::-1])[::-1])
        peak = int(products.argmax())
        first, last = int(wave[: peak + 1].argmin()), peak + int(wave[peak:].argmin())
        options.append((products[peak], (sign, first, peak, last)))
    return max(options)[1]


def _tuned(shape: tuple[int, int, int, int], genes: Choices) -> dict[str, Any]:
    sign, first, peak, last = shape
    fall, rise, *shifts = (gene - start for gene, start in zip(genes[1:], ESTIMATES, strict=True))
    alphas = [max(last - peak + fall, 1), max(peak - first + rise, 1)]
    betas = [min(shift, alpha - 1) for shift, alpha in zip(shifts, alphas, strict=True)]
    width = max(genes[0], 3) | 1
    return {"sign": sign, "end": peak + alphas[0], "width": width, "alphas": alphas, "betas": betas}


def compound_feature(
    slow: np.ndarray, sign: int, end: int, width: int, alphas: Sequence[int], betas: Sequence[int]
) -> np.ndarray:
    """G of (n_windows, n_times), for the `SMOOTHED` decisions about sample `end`. Edges are held."""
    n_times, reach = slow.shape[-1], HOP * SMOOTHED // 2
    energy = np.pad(np.cumsum(slow**2, axis=-1), ((0, 0), (1, 0)))

    def normalised(delay: int) -> np.ndarray:
        at = np.clip(end - delay + np.arange(-reach, reach + 1), 0, n_times - 1)
        first, stop = np.maximum(at - width // 2, 0), np.minimum(at + width // 2 + 1, n_times)
        return (
            sign
            * slow[:, at]
            / np.sqrt((energy[:, stop] - energy[:, first]) * width / (stop - first) + 1e-100)
        )

    fall = normalised(alphas[0] - betas[0]) - normalised(0)
    rise = normalised(alphas[0] + betas[1]) - normalised(alphas[0] + alphas[1])
    products = np.maximum(fall, 0) * np.maximum(rise, 0)
    return np.lib.stride_tricks.sliding_window_view(products, HOP + 1, axis=-1)[:, ::HOP].max(axis=-1)
