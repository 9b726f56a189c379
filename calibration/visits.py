"""What counts as done in a study where each person goes through several conditions."""

from collections.abc import Sequence

from ..protocols.events import Event


def played_through(events: Sequence[Event]) -> bool:
    """Whether a play reached its end, or the ratings that follow it."""
    kinds = {event.trial_type for event in events}
    return ("stop" in kinds and "quit" not in kinds) or any("question" in event.extra for event in events)
