"""Judging self-paced commands event by event, and the thresholds that keep false ones rare."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..decode.switch import Latch
from ..decode.windows import STEP
from ..protocols.errors import UserError
from ..protocols.events import Event

GRACE = 0.5  # seconds after an effort in which a command still belongs to it
BRIEF = 1.0  # seconds that an effort of no duration is taken to last
RATES = np.geomspace(0.01, 30, 36)  # false activations a minute for which a model holds a threshold
LEVELS = 40  # thresholds that are tried
STEADY = 6  # activations: enough for their count to say something
FADING = 8  # windows after the grace whose smoothed evidence still reaches back into the effort
FEWEST = 25  # windows of no-control; with fewer, those that fade from an effort must serve too

Span = tuple[float, float]


def event_scores(
    commands: Sequence[Event | float], spans: Sequence[Event | Span], duration: float
) -> dict[str, Any]:
    """How the commands, or their times, match the efforts' spans in `duration` seconds of signal.

    An effort is caught by its first command, and `delay` is the median wait for that. Commands outside
    every effort are false, and are counted against the time outside them. `tpr` is the share caught, and
    `fpr` the false commands' share of the outputs in that time. A figure with nothing to go on is None.
    """
    times = np.sort([each.onset if isinstance(each, Event) else each for each in commands])
    edges = sorted((each.onset, each.end) if isinstance(each, Event) else each for each in spans)
    free, delays, idle, reached = np.ones(len(times), bool), [], duration, 0.0
    for (onset, end), (following, _) in zip(edges, [*edges[1:], (np.inf, 0)], strict=False):
        end = min((end if end > onset else onset + BRIEF) + GRACE, following)
        inside = (times >= onset) & (times < end)
        delays += (times[inside][:1] - onset).tolist()
        free &= ~inside
        idle -= max(min(end, duration) - max(onset, reached), 0)
        reached = end
    return _figures(delays, len(edges), int(free.sum()), max(idle, 0.0))


def _figures(delays: Sequence[float], events: int, false: int, idle: float) -> dict[str, Any]:
    share = len(delays) / events if events else None
    return {
        "caught": len(delays),
        "events": events,
        "share": share,
        "delay": float(np.median(delays)) if delays else None,
        "false": false,
        "idle_seconds": idle,
        "false_per_minute": 60 * false / idle if idle else None,
        "tpr": share,
        "fpr": false * STEP / idle if idle else None,
    }


@dataclass
class Trace:
    """A switch's held-out evidence at each window of a stretch of signal; NaN where it cannot fire."""

    fold: int
    stops: np.ndarray
    evidence: np.ndarray  # smoothed, as live
    effort: np.ndarray  # the onset of the effort that a command here would belong to, or NaN
    idle: np.ndarray  # whether a command here would be false

    def fired(self, threshold: float, release: float) -> np.ndarray:
        return _fired(self.evidence, threshold, release)


def trace_scores(traces: Sequence[Trace], fired: Sequence[np.ndarray]) -> dict[str, Any]:
    """`event_scores` for traces and the windows at which each fired."""
    delays, events, false, idle = [], 0, 0, 0.0
    for trace, mask in zip(traces, fired, strict=True):
        events += len(np.unique(trace.effort[np.isfinite(trace.effort)]))
        hits = mask & np.isfinite(trace.effort)
        onsets, first = np.unique(trace.effort[hits], return_index=True)
        delays += (trace.stops[hits][first] - onsets).tolist()
        false += int(np.sum(mask & trace.idle))
        idle += float(trace.idle.sum() * STEP)
    return _figures(delays, events, false, idle)


def curve(traces: Sequence[Trace], release: float) -> list[dict[str, Any]]:
    """The figures at each threshold, from the usual no-control evidence up to one that nothing passes."""
    everything = np.concatenate([trace.evidence for trace in traces])
    levels = np.linspace(np.median(idle_evidence(traces)), np.nanmax(everything) + 1e-6, LEVELS)
    return [
        {"threshold": level, **trace_scores(traces, [trace.fired(level, release) for trace in traces])}
        for level in levels.tolist()
    ]


def idle_evidence(traces: Sequence[Trace]) -> np.ndarray:
    """The evidence in no-control, end to end, without the moments in which it still holds an effort."""
    parts = []
    for trace in traces:
        fading = np.convolve(np.isfinite(trace.effort), np.ones(FADING + 1))[: len(trace.idle)] > 0
        parts.append(trace.evidence[trace.idle & ~fading & np.isfinite(trace.evidence)])
    idle = np.concatenate(parts)
    if len(idle) < FEWEST:
        idle = np.concatenate([trace.evidence[trace.idle & np.isfinite(trace.evidence)] for trace in traces])
    if not len(idle):
        raise UserError("There is no clean rest to set the switch's threshold on; add a recording of rest.")
    return idle


def thresholds(traces: Sequence[Trace], release: float) -> list[float]:
    """For each of `RATES`, the threshold at which no-control is expected to fire so often.

    A threshold just above the k-th highest activation in T minutes is passed k / T times a minute on new
    signal. The very highest are a matter of luck, so for those the time spent above the threshold is made
    proportional to k. Rates under 1 / T were never seen, and follow a Gaussian process's tail (Rice 1945).
    """
    idle = idle_evidence(traces)
    usual, expected = float(np.median(idle)), RATES * len(idle) * STEP / 60
    spread = float(np.quantile(idle, 0.84)) - usual
    levels = np.linspace(usual, idle.max() + 1e-6, LEVELS)
    counts = [_fired(idle, level, release).sum() for level in levels.tolist()]
    counts = np.maximum.accumulate(counts[::-1])[::-1]  # a threshold so low that it never resets is no use
    ranks = np.arange(1, max(counts[0], 1) + 1)
    peaks = levels[[np.argmax(counts < rank) for rank in ranks]]
    steady = min(STEADY, len(ranks))
    above = np.mean(idle > peaks[steady - 1]) * np.clip(expected, 1, steady) / steady
    seen = np.where(expected < steady, np.quantile(idle, 1 - above), np.interp(expected, ranks, peaks))
    unseen = np.maximum(-np.log(expected), 0)
    table = usual + np.sqrt((seen - usual) ** 2 + 2 * spread**2 * unseen) + 1e-6
    return np.maximum.accumulate(table[::-1])[::-1].tolist()


def _fired(evidence: np.ndarray, threshold: float, release: float) -> np.ndarray:
    latch = Latch(release)
    return np.array([latch.step(each, threshold) for each in evidence.tolist()], bool)
