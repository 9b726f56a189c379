"""The virtual participant at a speller: with nothing to copy, it writes its own message."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from ..protocols.events import Event
from .flashes import FlashMind

SPACE, BACKSPACE = "_", "DEL"


def with_keys(items: Iterable[str], keys: Collection[str]) -> list[str]:
    """The items in the keys' letter case, without those that have no key."""
    forms = ([form for form in (item, item.upper(), item.lower()) if form in keys] for item in items)
    return [known[0] for known in forms if known]


def next_key(message: str, typed: str, choices: Sequence[str] = ()) -> str:
    """Write the message over and over, take its words when offered, and erase mistakes."""
    wanted = message * (len(typed) // len(message) + 1)
    if not wanted.startswith(typed):
        return BACKSPACE
    word = wanted[typed.rfind(SPACE) + 1 : wanted.find(SPACE, len(typed)) + 1]
    return word if word in choices else wanted[len(typed)]


class SpellerMind(FlashMind):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        keys = self.protocol.model_dump()["keys"]
        symbols = set(keys.get("symbols") or "".join(keys["rows"]))
        letters = self.protocol.participant.text.replace(" ", SPACE) + SPACE
        self._message = "".join(with_keys(letters, symbols)) or min(symbols)
        self._typed = ""

    def see(self, event: Event) -> None:
        super().see(event)
        if event.trial_type == "feedback":
            self._typed = str(event.extra.get("text", ""))

    def wish(self, choices: Sequence[str]) -> str:
        return next_key(self._message, self._typed, choices)


MIND = SpellerMind
