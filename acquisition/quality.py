"""Whether each channel looks like a working electrode. An offset, drift, blinks and alpha are no faults."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

Problem = Literal["flat", "railed", "mains", "noisy"]

REMEDIES: dict[Problem, str] = {
    "flat": "check that the lead is plugged in, and that it is not the reference or bridged to it",
    "railed": "the electrode has lost contact, so reseat it and add gel, or lower the amplifier's gain",
    "mains": "add gel there and at the ground and reference, and move power cables away",
    "noisy": "reseat the electrode, fix its lead in place, and ask the participant to relax jaw and neck",
}
SHORTEST = 0.25  # seconds, below which there is no spectrum to judge
FLAT = 5e-8  # volts from lowest to highest, less than any amplifier's own noise
RAIL = 1e-3  # volts; a channel stuck this far from zero is at the end of its range
CLIPPED, CLIPPED_RANGE = 0.2, 2e-4  # share of samples at the extremes, and volts between those
MAINS, MAINS_WIDTH = (50.0, 60.0), 2.0  # Hz, and Hz to either side
FAST, SLOW = (20.0, 45.0), (2.0, 20.0)  # Hz
MOST_MAINS, MOST_FAST, MOST_SLOW = 50e-6, 40e-6, 250e-6  # volts RMS
NAMED = 8  # channels in one sentence


@dataclass(frozen=True)
class ChannelQuality:
    problem: Problem | None
    badness: float  # 0 to 1; a problem starts at 0.5
    mains: float = 0.0  # volts RMS at 50 or 60 Hz, whichever has more
    noise: float = 0.0  # volts RMS from 20 to 45 Hz
    badness_without_mains: float = 0.0

    @property
    def remedy(self) -> str:
        return REMEDIES[self.problem] if self.problem else ""


def assess(volts: np.ndarray, sfreq: float) -> list[ChannelQuality]:
    """Judge (n_channels, n_times) unfiltered samples, best 1 to 4 s of them. NaN stands for lost samples."""
    present = np.isfinite(volts)
    arrived = present.any(axis=0)
    if not arrived.any():
        return [ChannelQuality("flat", 1.0, badness_without_mains=1.0)] * len(volts)
    if arrived.sum() < max(SHORTEST * sfreq, 4):
        return [ChannelQuality(None, 0.0)] * len(volts)
    volts = np.asarray(volts, float) if present.all() else _bridged(volts, present)
    low, high = volts.min(axis=1), volts.max(axis=1)
    at_extremes = ((volts == low[:, None]) | (volts == high[:, None]))[:, arrived].mean(axis=1)
    mains, fast, slow = _amplitudes(volts, sfreq)
    hum = np.minimum(mains / MOST_MAINS / 2, 1)
    rest = np.minimum(np.maximum(fast / MOST_FAST, slow / MOST_SLOW) / 2, 1)

    qualities = []
    for row, spread in enumerate(high - low):
        problem: Problem | None = "noisy" if rest[row] > 0.5 else "mains" if hum[row] > 0.5 else None
        if spread < FLAT:
            problem, rest[row] = "railed" if abs(high[row]) > RAIL else "flat", 1.0
        elif at_extremes[row] > CLIPPED and spread > CLIPPED_RANGE and _dwells(volts[row]):
            problem, rest[row] = "railed", 1.0
        figures = max(hum[row], rest[row]), mains[row], fast[row], rest[row]
        qualities.append(ChannelQuality(problem, *map(float, figures)))
    return qualities


def complaints(channels: Mapping[str, ChannelQuality]) -> list[str]:
    """A sentence for each kind of problem: the channels that have it, and the remedy."""
    sentences = []
    for problem, remedy in REMEDIES.items():
        if names := [name for name, quality in channels.items() if quality.problem == problem]:
            more = f" and {len(names) - NAMED} more" if len(names) > NAMED else ""
            state = "picking up mains hum" if problem == "mains" else problem
            verb = "is" if len(names) == 1 else "are"
            sentences.append(f"{', '.join(names[:NAMED])}{more} {verb} {state}; {remedy}.")
    return sentences


def _dwells(row: np.ndarray) -> bool:
    """Clipping holds a value, unlike a pure tone, whose peaks merely repeat."""
    return bool(np.mean(np.diff(row) == 0) > CLIPPED / 4)


def _bridged(volts: np.ndarray, present: np.ndarray) -> np.ndarray:
    """With straight lines across what is missing, and zeros for a channel that is mostly missing."""
    times, enough = np.arange(volts.shape[1]), present.any(axis=0).sum() / 2
    return np.array(
        [
            np.interp(times, times[kept], row[kept]) if kept.sum() > enough else np.zeros(len(row))
            for row, kept in zip(volts, present, strict=True)
        ]
    )


def _amplitudes(volts: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each channel's RMS at the mains frequency, and in the fast and the slow band.

    Each is the median over pieces of a second or less, so that one blink or twitch does not count.
    """
    n_times = volts.shape[1]
    length = min(max(round(min(n_times / 3, sfreq)), round(sfreq / 2), 4), n_times)
    starts = np.linspace(0, n_times - length, -(-n_times // length) | 1).astype(int)
    ramp, taper = np.linspace(-1, 1, length), np.hanning(length)
    freqs = np.fft.rfftfreq(length, 1 / sfreq)
    lines = [min(line % sfreq, -line % sfreq) for line in MAINS]  # where a low rate folds them to
    width = max(MAINS_WIDTH, freqs[1])
    bands = [(abs(freqs - line) <= width) & (line > FAST[0]) for line in lines]
    bands += [(freqs >= low) & (freqs < high) for low, high in (FAST, SLOW)]
    weights = np.transpose(bands) * 2 / (length * (taper @ taper))
    powers = []
    for start in starts:
        piece = volts[:, start : start + length]
        piece = piece - piece.mean(axis=1, keepdims=True)
        piece -= np.outer(piece @ ramp / (ramp @ ramp), ramp)
        powers.append(np.abs(np.fft.rfft(piece * taper)) ** 2 @ weights)
    fifty, sixty, fast, slow = np.sqrt(np.median(powers, axis=0)).T
    return np.maximum(fifty, sixty), fast, slow
