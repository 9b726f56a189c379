"""How a live run went: its decisions against what the participant meant."""

from bisect import bisect_right
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from ..protocols.events import Event, of_type
from .metrics import summarise


def judged(events: Sequence[Event]) -> list[tuple[Event, str | None]]:
    """Each decision with what was meant: its trial's label, or else a virtual participant's latest intent."""
    trials = {trial.trial: trial for trial in of_type(events, "trial")}
    intents = of_type(events, "intent")
    onsets = [intent.onset for intent in intents]

    def meant(decision: Event) -> str | None:
        trial = trials.get(decision.trial)
        if trial and trial.label:
            return trial.label
        earlier = bisect_right(onsets, trial.onset if trial else decision.onset)
        return intents[earlier - 1].label if earlier else None

    return [(decision, meant(decision)) for decision in of_type(events, "decision")]


def outcome(events: Sequence[Event]) -> dict[str, Any]:
    """The accuracy of the decisions whose answer is known, with its count, chance level and interval."""
    pairs = judged(events)
    hits = [decision.label == meant for decision, meant in pairs if meant is not None]
    chances = [1 / len(event.choices) for event in events if event.choices]
    scores = [event.extra["score"] for event in of_type(events, "score")]
    return {
        **summarise(sum(hits), len(hits), fmean(chances) if chances else 0.0),
        "decisions": len(pairs),
        **({"score": scores[-1]} if scores else {}),
    }
