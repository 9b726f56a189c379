"""Asking the participant to rate a run, for any paradigm."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from ..protocols.events import Event
from .rules import Frames, Message, Part, Rules

SCALE = {"1": "a little, or not at all", "2": "moderately", "3": "very"}
CONFIRMATION = 0.6  # seconds that an answer shows, so that a double press does not answer the next question


def ratings(rules: Rules[Any], qualities: Sequence[str]) -> Iterator[Part]:
    """One question for each quality, such as "tiring". None when nobody is at the keyboard."""
    for number, quality in enumerate(qualities if rules.attended else (), 1):
        title = f"How {quality.replace('_', ' ')} was that?"
        yield partial(_ask, rules, quality, title, f"Question {number} of {len(qualities)}")


def _ask(rules: Rules[Any], quality: str, title: str, place: str) -> Frames:
    rules.emit(Event("instruction", extra={"text": title, "question": quality}))
    scale = "\n".join(f"{key}:  {meaning}" for key, meaning in SCALE.items())
    view, answer = Message(title, scale, f"{place}  ·  Press 1, 2 or 3"), None
    while not answer:
        yield view
        pressed = (key.removeprefix("num_") for key in rules.frame.keys)
        answer = next((key for key in pressed if key in SCALE), None)
    rules.emit(Event("response", label=answer, extra={"question": quality}))
    yield from rules.hold(Message(title, f"{answer}:  {SCALE[answer]}", place), CONFIRMATION)
