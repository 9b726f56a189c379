"""Event-related desynchronisation: each class's power against idle, for display. Decoders never see this.

Power is averaged as its logarithm, so that one artefact moves a mean little.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
from scipy.signal.windows import hann

from ...protocols.events import BLINKS, IDLE, Event, of_type
from ...study.recording import Recording
from ..channels import in_common, working
from ..intents import ALLOWANCE, gaps_between
from ..self_paced import Span
from .plots import has_pairs

WINDOW = 0.5  # seconds under one spectrum
FREQUENCIES = np.arange(4.0, 37.0)
BANDS = {"Theta": (4, 7), "Mu and alpha": (8, 13), "Beta": (14, 30)}
BROAD = (8, 30)
SETTLE = 0.5  # seconds that a rhythm takes to follow a cue
LONGEST = 10.0  # seconds of a trial that are drawn
FEWEST = 6  # windows of idle, or of a class
FEWEST_FOR_AVERAGE = 8  # channels that a common average reference needs
SITES = {"left_hand": ("C4",), "right_hand": ("C3",), "feet": ("Cz",), "tongue": ("C3", "C4")}
DESYNCHRONISING = ("left_hand", "right_hand", "feet")  # the tongue tends to raise the hand areas' rhythms


@dataclass(frozen=True)
class Spans:
    """When a recording's participant did each class, and when nothing."""

    active: dict[str, list[Span]]
    idle: list[Span]
    reference: str  # what idle is, in words
    cued: bool


@dataclass(frozen=True)
class Erd:
    names: list[str]
    change: dict[str, np.ndarray]  # for each class (n_bands, n_channels), in dB: BANDS, then BROAD
    counts: dict[str, int]  # of trials or commands
    reference: str
    cued: bool

    def sites(self, label: str) -> list[str]:
        """Where a class is measured, fixed in advance: over its motor area, or everywhere if it has none.

        A pair is over an area if either electrode is.
        """
        sites = SITES.get(label)
        return [name for name in self.names if not sites or set(sites) & set(name.split("-"))]

    def strongest(self, label: str) -> tuple[str, str, float]:
        """The band and channel at which a class changes most, and by how many dB."""
        change = self.change[label][: len(BANDS)]
        band, row = np.unravel_index(abs(change).argmax(), change.shape)
        return list(BANDS)[band], self.names[row], float(change[band, row])

    def at_sites(self, label: str) -> np.ndarray | None:
        rows = [self.names.index(name) for name in self.sites(label)]
        return self.change[label][:, rows].mean(axis=1) if rows else None


class Spectra:
    """Short-time power of some channels, against their common average unless they are pairs."""

    def __init__(self, recording: Recording, names: Sequence[str]) -> None:
        self._sfreq, self._data = recording.sfreq, recording.pick(names)
        self._data[~np.isfinite(self._data)] = np.nan
        if len(names) >= FEWEST_FOR_AVERAGE and not has_pairs(names):
            roughness = np.array([np.nanmedian(abs(np.diff(row))) for row in self._data])
            self._data -= self._data[roughness <= 4 * np.median(roughness)].mean(axis=0)
        self._length = max(round(WINDOW * self._sfreq), 2)
        times = np.arange(self._length) / self._sfreq
        waves = hann(self._length)[:, None] * np.exp(-2j * np.pi * times[:, None] * FREQUENCIES)
        trend = np.linalg.qr(np.vander(times, 2))[0]
        waves -= trend @ (trend.T @ waves)  # blind to offset and drift
        self._waves = np.hstack([waves.real, waves.imag])

    def at(self, centres: np.ndarray, rows: Sequence[int] | slice = slice(None)) -> np.ndarray:
        """(n_channels, n_centres, n_frequencies); NaN in a gap, on a flat stretch and outside the data."""
        samples = np.round(centres * self._sfreq).astype(int)[:, None] + np.arange(self._length)
        samples -= self._length // 2
        inside = (samples[:, 0] >= 0) & (samples[:, -1] < self._data.shape[1])
        channels = np.arange(len(self._data))[rows]
        power = np.full((len(channels), len(centres), len(FREQUENCIES)), np.nan)
        for row, channel in zip(power, channels, strict=True):
            windows = self._data[channel][samples[inside]]
            real, imaginary = np.hsplit(windows @ self._waves, 2)
            row[inside] = np.where(np.ptp(windows, axis=1)[:, None] > 0, real**2 + imaginary**2, np.nan)
        return power


def spans(recording: Recording) -> Spans:
    """From labelled trials, or else from self-paced commands."""
    active: dict[str, list[Span]] = {}
    if trials := tasks(recording):
        for trial in trials:
            active.setdefault(str(trial.label), []).append((trial.onset + SETTLE, trial.end))
        if len(active) > 1 and IDLE in active:
            return Spans(active, active.pop(IDLE), "the rest trials", True)
        cues = {cue.trial: cue.onset for cue in of_type(recording.events, "cue")}
        starts = [cues.get(trial.trial, trial.onset) for trial in trials]
        return Spans(active, [(start - 1, start) for start in starts], "the second before each cue", True)
    decisions = of_type(recording.events, "decision")
    for decision in decisions:
        if decision.label and decision.label not in (IDLE, *BLINKS):
            active.setdefault(decision.label, []).append((decision.onset - 1, decision.onset))
    busy = [(decision.onset - ALLOWANCE, decision.onset + 1) for decision in decisions]
    busy += [(pause.onset, pause.end) for pause in of_type(recording.events, "pause")]
    return Spans(
        active, gaps_between(busy, 0.0, recording.duration), "the stretches without a command", False
    )


def tasks(recording: Recording) -> list[Event]:
    return [trial for trial in of_type(recording.events, "trial") if trial.label not in (None, *BLINKS)]


def erd(recordings: Sequence[Recording]) -> Erd | None:
    """Band power against each recording's own idle. None without enough of both."""
    alive = working(recordings) if recordings else []
    names = [name for name in in_common(recordings) if name in alive]
    changes: dict[str, list[np.ndarray]] = {}
    counts: dict[str, int] = {}
    used = None
    for recording in recordings if names else ():
        if not (when := spans(recording)).active:
            continue
        spectra = Spectra(recording, names)
        if (idle := _band_levels(spectra, when.idle)).shape[-1] < FEWEST:
            continue
        for label, active in when.active.items():
            changes.setdefault(label, []).append(_band_levels(spectra, active) - idle.mean(-1, keepdims=True))
            counts[label] = counts.get(label, 0) + len(active)
        used = when
    joined = {label: np.concatenate(changes[label], axis=-1) for label in in_order(list(changes))}
    change = {label: each.mean(axis=-1) for label, each in joined.items() if each.shape[-1] >= FEWEST}
    return Erd(names, change, counts, used.reference, used.cued) if used and change else None


def time_frequency(
    recordings: Sequence[Recording], result: Erd, shown: Sequence[str]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Seconds from the task's start or the command, and each class's (n_shown, n_times, n_frequencies) dB."""
    rows = [result.names.index(name) for name in shown]
    durations = [trial.duration for recording in recordings for trial in tasks(recording)]
    first, last = (-1.0, min(median(durations), LONGEST) + 1) if result.cued else (-3.0, 2.0)
    times = np.arange(first, last + 0.01, 0.1)
    epochs: dict[str, list[np.ndarray]] = {label: [] for label in result.change}
    for recording in recordings:
        when, spectra = spans(recording), Spectra(recording, result.names)
        idle = _mean(_decibels(spectra.at(_centres(when.idle), rows)), axis=1)[:, None]
        for label, found in epochs.items():
            for start, stop in when.active.get(label, ()):
                zero = start - SETTLE if when.cued else stop
                found.append(_decibels(spectra.at(zero + times, rows)) - idle)
    return times, {label: _mean(np.array(found), axis=0) for label, found in epochs.items()}


def as_percent(decibels: np.ndarray | float) -> np.ndarray:
    return 100 * (10 ** (np.asarray(decibels) / 10) - 1)


def in_order(labels: Sequence[str]) -> list[str]:
    """Movements in their usual order, other tasks by name, then rest and blinks."""
    places = {label: place for place, label in enumerate((*SITES, None, IDLE, *BLINKS))}
    return sorted(set(labels), key=lambda label: (places.get(label, places[None]), label))


def _centres(within: Sequence[Span]) -> np.ndarray:
    """Of half-overlapping windows."""
    half = WINDOW / 2
    return np.concatenate(
        [[], *(np.arange(start + half, stop - half + 1e-6, half) for start, stop in within)]
    )


def _band_levels(spectra: Spectra, within: Sequence[Span]) -> np.ndarray:
    """(n_bands, n_channels, n_windows) in dB, of the windows that are whole on every channel."""
    power = spectra.at(_centres(within))
    masks = [FREQUENCIES.clip(*band) == FREQUENCIES for band in (*BANDS.values(), BROAD)]
    levels = _decibels(np.array([power[..., mask].sum(axis=-1) for mask in masks]))
    return levels[..., np.isfinite(levels).all(axis=(0, 1))]


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _mean(values: np.ndarray, axis: int) -> np.ndarray:
    """Of the finite values; NaN, without a warning, where there are none."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)
