"""Average responses to target and other flashes, for display. Decoders never see these."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal

from ...decode.signal import band_pass, interpolate
from ...protocols.events import of_type
from ...study.recording import Recording
from ..channels import in_common
from ..outcome import judged

TIMES = np.arange(-10, 81) / 100  # seconds from the flash
BAND = (0.5, 20.0)
ARTEFACT = 4.0  # times a channel's median peak-to-peak range
FEWEST = 3  # epochs of each kind
PLAUSIBLE = (1e-6, 1e-3)  # volts, for an epoch's usual range


@dataclass(frozen=True)
class Erps:
    names: list[str]
    mean: np.ndarray  # (2, n_channels, n_times): other flashes, then targets
    error: np.ndarray  # the means' standard errors
    r2: np.ndarray  # (n_channels, n_times)
    counts: tuple[int, int]  # of other flashes and targets
    dropped: float  # the share of epochs lost to artefacts and gaps
    unit: str


def average(recordings: Sequence[Recording]) -> Erps | None:
    """None without enough flashes whose target is known. Flat and missing channels are left out."""
    labelled = [(recording, *_flashes(recording)) for recording in recordings]
    labelled = [entry for entry in labelled if len(entry[1])]
    if not labelled:
        return None
    target = np.concatenate([targets for *_, targets in labelled])
    names, rows = [], []
    for name in in_common([recording for recording, *_ in labelled]):
        epochs = np.concatenate([_epochs(recording, name, onsets) for recording, onsets, _ in labelled])
        ranges = np.ptp(epochs, axis=1)
        usual = np.median(ranges[np.isfinite(ranges)]) if np.isfinite(ranges).any() else 0.0
        kept = ranges < ARTEFACT * usual
        kinds = epochs[kept & ~target], epochs[kept & target]
        if min(map(len, kinds)) >= FEWEST:
            means = [kind.mean(axis=0) for kind in kinds]
            errors = [kind.std(axis=0, ddof=1) / np.sqrt(len(kind)) for kind in kinds]
            names.append(name)
            rows.append((means, errors, r_squared(*kinds), kept.mean(), usual))
    if not names:
        return None
    mean, error, r2, kept, usual = map(np.array, zip(*rows, strict=True))
    scale, unit = display_unit(usual)
    counts = int((~target).sum()), int(target.sum())
    return Erps(
        names, scale * mean.swapaxes(0, 1), scale * error.swapaxes(0, 1), r2, counts, 1 - kept.mean(), unit
    )


def display_unit(ranges: np.ndarray) -> tuple[float, str]:
    """The factor and the unit for a signal whose epochs usually span these ranges."""
    return (1e6, "µV") if PLAUSIBLE[0] < np.median(ranges) < PLAUSIBLE[1] else (1, "file's units")


def r_squared(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The squared point-biserial correlation, r = √(N₁N₂) / (N₁ + N₂) · (mean₁ − mean₂) / sd, of rows."""
    both = np.concatenate([first, second])
    between = len(first) * len(second) / len(both) ** 2 * (first.mean(axis=0) - second.mean(axis=0)) ** 2
    variance = both.var(axis=0)
    return np.divide(between, variance, out=np.zeros_like(between), where=variance > 0)


def noise_peak(erps: Erps) -> float:
    """Roughly the highest r² with no response: N · r² is then χ²(1), and the highest of m is near 2 ln m."""
    independent = len(erps.names) * 2 * BAND[1] * np.ptp(TIMES)
    return float(2 * np.log(independent) / sum(erps.counts))


def _flashes(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """The onsets of the flashes whose trial has a known target, and whether each lit it."""
    meant = {decision.trial: label for decision, label in judged(recording.events)}
    meant |= {trial.trial: trial.label for trial in of_type(recording.events, "trial") if trial.label}
    flashes = [flash for flash in of_type(recording.events, "flash") if meant.get(flash.trial)]
    targets = [meant[flash.trial] in flash.items for flash in flashes]
    return np.array([flash.onset for flash in flashes]), np.array(targets, bool)


@cache
def _band_pass(sfreq: float) -> np.ndarray:
    return band_pass(BAND, sfreq, 2)


def _epochs(recording: Recording, name: str, onsets: np.ndarray) -> np.ndarray:
    """One channel's (n_flashes, n_times), NaN in a gap. Filtered both ways, so peaks keep their times."""
    row = recording.data[[channel.name for channel in recording.channels].index(name)]
    step = max(int(recording.sfreq // 200), 1)  # averaging fast recordings down saves most of the filtering
    with np.errstate(invalid="ignore"):  # opposite infinities
        row = row[: len(row) // step * step].reshape(-1, step) @ np.full(step, 1 / step)
    sfreq = recording.sfreq / step
    sos, filtered = _band_pass(sfreq), np.full(len(row), np.nan)
    edges = np.flatnonzero(np.diff(np.isfinite(row), prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        if stop - start > sfreq:
            stretch = row[start:stop] - np.float64(row[start])
            filtered[start:stop] = signal.sosfiltfilt(sos, stretch, padtype="even", padlen=int(sfreq) - 1)
    positions = ((onsets[:, np.newaxis] + TIMES) * recording.sfreq - (step - 1) / 2) / step
    epochs = interpolate(filtered, positions)
    return epochs - epochs[:, TIMES <= 0].mean(axis=1, keepdims=True)
