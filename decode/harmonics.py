"""Flicker decoders that learn how one person's response at each harmonic spreads over the channels."""

from functools import lru_cache
from itertools import product
from typing import Self

import numpy as np
from scipy import fft, ndimage

from ..protocols.events import IDLE
from .epochs import first_band
from .estimator import Decoder
from .sinusoids import LATENCY, TINY, TOP, Targets, fourier
from .tangent import matrix_function

NEIGHBOURHOOD = 1.5  # Hz over which background and response are taken to change little
TAILS = 6.0  # the smaller, the less one large coefficient counts
TRUST = 4.0  # the calibration's noise level counts as this many of a trial's own Fourier bins
RIDGE = 0.002
BURST = 3.0  # a channel with this many times its usual share of power is taken to have come loose


def channel_scale(X: np.ndarray) -> np.ndarray:
    """What gives each channel of 3-D trials a typical size of 1, or 0 if it is flat."""
    size = np.median(X.std(axis=2), axis=0)
    return np.divide(1, size, out=np.zeros_like(size), where=size > 1e-9 * size.max())


def levelled(X: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """3-D trials, each scaled so that its median channel has unit variance."""
    X = (X - X.mean(axis=2, keepdims=True)) * scale[:, None]
    power = np.einsum("ect,ect->ec", X, X)[:, scale > 0] / X.shape[2]
    return X / np.sqrt(np.median(power, axis=1) + TINY)[:, None, None]


def _ridged(covariances: np.ndarray) -> np.ndarray:
    size = covariances.shape[-1]
    level = np.trace(covariances, axis1=-2, axis2=-1).real / size
    return covariances + (RIDGE * level + 1e-12)[..., None, None] * np.eye(size)


@lru_cache(maxsize=128)
def _flanks(frequencies: tuple[float, ...], harmonics: int, sfreq: float, n_times: int) -> np.ndarray:
    """A row of weights for each harmonic: the Fourier bins that are near it, and clear of it."""
    bins = fft.rfftfreq(n_times, 1 / sfreq)
    centres = np.outer(frequencies, np.arange(1, harmonics + 1)).reshape(-1, 1)
    apart = np.abs(centres - bins[bins < min(TOP, centres.max() + 4)])
    return np.exp(-0.5 * (apart / (2 * NEIGHBOURHOOD)) ** 2) * (apart > 1.2 * bins[1])


def find_frequencies(X: np.ndarray, y: np.ndarray, sfreq: float) -> dict[str, float]:
    """For each class but `rest`, the frequency at which its trials stand out most from the others."""
    X = levelled(first_band(X), channel_scale(first_band(X)))
    n_bins = max(round(10 * sfreq), X.shape[2])
    step = sfreq / n_bins
    Z = np.asarray(fft.rfft(X, n_bins))[..., : int(min(TOP, 0.45 * sfreq) / step)].transpose(2, 1, 0)
    background = ndimage.gaussian_filter1d(np.real(Z @ Z.conj().mT), NEIGHBOURHOOD / step, axis=0)
    power = np.sum(np.abs(np.linalg.inv(np.linalg.cholesky(_ridged(background))) @ Z) ** 2, axis=1) + TINY
    power = np.log(power / ndimage.gaussian_filter1d(power, 2 * NEIGHBOURHOOD / step, axis=0))
    found, lowest = {}, round(5 / step)
    for label in np.unique(y[y != IDLE]).tolist():
        contrast = power[:, y == label].mean(axis=1) - power[:, y != label].mean(axis=1)
        both = contrast.copy()
        both[: (len(both) + 1) // 2] += 0.7 * contrast[::2]
        peak = lowest + both[lowest : round(48 / step)].argmax()
        if peak >= 2 * lowest and contrast[peak // 2] > 0.25 * contrast[peak]:  # it was the second harmonic
            peak /= 2
        found[label] = float(step * peak)
    return found


class Harmonics(Decoder):
    """The log likelihood ratio of each target's response against background alone, which is `rest`.

    At each harmonic the Fourier coefficients are z = a s + noise. The pattern a is complex, so channels may
    lag one another. The amplitude s varies about a mean that is zero unless the response is `locked` to the
    onset and proves to be so. Targets near in frequency pool their trials, so one trial each can do.
    """

    def __init__(
        self,
        targets: Targets = (),
        sfreq: float = 256.0,
        delay: float = LATENCY,
        harmonics: int = 4,
        locked: bool = True,
    ) -> None:
        self.targets = targets
        self.sfreq = sfreq
        self.delay = delay
        self.harmonics = harmonics
        self.locked = locked

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        known = {each["label"]: each for each in self.targets if each.get("frequency")}
        self.classes_ = np.unique([*known, *y[y == IDLE]])
        self.flickers_ = np.isin(self.classes_, list(known))
        labels = self.classes_[self.flickers_].tolist()
        self.frequencies_ = [float(known[label]["frequency"]) for label in labels]
        frequencies, orders = np.array(self.frequencies_), np.arange(1, self.harmonics + 1)
        self.scale_ = channel_scale(first_band(X))
        X = levelled(first_band(X), self.scale_)
        X /= np.sqrt(np.maximum(X.var(axis=2).mean(axis=1), 1))[:, None, None]  # spoilt trials count less
        self.n_times_ = X.shape[2]
        shown = np.array([labels.index(label) if label in known else -1 for label in y.tolist()])
        self.noise_ = self._background(X, np.where(shown < 0, np.inf, frequencies[shown]))
        X, shown = X[shown >= 0], shown[shown >= 0]
        own = fourier(X, self.frequencies_, self.harmonics, self.sfreq)[np.arange(len(X)), shown]
        apart = frequencies[:, None] - frequencies[shown]
        pool = np.exp(-0.5 * (apart / NEIGHBOURHOOD) ** 2) + 0.15
        pool /= pool.sum(axis=1, keepdims=True)

        root = np.linalg.cholesky(self.noise_)
        white = np.linalg.inv(root) @ own.transpose(1, 2, 0)  # (n_targets, harmonics, n_channels, n_trials)
        values, vectors = np.linalg.eigh((white * pool[:, None, None]) @ white.conj().mT)
        self.patterns_ = (root @ vectors[..., -1:])[..., 0]
        self.filters_ = np.linalg.solve(self.noise_, self.patterns_[..., None])[..., 0].conj()
        # Noise alone lifts the top eigenvalue to (1 + g)(1 + c / g), where c is channels per trial.
        crowding = X.shape[1] * np.sum(pool**2, axis=1, keepdims=True)
        half = (values[..., -1] - 1 - crowding) / 2
        gain = np.maximum(half + np.sqrt(np.maximum(half**2 - crowding, 0)), 0.05)

        phases = np.array([known[label].get("phase") or 0.0 for label in labels])
        turns = np.exp(1j * np.outer(phases + 2 * np.pi * frequencies * (self.delay - LATENCY), orders))
        amplitudes = (vectors[..., -1:].conj().mT @ white)[:, :, 0] / turns[shown].T
        means, self.locked_ = self._means(amplitudes, apart, shown)
        self.means_ = means * turns
        self.gains_ = np.maximum(gain - np.abs(means) ** 2, 0.15 * gain)
        return self

    def _background(self, X: np.ndarray, shown: np.ndarray) -> np.ndarray:
        """The covariance around each harmonic, without the bins at which a trial's own target answers."""
        bins = fft.rfftfreq(X.shape[2], 1 / self.sfreq)
        Z = np.asarray(fft.rfft(X, norm="ortho"))
        answers = np.outer(shown, np.arange(1, self.harmonics + 1))
        clear = np.abs(bins - answers[..., None]).min(axis=1) > bins[1]
        Z = (Z * clear[:, None]).transpose(2, 1, 0)
        centres = np.outer(self.frequencies_, np.arange(1, self.harmonics + 1))
        kernel = np.exp(-0.5 * ((centres[..., None] - bins) / max(NEIGHBOURHOOD, bins[1])) ** 2) + 1e-9
        kernel /= (kernel @ clear.sum(axis=0) + 1e-9)[..., None]
        return _ridged(np.tensordot(kernel, Z @ Z.conj().mT, 1))

    def _means(self, amplitudes: np.ndarray, apart: np.ndarray, shown: np.ndarray) -> tuple[np.ndarray, bool]:
        """Each target's mean amplitude, pooled as widely as best predicts a trial that is left out."""
        trials = np.arange(len(shown))
        actual = amplitudes[shown, :, trials]
        best, means, locked = 0.0, np.zeros(amplitudes.shape[:2], complex), False
        for width, lag in product((0.01, 0.3, 0.6, 1.2) if self.locked else (), (0.0, -0.04, 0.04)):
            near = np.exp(-0.5 * (apart / width) ** 2)[:, None]
            turned = np.exp(-2j * np.pi * lag * apart[:, None] * np.arange(1, self.harmonics + 1)[:, None])
            sums, counts = np.sum(near * turned * amplitudes, axis=2), near.sum(axis=2)
            guess = (sums[shown] - actual) / (counts[shown] - 0.7)
            agreement = (guess.conj() * actual).real
            slope = np.clip(agreement.sum(axis=0) / (np.sum(np.abs(guess) ** 2, axis=0) + 1e-12), 0, 1.1)
            explained, each = slope @ agreement.sum(axis=0), agreement.sum(axis=1)
            if explained > best and each.sum() > 2.5 * np.linalg.norm(each):
                best, means, locked = explained, slope * sums / (counts + 0.3), True
        return means, locked

    def _noise_nearby(self, X: np.ndarray, filters: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """How much more than `expected` each filter passes beside its harmonic, as when muscles tense."""
        kernel = _flanks(tuple(self.frequencies_), self.harmonics, self.sfreq, X.shape[2])
        Z = np.asarray(fft.rfft(X, norm="ortho"))[..., : kernel.shape[1]]
        passed = (filters.reshape(len(X), len(kernel), -1) @ Z).view(float)
        power = np.einsum("ekb,ekb,kb->ek", passed, passed, kernel.repeat(2, axis=1))
        ratio = (power / expected.reshape(len(X), -1) + TRUST) / (kernel.sum(axis=1) + TRUST)
        return ratio.reshape(expected.shape)

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        X = levelled(first_band(X), self.scale_)
        excess = np.maximum(np.einsum("ect,ect->ec", X, X) / X.shape[2] - BURST, 0)
        filters = np.tile(self.filters_, (len(X), 1, 1, 1))
        for trial in np.flatnonzero(excess.any(axis=1)):
            noise = self.noise_ * (1 + np.diag(excess[trial]))
            filters[trial] = np.linalg.solve(noise, self.patterns_[..., None])[..., 0].conj()
        kept = np.einsum("ekhc,khc->ekh", filters, self.patterns_).real
        noise = kept * self._noise_nearby(X, filters, kept)
        Z = fourier(X, self.frequencies_, self.harmonics, self.sfreq)
        amplitudes = np.einsum("ekhc,ekhc->ekh", filters, Z) / np.sqrt(noise)
        reach = kept**2 / noise * X.shape[2] / self.n_times_  # signal to noise, against that in training
        spread = 1 + reach * self.gains_
        misfit = np.abs(amplitudes - np.sqrt(reach) * self.means_) ** 2 / spread
        ratios = (TAILS + 1) * np.log((TAILS + np.abs(amplitudes) ** 2) / (TAILS + misfit)) - np.log(spread)
        scores = np.zeros((len(X), len(self.classes_)))
        scores[:, self.flickers_] = ratios.sum(axis=2)
        return scores


class NarrowTangent(Decoder):
    """Logistic regression on narrow-band covariances in the tangent space (after Kalunga et al. 2016).

    There is one covariance around each target's frequency, one around its double, and one of the whole band.
    """

    def __init__(
        self, targets: Targets = (), sfreq: float = 256.0, delay: float = LATENCY, C: float = 1.0
    ) -> None:
        self.targets = targets
        self.sfreq = sfreq
        self.delay = delay
        self.C = C

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        from sklearn.linear_model import LogisticRegression

        self.frequencies_ = [float(each["frequency"]) for each in self.targets if each.get("frequency")]
        self.scale_ = channel_scale(first_band(X))
        covariances = self._covariances(X)
        sizes = np.trace(covariances, axis1=2, axis2=3)[..., None, None] + 1e-12
        reference = np.mean(covariances / sizes, axis=0) * np.median(sizes, axis=0)
        self.whitener_ = matrix_function(_ridged(reference), lambda values: values**-0.5)
        features = self._features(covariances)
        basis = np.linalg.svd(features, full_matrices=False)[2]  # far fewer dimensions, and the same fit
        regression = LogisticRegression(C=self.C, class_weight="balanced", max_iter=1000)
        regression.fit(features @ basis.T, y)
        self.classes_ = np.unique(y)
        coef, intercept = regression.coef_ @ basis, np.ravel(regression.intercept_)
        if len(coef) == 1:
            coef, intercept = np.vstack([-coef, coef]) / 2, intercept * np.array([-0.5, 0.5])
        self.coef_, self.intercept_ = coef, intercept
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self._features(self._covariances(X)) @ self.coef_.T + self.intercept_

    def _covariances(self, X: np.ndarray) -> np.ndarray:
        X = first_band(X) * self.scale_[:, None]
        X = X - X.mean(axis=2, keepdims=True)
        around = np.add.outer(self.frequencies_, [-0.25, 0, 0.25]).ravel().tolist()
        Z = fourier(X, around, 2, self.sfreq).reshape(len(X), -1, 3, 2, X.shape[1]).swapaxes(2, 3)
        narrow = np.real(Z.mT @ Z.conj()).reshape(len(X), -1, X.shape[1], X.shape[1])
        return np.concatenate([narrow, (X @ X.mT / X.shape[2])[:, None]], axis=1)

    def _features(self, covariances: np.ndarray) -> np.ndarray:
        """A narrow band has too few degrees of freedom for full rank, so it is shrunk to the reference."""
        floor = np.append(np.ones(covariances.shape[1] - 1), 0.05)[:, None]
        white = self.whitener_ @ covariances @ self.whitener_
        return matrix_function(white, lambda values: np.log(np.abs(values) + floor)).reshape(len(white), -1)
