"""The virtual participant at the scanning keyboard, Morse and the menu."""

import json

import numpy as np

from ..protocols.events import IDLE, Event
from .speller import SPACE

DELETE = "<"


class Writer:
    """Reads each `offer`, and knows which task leads to the symbol that it wants."""

    def __init__(self, text: str, rng: np.random.Generator) -> None:
        self._text, self._rng = text.upper().replace(" ", SPACE), rng
        self._item: str | None = None  # that it has set its mind on, in a menu with nothing to copy

    def task_for(self, offer: Event, *, scanning: bool) -> str:
        groups: dict[str, list[str]] = json.loads(offer.extra["groups"])
        wanted = offer.label or self._own_wish(groups, str(offer.extra.get("text", "")))
        for label, symbols in groups.items():
            if wanted in symbols:
                return label
        # A scan can be waited out. A wrong branch cannot, so it takes the shortest way to the end.
        return IDLE if scanning else min(groups, key=lambda label: len(groups[label]))

    def see_result(self) -> None:
        self._item = None

    def _own_wish(self, groups: dict[str, list[str]], written: str) -> str | None:
        items = [symbol for symbols in groups.values() for symbol in symbols if len(symbol) > 1]
        if items or self._item:
            self._item = self._item or items[self._rng.integers(len(items))]
            return self._item
        if not self._text.startswith(written):
            return DELETE
        return self._text[len(written) :][:1] or None
