"""Accuracies in words, always with their count, chance level and interval."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...study.recording import Recording
from ..metrics import SIGNIFICANCE
from ..outcome import joint_outcome
from .page import Html, decimal, tag, tiles

Summary = Mapping[str, Any]  # as `metrics.summarise` gives it


def percent(share: float) -> str:
    digits = 1 if 0 < share < 0.1 or 0.99 < share < 1 else 0
    return f"{100 * share:.{digits}f}\u00a0%"


def interval(summary: Summary) -> str:
    low, high = summary["interval"]
    return f"{100 * low:.0f}–{100 * high:.0f}\u00a0%"


def evidence(summary: Summary) -> str:
    """What stands behind an accuracy."""
    counts = f"{summary['correct']} of {summary['count']}"
    return f"{counts}; interval {interval(summary)}; chance {percent(summary['chance'])}"


def p_value(p: float) -> object:
    """In bold if it is significant."""
    text = "<\u00a00.001" if p < 0.001 else decimal(p, 3)
    return tag("b", text) if p < SIGNIFICANCE else text


def accuracy_tiles(summary: Summary, what: str, *more: tuple[str, str]) -> Html:
    return tiles(
        (percent(summary["accuracy"]), f"{what}: {summary['correct']} of {summary['count']}"),
        (interval(summary), "95 % interval"),
        (percent(summary["chance"]), "by chance"),
        *more,
    )


def live_summary(recordings: Sequence[Recording]) -> Summary:
    """The outcome of several recordings together."""
    return joint_outcome([recording.events for recording in recordings])
