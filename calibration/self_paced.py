"""Judging self-paced commands event by event."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..decode.switch import Latch
from ..decode.windows import STEP
from ..protocols.errors import UserError
from ..protocols.events import Event
from .thresholds import LEVELS, threshold_table

GRACE = 0.5  # seconds after an effort in which a command still belongs to it
BRIEF = 1.0  # seconds that an effort of no duration is taken to last
FADING = 8  # windows after the grace whose smoothed evidence still reaches back into the effort
FEWEST = 25  # windows of no-control; with fewer, those that fade from an effort must serve too

Span = tuple[float, float]


def event_scores(
    commands: Sequence[Event | float], spans: Sequence[Event | Span], duration: float, grace: float = GRACE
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
        end = min((end if end > onset else onset + BRIEF) + grace, following)
        inside = (times >= onset) & (times < end)
        delays += (times[inside][:1] - onset).tolist()
        free &= ~inside
        idle -= max(min(end, duration) - max(onset, reached), 0)
        reached = end
    return figures(delays, len(edges), int(free.sum()), max(idle, 0.0))


def figures(
    delays: Sequence[float], events: int, false: int, idle: float, step: float = STEP
) -> dict[str, Any]:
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
        "fpr": false * step / idle if idle else None,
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
    return figures(delays, events, false, idle)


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


def switch_table(traces: Sequence[Trace]) -> dict[str, Any]:
    """The thresholds for each rate of false activations, and the usual evidence to which a switch resets."""
    idle = idle_evidence(traces)
    release = float(np.median(idle))
    table = threshold_table(idle, STEP, lambda level: int(_fired(idle, level, release).sum()))
    return {"release": release, **table}


def _fired(evidence: np.ndarray, threshold: float, release: float) -> np.ndarray:
    latch = Latch(release)
    return np.array([latch.step(each, threshold) for each in evidence.tolist()], bool)
