"""The sentence that tells the operator whether a calibration will do, and what to try if not."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .metrics import USABLE

CAUGHT = 0.5  # of self-paced attempts; with fewer, a high accuracy says little
READY = "Ready to play"


class Remedies(NamedTuple):
    """What a family of decoders advises, in whole sentences."""

    unusable: str  # no better than guessing
    weak: str  # better, but too poor to play with


def trial_verdict(summary: Mapping[str, Any], remedies: Remedies) -> str:
    """Trials are few if the accuracy's interval reaches under a half, or to within 10 points of chance."""
    result = (
        f"{summary['correct']} of {summary['count']} held-out trials came out right, "
        f"where guessing gets {100 * summary['chance']:.0f} %"
    )
    few = summary["interval"][0] < max(0.5, summary["chance"] + 0.1)
    weak = (summary["accuracy"] or 0) < USABLE
    return _verdict(result, remedies, above_chance=summary["above_chance"], weak=weak, few=few)


def paced_verdict(result: str, scores: Mapping[str, Any], above_chance: bool, change: str) -> str:
    """`result` says how many were caught, and `change` how to calibrate again if that may be luck."""
    result += f", with {scores['false_per_minute'] or 0:.1f} false activations a minute"
    remedies = Remedies(
        unusable=f"Check the electrodes' contact, and calibrate again {change}.",
        weak="Accept more with decoder.false_per_minute, or calibrate with more trials.",
    )
    return _verdict(result, remedies, above_chance=above_chance, weak=(scores["share"] or 0) < CAUGHT)


def _verdict(result: str, remedies: Remedies, *, above_chance: bool, weak: bool, few: bool = False) -> str:
    if not above_chance:
        return f"Not usable: {result}. {remedies.unusable}"
    if weak:
        return f"Weak: {result}. {remedies.weak}"
    if few:
        return f"Promising: {result}. That is few to judge by; a longer calibration would give a surer model."
    return f"{READY}: {result}."
