"""Matched filters on the two slowest bands of a stationary wavelet transform (Fatourechi 2008, chapter 5)."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import fft

from .matched_filters import SLOW, lagged, peaks

WAVELETS = (
    *(f"db{order}" for order in range(1, 11)),
    *(f"sym{order}" for order in range(2, 9)),
    *(f"coif{order}" for order in range(1, 6)),
    *(f"bior{each / 10}" for each in (11, 13, 15, 22, 24, 26, 28, 31, 33, 35, 37, 39, 44, 55, 68)),
)


def n_levels(sfreq: float) -> int:
    """After which the approximation holds 0–2 Hz and the detail 2–4 Hz."""
    return round(math.log2(sfreq / SLOW))


@cache
def impulse_responses(wavelet: str, n_times: int, levels: int) -> np.ndarray:
    """(2, n_times). The last approximation and detail are a signal's circular convolutions with these."""
    import pywt

    return np.array(pywt.swt(np.eye(1, n_times)[0], wavelet, levels, trim_approx=True)[:2])


def wavelet_filters(template: np.ndarray, responses: np.ndarray, sfreq: float) -> np.ndarray:
    """(..., 2, n_lags, n_times): each band's matched filter, taken back through the transform.

    Both steps are linear, so one product with a signal does them, and no window needs transforming.
    """
    n_times, gains = template.shape[-1], np.asarray(fft.rfft(responses))
    rows = lagged(np.asarray(fft.irfft(gains * fft.rfft(template), n_times)), sfreq)
    spectra = np.asarray(fft.rfft(rows)) * gains.conj()[..., None, :]
    return np.asarray(fft.irfft(spectra, n_times))


def matches(signals: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """(n_windows, ..., 4): the height and lag of the approximation's best match, then the detail's."""
    correlograms = signals @ filters.reshape(-1, filters.shape[-1]).T
    return peaks(correlograms.reshape(len(signals), *filters.shape[:-1])).reshape(
        len(signals), *filters.shape[:-3], 4
    )


def held_out_matches(
    signals: np.ndarray, moving: np.ndarray, folds: Sequence[np.ndarray], responses: np.ndarray, sfreq: float
) -> np.ndarray:
    """Each fold's matches with the others' template, since a window would match its own noise."""
    features = np.zeros((len(signals), *responses.shape[:-2], 4))
    for held in folds:
        template = signals[moving & ~held].mean(axis=0)
        features[held] = matches(signals[held], wavelet_filters(template, responses, sfreq))
    return features


def fisher_ratio(features: np.ndarray, moving: np.ndarray) -> np.ndarray:
    ours, others = features[moving], features[~moving]
    spread = ours.var(axis=0) + others.var(axis=0)
    return (ours.mean(axis=0) - others.mean(axis=0)) ** 2 / np.maximum(spread, 1e-200)
