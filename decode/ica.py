"""Automatic ICA cleaning, learnt once from training windows and then a fixed matrix."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
from scipy import signal, stats

from .components import sphering_matrix

SAMPLES = 10_000  # FastICA sees at most about this many, evenly spread
MOST_COMPONENTS = 24  # weaker principal axes pass untouched
FEWEST_COMPONENTS = 4  # with fewer, a component holds too much brain to be removed
NEAR_EYES = r"fp[12z]|af[3478z]|f[789]|f10|.*eog.*"
SLOW = 5.0  # Hz; eyes and movements have most of their power below this
SPIKY = 5.0  # excess kurtosis; a sustained rhythm has about 0
MUSCLE = 2.0  # density at 30-90 Hz over that at 7-20 Hz; white noise has 1, and the brain far less


def ica_cleaning(
    X: np.ndarray, sfreq: float, channels: Sequence[str] | None = None
) -> tuple[np.ndarray, list[tuple[str, int]]]:
    """The matrix C such that C @ X lacks the artefacts of X, high-passed (n_windows, n_channels, n_times).

    Also each removed component's kind, and the channel where it peaks. At most a third go, strongest first.
    """
    mixing, unmixing = independent_components(X)
    if len(unmixing) < FEWEST_COMPONENTS:
        return np.eye(X.shape[1]), []
    peaks = [int(np.abs(pattern).argmax()) for pattern in mixing.T]
    kinds = {}
    for index in map(int, np.argsort(-np.linalg.norm(mixing, axis=0))):
        electrodes = [] if channels is None else channels[peaks[index]].lower().split("-")
        frontal = any(re.fullmatch(NEAR_EYES, name) for name in electrodes)
        if kind := artefact_kind(unmixing[index] @ X, sfreq, near_eyes=frontal):
            kinds[index] = kind
    removed = list(kinds)[: len(unmixing) // 3]
    cleaning = np.eye(X.shape[1]) - mixing[:, removed] @ unmixing[removed]
    return cleaning, [(kinds[index], peaks[index]) for index in removed]


def independent_components(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """FastICA's mixing (n_channels, n_sources) and unmixing (n_sources, n_channels), for unit sources."""
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    count = len(X) * X.shape[2]
    windows, times = np.divmod(np.linspace(0, count - 1, min(count, SAMPLES)).astype(int), X.shape[2])
    samples = X[windows, :, times] - X[windows, :, times].mean(axis=0)
    covariance = samples.T @ samples / len(samples)
    unmixing = sphering_matrix(covariance)[-MOST_COMPONENTS:]
    if len(unmixing) > 1:
        with warnings.catch_warnings():
            # Gaussian sources have no best rotation to settle on; artefacts settle in the first few steps.
            warnings.simplefilter("ignore", ConvergenceWarning)
            ica = FastICA(whiten=False, max_iter=100, tol=1e-3, random_state=0)  # pyright: ignore[reportArgumentType]
            unmixing = ica.fit(samples @ unmixing.T).components_ @ unmixing
    return covariance @ unmixing.T, unmixing


def artefact_kind(source: np.ndarray, sfreq: float, *, near_eyes: bool) -> str | None:
    """Whether a source, (n_windows, n_times), is `eye`, `movement` or `muscle`."""
    frequencies, densities = signal.periodogram(source, sfreq, "hann")
    density = densities.mean(axis=0)
    if density[frequencies < SLOW].sum() > density[frequencies < 40].sum() / 2:
        if near_eyes:
            return "eye"
        return "movement" if stats.kurtosis(source.ravel()) > SPIKY else None
    high, low = (density[(frequencies >= a) & (frequencies <= b)] for a, b in [(30, 90), (7, 20)])
    # The median ignores a mains line.
    return "muscle" if len(high) and len(low) and np.median(high) > MUSCLE * low.mean() else None
