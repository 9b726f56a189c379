"""How long after a flip its light shows in the EEG, from a photodiode on the patch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import of_type
from ..protocols.patch import STIMULI, lit_frames
from ..study.recording import Recording

DELAYS = (-0.05, 0.25)  # that are looked for; some drivers stamp samples too early
REACH = 0.025  # seconds that one edge may lie from the rest: more than a slipped frame
RISE = 0.01  # seconds from an edge's steepest point to its foot, and to its top
QUIET = 0.02  # seconds before an edge, from which the noise is judged
CONTRAST = 3.0  # an edge is this many times as high as that noise, peak to peak
RIVAL = 0.75  # of the best fit; the patch going dark fits half as well, with the other sign
FEWEST, FOUND = 10, 0.8  # edges, and their share of the flashes
ALIKE = 0.003  # seconds by which two measurements of one screen may differ


@dataclass(frozen=True)
class Timing:
    delays: np.ndarray  # seconds from each flip to its edge
    flashes: int  # that were looked at
    applied: float  # the delay that the recording's onsets already include
    refresh_rate: float

    @property
    def delay(self) -> float:
        return float(np.median(self.delays))

    @property
    def jitter(self) -> float:
        return float(np.std(self.delays, ddof=1))


def measure_timing(recording: Recording, light: np.ndarray, name: str) -> Timing:
    """`light` is the recording's photodiode channel, and `name` its name."""
    start = next((event.extra for event in of_type(recording.events, "start")), {})
    applied, rate = float(start.get("delay", 0.0)), float(start.get("refresh_rate", 60.0))
    lit, sfreq = lit_frames(1 / rate) / rate, recording.sfreq
    flips = np.unique([event.onset - applied for event in recording.events if event.trial_type in STIMULI])
    flips = flips[np.diff(flips, prepend=-math.inf) > lit + REACH + QUIET]  # the patch was dark before these
    flips = flips[[_recorded(light, (flip - 0.15) * sfreq, (flip + 0.32) * sfreq) for flip in flips]]
    if len(flips) < FEWEST:
        raise UserError(
            f"{recording.name} holds {len(flips)} separate stimuli, and timing needs {FEWEST}; "
            "use a longer run, or let `bciloop timing` flash the patch to the end."
        )
    light = light.astype(float)
    # Among evenly spaced flashes the next one's edge fits nearly as well, but the last of a series has none.
    found = (_delays(sign * light, sfreq, flips, lag) for lag, sign in _alignments(light, sfreq, flips, lit))
    delays = max(found, key=len)
    if len(delays) < max(FOUND * len(flips), FEWEST):
        raise UserError(
            f"The channel {name} shows a clear edge for {len(delays)} of {len(flips)} flashes; check that it "
            "is the photodiode's, that the sensor covers the patch (display.photodiode) and is shaded from "
            "the room, and that the screen is at full brightness."
        )
    return Timing(delays, len(flips), applied, rate)


def mixed_delays(recordings: Sequence[Recording]) -> str | None:
    """A warning if the runs' onsets were corrected by different screen delays."""
    starts = (start for recording in recordings for start in of_type(recording.events, "start"))
    delays = [float(start.extra.get("delay", 0.0)) for start in starts]
    if not delays or max(delays) - min(delays) <= ALIKE:
        return None
    return (
        f"The runs were corrected for different screen delays, from {1000 * min(delays):.0f} to "
        f"{1000 * max(delays):.0f} ms. Unless the screen really changed, their responses do not line up; "
        "train on the runs made since `bciloop timing`."
    )


def _recorded(light: np.ndarray, first: float, last: float) -> bool:
    return first >= 0 and last < len(light) and bool(np.isfinite(light[int(first) : int(last) + 1]).all())


def _alignments(light: np.ndarray, sfreq: float, flips: np.ndarray, lit: float) -> list[tuple[float, float]]:
    """The lags and signs at which the mean response is like a pulse of `lit` seconds, best first."""
    lags, numbers = np.arange(*DELAYS, 0.001), np.arange(len(light))

    def step(after: float) -> np.ndarray:
        times = np.add.outer(flips + after, lags)
        before, later = (np.interp((times + side) * sfreq, numbers, light) for side in (-RISE / 2, RISE / 2))
        return np.nan_to_num(later - before).mean(axis=0)

    fit = step(0.0) - step(lit)
    peaks, size = [], np.abs(fit)
    for index in np.argsort(-size):
        if size[index] >= RIVAL * size.max() and all(abs(lags[index] - lags[peak]) > REACH for peak in peaks):
            peaks.append(index)
    return [(float(lags[peak]), float(np.sign(fit[peak]))) for peak in peaks]


def _delays(light: np.ndarray, sfreq: float, flips: np.ndarray, lag: float) -> np.ndarray:
    delays = np.array([_edge(light, sfreq, flip + lag) - flip for flip in flips])
    return delays[np.isfinite(delays)]


def _edge(light: np.ndarray, sfreq: float, near: float) -> float:
    """When the rise near that time is half done, or NaN. Its own foot and top serve, since levels drift."""
    rise, reach, quiet = (max(round(seconds * sfreq), 2) for seconds in (RISE, REACH, QUIET))
    centre, span = round(near * sfreq), max(rise // 4, 1)
    if centre - reach - rise - quiet < 0 or centre + reach + rise >= len(light):
        return math.nan
    around = np.arange(centre - reach, centre + reach + 1)
    foot = around[(light[around + span] - light[around - span]).argmax()] - rise
    slope = light[foot : foot + 2 * rise + 1] - light[foot]
    if not slope.max() > CONTRAST * np.ptp(light[foot - quiet : foot + 1]):
        return math.nan
    half = slope.max() / 2
    above = (slope >= half).argmax()
    return float(foot + above - (slope[above] - half) / (slope[above] - slope[above - 1])) / sfreq
