"""Reconvolution CCA (Thielen et al. 2015, 2021): a code's response is the sum of those to its edges."""

import math
from functools import lru_cache

import numpy as np
from scipy import ndimage

from ..protocols.errors import UserError
from ..protocols.events import IDLE
from .sinusoids import Targets
from .templates import TINY, Matcher, centred, contrast, correlations, delayed, scatter

BANDS = [(2.0, 45.0)]
RATE = 120.0
DELAY = 0.0
MEMORY = 0.05  # seconds of the past from which the background is predicted
SHARES = (1.0, 1.0, 0.1, 0.1, 1.0)  # the prior variance of the response to each kind of event


@lru_cache(maxsize=512)
def _events(code: str, bit_rate: float, sfreq: float, start: float, n_times: int) -> np.ndarray:
    """A row each for rises, falls, one-bit flashes, one-bit gaps and the onset, from `start` seconds."""
    n_bits = max(math.ceil((start + n_times / sfreq) * bit_rate), 1)
    bits = np.append([False, False], np.resize([bit == "1" for bit in code], n_bits))
    now, last, before = bits[2:], bits[1:-1], bits[:-2]
    kinds = [now & ~last, ~now & last, ~now & last & ~before, now & ~last & before, np.arange(n_bits) == 0]
    places, samples = (np.arange(n_bits) / bit_rate - start) * sfreq, np.arange(n_times)
    rows = np.zeros((len(kinds), n_times))
    for row, kind in zip(rows, kinds, strict=True):  # an event between two samples is shared by them
        for nearest in np.floor(places[kind]), np.floor(places[kind]) + 1:
            inside = np.isin(nearest, samples)
            np.add.at(row, nearest[inside].astype(int), 1 - np.abs(places[kind] - nearest)[inside])
    return rows


def fit_whitener(X: np.ndarray, sfreq: float) -> np.ndarray:
    """The filter over channels and their past that leaves what cannot be predicted, with unit covariance."""
    n_channels, order = X.shape[1], max(round(MEMORY * sfreq), 1)
    joint = np.mean([scatter(delayed(trial[None], range(order + 1))) for trial in X], axis=0)
    joint += np.diag(RIDGE * np.diag(joint) + 1e-6)
    past = np.linalg.solve(joint[n_channels:, n_channels:], joint[n_channels:, :n_channels])
    errors = np.hstack([np.eye(n_channels), -past.T])
    return np.linalg.solve(np.linalg.cholesky(errors @ joint @ errors.T), errors)


RIDGE = 1e-3
CLIP = 4.0


def whiten(X: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """3-D trials through that filter, turned down wherever a burst makes them louder than in training."""
    taps = np.split(whitener, whitener.shape[1] // X.shape[1], axis=1)
    white = taps[0] @ X
    for lag, tap in enumerate(taps[1 : X.shape[-1]], 1):
        white[..., lag:] += tap @ X[..., :-lag]
    power = ndimage.uniform_filter1d(np.mean(white**2, axis=1, keepdims=True), len(taps), axis=-1)
    return white / np.maximum(power / (2 * np.median(power, axis=-1, keepdims=True) + TINY), 1)


class ReconvolutionCCA(Matcher):
    """Correlation with the response predicted for each code, seen in training or not, at any length.

    The first band is whitened over channels and time, so that alpha and drift do not decide. CCA then pairs
    spatial filters with responses of `length` seconds, shrunk at the lags where little happens.
    """

    def __init__(
        self,
        targets: Targets = (),
        sfreq: float = RATE,
        delay: float = DELAY,
        length: float = 0.4,
        components: int = 3,
    ) -> None:
        self.targets = targets
        self.sfreq = sfreq
        self.delay = delay
        self.length = length
        self.components = components

    def _classes(self, y: np.ndarray) -> np.ndarray:
        coded = [each["label"] for each in self.targets if each.get("code") and each.get("bit_rate")]
        if not coded or set(y.tolist()) - {*coded, IDLE}:
            raise UserError("Reconvolution needs each target's code and bit rate; use the decoder `auto`.")
        return np.unique([*coded, *y.tolist()])

    def _structure(self, label: str, n_times: int) -> np.ndarray:
        """(n_lags × n_kinds, n_times): which event came how long before each sample."""
        target = next(each for each in self.targets if str(each["label"]) == label)
        n_lags = round(self.length * self.sfreq)
        start, size = self.delay - n_lags / self.sfreq, 1 << (n_lags + n_times).bit_length()
        events = _events(target["code"], float(target["bit_rate"]), self.sfreq, start, size)
        return delayed(events[:, : n_lags + n_times], range(n_lags))[:, n_lags:]

    def _learn(self, X: np.ndarray, shown: np.ndarray) -> None:
        self.whitener_ = fit_whitener(X[:, 0], self.sfreq)
        white, labels = centred(whiten(X[:, 0], self.whitener_)), self._labels()
        gram, cross = np.zeros(()), np.zeros(())
        for index in np.unique(shown):
            structure = centred(self._structure(labels[index], X.shape[-1]))
            gram = gram + np.sum(shown == index) * structure @ structure.T
            cross = cross + structure @ white[shown == index].sum(axis=0).T
        noise, prior = scatter(white), np.tile(SHARES, len(gram) // len(SHARES)) * 0.01
        for _ in range(ITER):
            posterior = np.linalg.inv(gram + np.diag(1 / prior))
            explained = cross.T @ posterior @ cross / white[:, 0].size
            ratios, filters = contrast(explained, noise, 1e-3)
            responses = filters[: self.components] @ cross.T @ posterior
            # MacKay's update of the prior, pooled over neighbouring lags.
            power, freedom = (
                ndimage.gaussian_filter1d(each.reshape(-1, len(SHARES)), 0.025 * self.sfreq, axis=0).ravel()
                for each in (responses[0] ** 2, 1 - np.diag(posterior) / prior)
            )
            prior = power / (np.abs(freedom) + TINY) + 1e-8
            chance = (
                len(gram) - np.sum(np.diag(posterior) * (np.diag(np.linalg.inv(posterior)) - np.diag(gram)))
            ) / white[:, 0].size
            ratios = ratios[: self.components]
            trust = np.clip(1 - 2 * chance / (np.abs(ratios) + TINY), 0, 1)
            trust[0] = max(trust[0], 0.1)
            self.filters_, self.responses_ = filters[: self.components], responses * trust[:, None]
            self.filters_ = self.filters_ * (trust > 0)[:, None]

    def _match(self, X: np.ndarray) -> np.ndarray:
        n_times, n_lags = X.shape[-1], round(self.length * self.sfreq)
        templates = np.array([self.responses_ @ self._structure(label, n_times) for label in self._labels()])
        return correlations(self.filters_ @ whiten(X[:, 0], self.whitener_), templates)


ITER = 4
