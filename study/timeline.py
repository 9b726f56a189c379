"""From stamped samples to an even grid, and from timestamps to onsets on it.

Live decoding and the XDF reader both use this. It looks only backwards, bar a short wait at a suspected
gap, and its answers do not depend on how the samples are chunked.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..protocols.events import GAP, Event

MEMORY = 2.0  # seconds of past timestamps that show how late a sample can ordinarily be
CATCH_UP = 0.5  # seconds in which late samples must catch up, or else some were lost
CLOCK_STEP_BACK, CLOCK_STEP_FORWARD = 1.0, 900.0  # a jump beyond these is the clock's, not the signal's
ANCHORS = 60  # seconds over which the amplifier's true rate is fitted


class _Line(NamedTuple):
    """Sample number `position` was taken at `stamp`, and the next ones `period` apart."""

    position: float
    stamp: float
    period: float


class Timeline:
    """A sample's *lateness* is its timestamp less its place on the grid.

    A burst raises the lateness for a moment; lost samples raise it for good, and are put back as NaN.
    """

    def __init__(self, sfreq: float) -> None:
        self.sfreq = sfreq
        self.n_times = 0
        self.gaps: list[Event] = []
        self._tolerance = max(0.75 / sfreq, 0.002)
        self._held: tuple[np.ndarray, np.ndarray] | None = None
        self._clock_steps = 0.0
        self._resets: list[tuple[float, float]] = []  # when the clock stepped, and all its steps by then
        self._lateness = np.empty(0)  # of the latest samples
        self._unanchored = 0  # how many of those no anchor covers yet
        self._anchors: deque[tuple[float, float]] = deque(maxlen=ANCHORS)  # (position, stamp), one a second
        self._latest = -np.inf
        self._lines: list[_Line] = []
        self._line_starts: list[float] = []

    @property
    def true_sfreq(self) -> float:
        """The sampling rate by the recording computer's clock."""
        return 1 / self._lines[-1].period if self._lines else self.sfreq

    def reached(self, stamp: float) -> bool:
        """Whether `onset(stamp)` is final."""
        return self._latest > stamp

    def onset(self, stamp: float) -> float:
        """Seconds from the first sample, counted at the stated rate."""
        line = self._lines[max(bisect_right(self._line_starts, stamp) - 1, 0)]
        return float(line.position + (stamp - line.stamp) / line.period) / self.sfreq

    def onsets(self, stamps: Sequence[float]) -> list[float]:
        """The onsets of a finished stream of markers, whose clock may have been reset with the EEG's."""
        onsets, resets, shift, previous = [], self._resets, 0.0, -np.inf
        first = self._lines[0].stamp
        for stamp in stamps:
            for index, (when, later_shift) in enumerate(resets):
                stepped_back = stamp < previous - CLOCK_STEP_BACK and later_shift > shift
                astray = not first - CLOCK_STEP_FORWARD / 2 < stamp + shift < self._latest + CLOCK_STEP_BACK
                if (stepped_back or astray) and when - CATCH_UP < stamp + later_shift < self._latest + MEMORY:
                    resets, shift = resets[index + 1 :], later_shift
                    break
            onsets.append(self.onset(stamp + shift))
            previous = stamp
        return onsets

    def stamp(self, onset: float) -> float:
        """The timestamp of a recent onset."""
        line = self._lines[-1]
        return float(line.stamp + (onset * self.sfreq - line.position) * line.period)

    def push(self, samples: np.ndarray, stamps: np.ndarray, *, last: bool = False) -> np.ndarray:
        """Take (n_channels, n_times) samples and return those whose place is now known."""
        samples = samples if samples.dtype.kind == "f" else samples.astype(float)
        if self._held and len(self._held[1]):
            samples, stamps = np.hstack([self._held[0], samples]), np.concatenate([self._held[1], stamps])
        placed, reach = [samples[:, :0]], round(10 * self.sfreq) + 1
        while len(stamps):
            ahead = stamps[:reach] + self._clock_steps
            lateness = ahead - (self.n_times + np.arange(len(ahead))) / self.sfreq
            smooth, after = self._next_jump(lateness, ahead, last or len(stamps) > reach)
            self._accept(lateness[:smooth], ahead[:smooth])
            placed.append(samples[:, :smooth])
            samples, stamps = samples[:, smooth:], stamps[smooth:]
            if after is not None:
                missing = self._cross(after, ahead[smooth])
                placed.append(np.full((len(samples), missing), np.nan, samples.dtype))
            elif smooth == 0:
                break
        self._held = samples, stamps
        return np.hstack(placed)

    def flush(self) -> np.ndarray:
        """The stream has ended: return the samples that were held back."""
        if self._held is None:
            return np.empty((0, 0))
        return self.push(self._held[0][:, :0], np.empty(0), last=True)

    def _next_jump(
        self, lateness: np.ndarray, stamps: np.ndarray, forced: bool
    ) -> tuple[int, np.ndarray | None]:
        """How many samples follow on smoothly, and, if a jump after them is sure, the lateness past it."""
        known = len(self._lateness)
        series = np.concatenate([self._lateness, lateness])
        steps = np.diff(series)
        jumps = np.flatnonzero((steps > self._tolerance) | (steps < -CLOCK_STEP_BACK)) + 1
        for jump in jumps[jumps >= known]:
            index, before = int(jump - known), series[max(jump - round(MEMORY * self.sfreq), 0) : jump]
            if series[jump] < before.min() - CLOCK_STEP_BACK:
                return index, lateness[index : index + 1]
            ceiling = before.max() + (self._tolerance if len(before) >= self.sfreq else CATCH_UP / 2)
            if series[jump] <= ceiling:
                continue
            waited = np.flatnonzero(stamps[index:] > stamps[index] + CATCH_UP)
            after = lateness[index : index + waited[0]] if len(waited) else lateness[index:]
            if after.min() > ceiling:
                return index, after if len(waited) or (forced and index == 0) else None
        return len(lateness), None

    def _cross(self, after: np.ndarray, stamp: float) -> int:
        """Step over a jump, and return how many samples it lost."""
        jump = after.min() - self._lateness[-max(round(CATCH_UP * self.sfreq), 1) :].min()
        if not 0 < jump < CLOCK_STEP_FORWARD:
            self._clock_steps -= after[0] - self._lateness[-1]
            self._resets.append((self._latest, self._clock_steps))
            return 0
        missing = max(round(jump * self.sfreq), 1)
        self.gaps.append(Event(GAP, self.n_times / self.sfreq, missing / self.sfreq))
        resumed = self.n_times / self.sfreq + float(np.median(after))
        self.n_times += missing
        self._lateness += jump - missing / self.sfreq
        self._unanchored = 0
        self._anchors.clear()
        self._add_line(_Line(self.n_times, resumed, self._lines[-1].period), stamp)
        return missing

    def _accept(self, lateness: np.ndarray, stamps: np.ndarray) -> None:
        """Count samples in, and refit the line each time that a second is full."""
        if len(stamps) and not self._lines:
            self._add_line(_Line(0, stamps[0], 1 / self.sfreq), -np.inf)
        second = max(round(self.sfreq), 1)
        while len(stamps):
            count = min(second - self._unanchored, len(stamps))
            self._lateness = np.concatenate([self._lateness, lateness[:count]])[-round(MEMORY * second) - 1 :]
            self._latest = max(self._latest, stamps[:count].max())
            self.n_times += count
            self._unanchored += count
            lateness, stamps = lateness[count:], stamps[count:]
            if self._unanchored == second:
                middle = self.n_times - (second + 1) / 2
                self._anchors.append(
                    (middle, middle / self.sfreq + float(np.median(self._lateness[-second:])))
                )
                self._unanchored = 0
                self._add_line(self._fit(), self._latest)

    def _fit(self) -> _Line:
        """A line through the anchors, by medians so that a bad second cannot tilt it."""
        positions, stamps = (np.array(self._anchors) - self._anchors[-1]).T
        period, half = self._lines[-1].period, len(stamps) // 2
        if half:
            slope = np.median((stamps[half:] - stamps[:-half]) / (positions[half:] - positions[:-half]))
            period = float(slope) if 0.2 < slope * self.sfreq < 5 else period
        position, stamp = self._anchors[-1]
        return _Line(position, stamp + float(np.median(stamps - positions * period)), period)

    def _add_line(self, line: _Line, start: float) -> None:
        self._lines.append(line)
        self._line_starts.append(max(start, self._latest))
