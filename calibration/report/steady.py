"""Responses to flicker and to codes, for display. Decoders never see these."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np
from scipy import signal

from ...decode.signal import band_pass, interpolate
from ...protocols.events import IDLE, Event, of_type
from ...study.recording import Recording
from ..channels import in_common
from .erps import ARTEFACT, display_unit

LAG = 0.14  # seconds by which the response follows the screen
SHORTEST, LONGEST = 0.5, 8.0  # seconds of a trial that are used
HARMONICS = np.array([1, 2, 3])
BESIDE = np.array([-4, -3, -2, 2, 3, 4])  # the bins that stand for noise, clear of a Hann window's main lobe
LOWEST, HIGHEST = 4.0, 90.0  # Hz
VISUAL = ("Oz", "O1", "O2", "POz", "Iz", "PO3", "PO4", "PO7", "PO8")
KERNEL = 0.35  # seconds of response to a flash


@dataclass(frozen=True)
class Epochs:
    """Cued trials cut to one length, from their onset."""

    trials: list[Event]
    names: list[str]
    data: np.ndarray  # (n_trials, n_channels, n_times)
    sfreq: float
    unit: str

    @property
    def seconds(self) -> float:
        return self.data.shape[-1] / self.sfreq

    def channel(self, strength: np.ndarray) -> int:
        """A visual channel, fixed in advance; or else the strongest."""
        return next((self.names.index(name) for name in VISUAL if name in self.names), int(strength.argmax()))


@dataclass(frozen=True)
class Spectra:
    labels: list[str]  # by frequency, then those without one
    frequencies: np.ndarray  # of the targets, NaN if unknown
    counts: np.ndarray  # of trials
    row: int  # the channel that `power` and `contrast` are of
    grid: np.ndarray  # Hz
    power: np.ndarray  # (n_labels, n_grid), as squared amplitude
    contrast: np.ndarray  # (n_labels, n_grid), in dB over the bins beside
    snr: np.ndarray  # (n_targets, n_channels, n_harmonics) in dB, for the labels with a frequency
    locking: np.ndarray  # (n_targets, n_channels), NaN with one trial


def number(trial: Event, column: str) -> float:
    """A positive number in an event's column, or NaN."""
    try:
        value = float(trial.extra[column])
    except (KeyError, ValueError):
        return np.nan
    return value if 0 < value < np.inf else np.nan


def cut(recordings: Sequence[Recording], *, delay: float) -> Epochs | None:
    """As long as the median trial. Leaves out shorter trials, gaps, artefacts and flat channels."""
    cued = [(one, trial) for one in recordings for trial in of_type(one.events, "trial") if trial.label]
    names = in_common(recordings)
    if not cued or not names:
        return None
    seconds = min(median_low(trial.duration for _, trial in cued), LONGEST)
    if seconds < SHORTEST:
        return None
    sfreq = min(recording.sfreq for recording in recordings)
    times = delay + np.arange(round(seconds * sfreq)) / sfreq
    cued = [(one, trial) for one, trial in cued if trial.duration > seconds - 0.02]
    rows = {id(one): one.pick(names) for one in recordings}
    data = np.array([_read(rows[id(one)], (trial.onset + times) * one.sfreq) for one, trial in cued])
    present = np.asarray(np.isfinite(data).all(axis=2))
    channels = present.mean(axis=0) >= 0.5
    whole = np.all(present[:, channels], axis=1)
    if not channels.any() or not whole.any():
        return None
    data = data[whole][:, channels]
    data = signal.sosfiltfilt(band_pass((2, min(110, 0.45 * sfreq)), sfreq, 2), data - data[..., :1])
    ranges = np.ptp(data, axis=2)
    usual = np.median(ranges, axis=0)
    if not (alive := usual > 0).any():
        return None
    clean = np.median(ranges[:, alive] / usual[alive], axis=1) < ARTEFACT
    scale, unit = display_unit(usual)
    return Epochs(
        [cued[index][1] for index in np.flatnonzero(whole)[clean]],
        [names[index] for index in np.flatnonzero(channels)[alive]],
        scale * data[clean][:, alive],
        sfreq,
        unit,
    )


def _read(rows: np.ndarray, positions: np.ndarray) -> np.ndarray:
    first = max(int(positions[0]) - 4, 0)
    stretch = rows[:, first : max(int(positions[-1]) + 6, 0)].astype(float)
    if positions[0] < 0 or positions[-1] > rows.shape[1] - 1:
        return np.full((len(rows), len(positions)), np.nan)
    return interpolate(np.where(np.isfinite(stretch), stretch, np.nan), positions - first)


def spectra(epochs: Epochs) -> Spectra:
    known = {str(trial.label): number(trial, "frequency") for trial in epochs.trials}
    labels = sorted(known, key=lambda label: (np.nan_to_num(known[label], nan=np.inf), label == IDLE, label))
    frequencies = np.array([known[label] for label in labels])
    groups = [epochs.data[[trial.label == label for trial in epochs.trials]] for label in labels]
    snr, locking = [], []
    for frequency, group in zip(frequencies[np.isfinite(frequencies)], groups, strict=False):
        ratios = _contrast(group, frequency * HARMONICS, epochs.sfreq)
        snr.append(np.where(frequency * HARMONICS < 0.45 * epochs.sfreq, ratios, np.nan))
        locking.append(phase_consistency(_fourier(group, np.array([frequency]), epochs.sfreq)[..., 0]))
    shape = len(snr), len(epochs.names)
    snr, locking = np.reshape(snr, (*shape, len(HARMONICS))), np.reshape(locking, shape)
    row = epochs.channel(np.nansum(snr[..., 0], axis=0))
    top = min(3 * max(np.nan_to_num(frequencies).max(), 14) + 3, HIGHEST, 0.45 * epochs.sfreq)
    # Six points to a bin, so that the bins beside each point are on the grid too.
    step, margin = 1 / (6 * epochs.seconds), 6 * BESIDE.max()
    grid = step * np.arange(round(LOWEST / step) - margin, round(top / step) + margin)
    inner = np.arange(margin, len(grid) - margin)
    each = abs(_fourier(epochs.data[:, row], grid, epochs.sfreq)) ** 2
    power = np.array([each[[one.label == label for one in epochs.trials]].mean(axis=0) for label in labels])
    contrast = _decibels(power[:, inner], power[:, np.add.outer(inner, 6 * BESIDE)])
    counts = np.array([len(group) for group in groups])
    return Spectra(labels, frequencies, counts, row, grid[inner], power[:, inner], contrast, snr, locking)


def _fourier(data: np.ndarray, frequencies: np.ndarray, sfreq: float) -> np.ndarray:
    """Complex amplitudes under a Hann window."""
    window = np.hanning(data.shape[-1] + 1)[:-1]
    waves = np.exp(-2j * np.pi * np.outer(np.arange(len(window)) / sfreq, frequencies))
    return (data * window) @ waves * (2 / window.sum())


def _contrast(trials: np.ndarray, frequencies: np.ndarray, sfreq: float) -> np.ndarray:
    around = np.add.outer(frequencies, np.append(0, BESIDE) * sfreq / trials.shape[-1])
    power = (abs(_fourier(trials, around.ravel(), sfreq)) ** 2).mean(axis=0).reshape(-1, *around.shape)
    return _decibels(power[..., 0], power[..., 1:])


def _decibels(power: np.ndarray, beside: np.ndarray) -> np.ndarray:
    tiny = np.finfo(float).tiny
    return 10 * (np.log10(power + tiny) - np.log10(beside.mean(axis=-1) + tiny))


def phase_consistency(amplitudes: np.ndarray) -> np.ndarray:
    """The mean cosine between two trials' phases (Vinck et al. 2010): 0 by chance, however few the trials."""
    if (count := len(amplitudes)) < 2:
        return np.full(amplitudes.shape[1:], np.nan)
    return (abs(np.exp(1j * np.angle(amplitudes)).sum(axis=0)) ** 2 - count) / (count * (count - 1))


def flash_responses(epochs: Epochs) -> tuple[np.ndarray, np.ndarray] | None:
    """Times, and the (2, n_channels, n_times) response to one flash of a code in odd and in even trials.

    Responses overlap, so they come from a regression on the moments at which the target lit up.
    """
    coded = [
        (str(trial.extra["code"]), number(trial, "bit_rate"), data)
        for trial, data in zip(epochs.trials, epochs.data, strict=True)
        if set(str(trial.extra.get("code"))) == {"0", "1"} and number(trial, "bit_rate") > 0
    ]
    if len(coded) < 2:
        return None
    lags = np.arange(0, KERNEL, step := 1 / 120)
    times = np.arange(epochs.data.shape[-1]) / epochs.sfreq
    grams, products = np.zeros((2, len(lags), len(lags))), np.zeros((2, len(lags), len(epochs.names)))
    for index, (code, bit_rate, data) in enumerate(coded):
        bits = np.resize(np.array(list(code), int), int(epochs.seconds * min(bit_rate, 1000)) + 1)
        onsets = np.flatnonzero(np.diff(bits, prepend=0) > 0) / bit_rate
        pulses = (
            (1 - abs(np.subtract.outer(times, onsets)[..., np.newaxis] - lags) / step).clip(0).sum(axis=1)
        )
        pulses -= pulses.mean(axis=0)
        grams[index % 2] += pulses.T @ pulses
        products[index % 2] += pulses.T @ data.T
    ridge = (0.01 * grams.trace(axis1=1, axis2=2).mean() / len(lags) + 1e-9) * np.eye(len(lags))
    return lags, np.linalg.solve(grams + ridge, products).swapaxes(1, 2)
