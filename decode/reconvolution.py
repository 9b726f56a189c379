"""Reconvolution CCA (Thielen et al. 2015, 2021): a code's response is the sum of those to its edges."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import ndimage

from ..protocols.errors import UserError
from ..protocols.events import IDLE
from .prewhitening import fit_whitener, thinned, thinning, whiten
from .sinusoids import Targets
from .templates import TINY, Matcher, centred, contrast, correlations, delayed, folded, scatter, unfolded

BANDS = [(3.0, 55.0)]
RATE = 120.0
DELAY = 0.0
JITTER = 0.004  # seconds by which targets' latencies are expected to differ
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


class ReconvolutionCCA(Matcher):
    """Correlation with the response predicted for each code, seen in training or not, at any length.

    The first band is whitened over channels and time, so that alpha and drift do not decide. CCA then pairs
    spatial filters with responses of `length` seconds, shrunk at the lags where little happens. A target seen
    in training also gets its own latency, as screens are drawn from top to bottom, and a share of whatever
    else repeats in its trials.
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

    @property
    def _rate(self) -> float:
        return self.sfreq / thinning(self.sfreq)

    def _coded(self) -> list[Mapping[str, Any]]:
        known = {str(each["label"]): each for each in self.targets}
        return [known[label] for label in self._labels()]

    def _periods(self) -> list[float]:
        return [len(each["code"]) / each["bit_rate"] * self._rate for each in self._coded()]

    def _history(self, n_times: int) -> list[np.ndarray]:
        """Each target's events, from one response's length before the first sample."""
        n_lags = round(self.length * self._rate)
        size = 1 << (n_lags + n_times).bit_length()
        return [
            _events(each["code"], each["bit_rate"], self._rate, start, size)[:, : n_lags + n_times]
            for each, start in zip(self._coded(), self.delay - n_lags / self._rate - self.lags_, strict=True)
        ]

    def _learn(self, X: np.ndarray, shown: np.ndarray) -> None:
        X = thinned(X[:, 0], self.sfreq)
        self.whitener_ = fit_whitener(X, self._rate)
        white = centred(whiten(X, self.whitener_))
        counts = np.bincount(shown, minlength=len(self._labels()))
        sums = np.tensordot(np.arange(len(counts))[:, None] == shown, white, 1)
        self.lags_ = np.zeros(len(counts))
        self._deconvolve(sums, counts, scatter(white))
        templates = self._predicted(X.shape[-1])
        slopes = -np.gradient(templates, axis=-1) * self._rate
        errors = self.filters_ @ sums - counts[:, None, None] * templates
        precision = counts * np.sum(slopes**2, axis=(1, 2)) + JITTER**-2
        self.lags_ = np.clip(np.sum(errors * slopes, axis=(1, 2)) / precision, -2 * JITTER, 2 * JITTER)
        self._deconvolve(sums, counts, scatter(white))
        self._keep_departures(self.filters_ @ white - self._predicted(X.shape[-1])[shown], shown)

    def _deconvolve(self, sums: np.ndarray, counts: np.ndarray, covariance: np.ndarray) -> None:
        n_lags, history = round(self.length * self._rate), self._history(sums.shape[-1])
        size, n_samples = n_lags * len(SHARES), counts.sum() * sums.shape[-1]
        gram, cross = np.zeros((size, size)), np.zeros((size, sums.shape[1]))
        for index in np.flatnonzero(counts):
            structure = centred(delayed(history[index], range(n_lags))[:, n_lags:])
            gram += counts[index] * (structure @ structure.T)
            cross += structure @ sums[index].T
        prior = 0.01 * np.tile(SHARES, n_lags)
        for _ in range(3):
            posterior = np.linalg.inv(gram + np.diag(1 / prior))
            ratios, filters = contrast(cross.T @ posterior @ cross / n_samples, covariance, 1e-3)
            ratios, filters = ratios[: self.components], filters[: self.components]
            responses, freedom = filters @ cross.T @ posterior, 1 - np.diag(posterior) / prior
            # Noise alone explains freedom / n_samples, and the best of several filters more.
            trust = np.clip(1 - 2 * freedom.sum() / (n_samples * np.abs(ratios) + TINY), 0, 1)
            trust[0] = max(trust[0], 0.1)
            self.filters_, self.responses_ = filters[trust > 0], (responses * trust[:, None])[trust > 0]
            # MacKay's update of the prior, pooled over neighbouring lags.
            each = np.reshape([responses[0] ** 2, freedom], (2, n_lags, -1))
            power, used = ndimage.gaussian_filter1d(each, 0.025 * self._rate, axis=1).reshape(2, -1)
            prior = power / (np.abs(used) + TINY) + 1e-8

    def _keep_departures(self, errors: np.ndarray, shown: np.ndarray) -> None:
        """The mean cycle of each target's errors, shrunk by how little they agree from trial to trial."""
        periods, n_times = self._periods(), errors.shape[-1]
        agreement, pairs = np.zeros(errors.shape[1]), 0
        for index in np.unique(shown):
            own = errors[shown == index]
            agreement += np.mean(own.sum(axis=0) ** 2 - np.sum(own**2, axis=0), axis=-1)
            pairs += len(own) * (len(own) - 1)
        share = np.clip(agreement / max(pairs, 1) / (errors.var(axis=(0, 2)) + TINY), 0, 0.99)[:, None]
        self.departures_ = []
        for index, period in enumerate(periods):
            own = errors[shown == index]
            cycles = len(own) * max(n_times / period, 1)
            mean = folded(own.sum(axis=0) / max(len(own), 1), period)
            self.departures_.append(mean * cycles * share / (cycles * share + 1 - share))

    def _predicted(self, n_times: int) -> np.ndarray:
        """(n_targets, n_components, n_times): the events convolved with their responses."""
        kernels = self.responses_.reshape(len(self.responses_), -1, len(SHARES)).mT
        events = np.array(self._history(n_times))
        size = 64 * math.ceil(events.shape[-1] / 64)
        spectra = np.einsum("kef,cef->kcf", np.fft.rfft(events, size), np.fft.rfft(kernels, size))
        return np.fft.irfft(spectra, size)[..., events.shape[-1] - n_times : events.shape[-1]]

    def _match(self, X: np.ndarray) -> np.ndarray:
        white = self.filters_ @ whiten(thinned(X[:, 0], self.sfreq), self.whitener_)
        n_times, cycles = white.shape[-1], zip(self.departures_, self._periods(), strict=True)
        return correlations(white, self._predicted(n_times) + [unfolded(*each, n_times) for each in cycles])
