"""Templates for a phase-locked response of which nothing is known, as when the events give no code."""

import numpy as np
from scipy import fft, ndimage, optimize

from .epochs import class_means
from .prewhitening import fit_whitener, thinned, thinning, whiten
from .reconvolution import DELAY, RATE
from .sinusoids import Targets
from .templates import TINY, Matcher, centred, contrast, correlations, folded, scatter, unfolded

SHORTEST = 0.25  # seconds: of a cycle, and of the overlap from which it is found
FINE = 8  # steps to a sample, in the search for a cycle or a shift


def find_period(means: np.ndarray, sfreq: float) -> float:
    """The samples after which (n_targets, n_times) responses repeat, or 0 if they do not."""
    n_times = means.shape[-1]
    power = np.sum(np.abs(np.asarray(fft.rfft(means, 2 * n_times))) ** 2, axis=0)
    likeness = np.asarray(fft.irfft(power, 2 * n_times * FINE))[: n_times * FINE]
    lags = np.arange(len(likeness)) / FINE
    allowed = (lags >= SHORTEST * sfreq) & (lags <= n_times - SHORTEST * sfreq)
    if not allowed.any():
        return 0.0
    evidence = (likeness / np.sqrt(n_times - lags))[allowed]
    return (
        float(lags[allowed][evidence.argmax()]) if evidence.max() > 6 * np.median(np.abs(evidence)) else 0.0
    )


def pooled(cycles: np.ndarray) -> np.ndarray:
    """Each of (n_targets, n_rows, n_times) cycles, were all of them one response at different shifts."""
    n_times = cycles.shape[-1]
    spectra = np.asarray(fft.rfft(cycles))
    turns, total = np.zeros((len(cycles), 1, spectra.shape[-1]), complex), spectra[0].copy()
    turns[0] = 1
    for index in [*range(1, len(cycles)), *range(len(cycles)), *range(len(cycles))]:
        total -= spectra[index] * turns[index]
        likeness = np.asarray(fft.irfft(np.sum(total * spectra[index].conj(), axis=0), n_times * FINE))
        turns[index] = np.exp(-2j * np.pi * np.arange(spectra.shape[-1]) * likeness.argmax() / len(likeness))
        total += spectra[index] * turns[index]
    return np.asarray(fft.irfft(total / turns / len(cycles), n_times))


class CyclicTemplates(Matcher):
    """Correlation with each target's mean trial, after whitening the first band over channels and time.

    It needs labels only, and is the template method for codes that the events do not give. A few trials
    go further because it finds out whether the response repeats in cycles, which also lets it score longer
    trials, and whether the targets are shifts of one code. Each counts as far as it predicts unseen trials.
    """

    def __init__(
        self, targets: Targets = (), sfreq: float = RATE, delay: float = DELAY, components: int = 3
    ) -> None:
        self.targets = targets
        self.sfreq = sfreq
        self.delay = delay
        self.components = components

    def _learn(self, X: np.ndarray, shown: np.ndarray) -> None:
        X, rate = thinned(X[:, 0], self.sfreq), self.sfreq / thinning(self.sfreq)
        counts = np.bincount(shown)
        repeats = counts.min() > 1
        self.whitener_ = fit_whitener(X - class_means(X, shown)[shown] if repeats else X, rate)
        white = whiten(X, self.whitener_)
        means = class_means(white, shown)
        self.filters_ = contrast(scatter(means - means.mean(axis=0)), scatter(white), 1e-3)[1]
        self.filters_ = self.filters_[: self.components]
        white, means = self.filters_ @ white, self.filters_ @ means
        self.period_ = find_period(centred(means - means.mean(axis=0))[:, 0], rate)
        self.mix_ = np.tile([1.0, 0.0, 0.0], (len(self.filters_), 1))
        if repeats:
            self._weigh(white, shown)
            means = self._smoothed(white, shown, rate)
        self.means_, self.cycles_ = means, self._cycles(means)

    def _smoothed(self, white: np.ndarray, shown: np.ndarray, rate: float) -> np.ndarray:
        """The mean trials, with each frequency kept as far as trials agree on it (a Wiener filter)."""
        spectra, counts = np.asarray(fft.rfft(white)), np.bincount(shown)
        means = class_means(spectra, shown)
        noise = np.sum(np.abs(spectra - means[shown]) ** 2, axis=0) / (len(shown) - len(counts))
        total = (
            np.mean(np.abs(means - means.mean(axis=0)) ** 2, axis=0) * len(counts) / max(len(counts) - 1, 1)
        )
        noise, total = ndimage.gaussian_filter1d([noise, total], 1.5 * white.shape[-1] / rate, axis=-1)
        gain = np.clip(1 - noise * np.mean(1 / counts) / (total + TINY), 0.02, 1)
        return np.asarray(fft.irfft(means * gain, white.shape[-1]))

    def _cycles(self, means: np.ndarray) -> np.ndarray:
        """One cycle of each target: its own, and pooled with the others. Without a period, a trial is one."""
        cycles = folded(means, self.period_ or means.shape[-1])
        return np.array([cycles, pooled(cycles)])

    def _guesses(self, means: np.ndarray, cycles: np.ndarray, n_times: int) -> np.ndarray:
        """Three guesses at every target's response. The last two go on beyond the training trials."""
        repeated = unfolded(cycles, self.period_ or means.shape[-1], n_times)
        plain = repeated[0].copy()
        plain[..., : means.shape[-1]] = means[..., :n_times]
        return np.array([plain, *repeated])

    def _weigh(self, white: np.ndarray, shown: np.ndarray) -> None:
        """Share the say among the guesses by how one half of the trials predicts the other."""
        odd = np.array([np.sum(shown[:at] == index) % 2 == 1 for at, index in enumerate(shown)])
        halves = [class_means(white[half], shown[half]) for half in (odd, ~odd)]
        guesses = np.array([self._guesses(half, self._cycles(half), white.shape[-1]) for half in halves])
        guesses -= guesses.mean(axis=2, keepdims=True)
        for row in range(len(self.mix_)):
            design = guesses[..., row, :].swapaxes(0, 1).reshape(3, -1).T
            mix = optimize.nnls(design, np.array(halves[::-1])[..., row, :].ravel())[0] + [1e-3, 0, 0]
            self.mix_[row] = mix / mix.sum()

    def _match(self, X: np.ndarray) -> np.ndarray:
        white = self.filters_ @ whiten(thinned(X[:, 0], self.sfreq), self.whitener_)
        n_times = white.shape[-1] if self.period_ else min(white.shape[-1], self.means_.shape[-1])
        guesses = self._guesses(self.means_, self.cycles_, n_times)
        return correlations(white, np.einsum("rg,gkrt->krt", self.mix_, guesses))
