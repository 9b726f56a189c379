"""Judging self-paced commands event by event, and the thresholds that keep false ones rare."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..decode.switch import Latch
from ..decode.windows import STEP
from ..protocols.events import Event

GRACE = 0.5  # seconds after an effort in which a command still belongs to it
BRIEF = 1.0  # seconds that an effort of no duration is taken to last
RATES = np.geomspace(0.01, 30, 36)  # false activations a minute for which a model holds a threshold
LEVELS = 40  # thresholds that are tried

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
        latch = Latch(release)
        return np.array([latch.step(each, threshold) for each in self.evidence.tolist()], bool)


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
    return np.concatenate([trace.evidence[trace.idle & np.isfinite(trace.evidence)] for trace in traces])


def thresholds(traces: Sequence[Trace], release: float) -> list[float]:
    """For each of `RATES`, the lowest threshold at which no more false activations are to be expected.

    A threshold just above the k-th highest false activation in T minutes is passed k / T times a minute on
    new signal. Rates under 1 / T were never seen, and follow the tail of a Gaussian process (Rice 1945).
    """
    idle = idle_evidence(traces)
    usual, minutes = float(np.median(idle)), len(idle) * STEP / 60
    spread = float(np.quantile(idle, 0.84)) - usual
    levels = np.linspace(usual, idle.max() + 1e-6, LEVELS)
    counts = [sum(np.sum(trace.fired(level, release) & trace.idle) for trace in traces) for level in levels]
    counts = np.maximum.accumulate(counts[::-1])[::-1]  # a threshold so low that it never resets is no use
    ranks = np.arange(1, counts[0] + 2)
    seen = np.interp(RATES * minutes, ranks, levels[[np.argmax(counts < rank) for rank in ranks]])
    unseen = np.maximum(-np.log(RATES * minutes), 0)
    return (usual + np.sqrt((seen - usual) ** 2 + 2 * spread**2 * unseen)).tolist()
