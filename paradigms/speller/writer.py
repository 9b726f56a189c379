"""Help with writing: the words on offer, what each key does to the text, and how likely it is to be next."""

from typing import Any

from ...protocols.language import lexicon
from ..sections import BACKSPACE, SPACE
from .settings import Settings

UNLISTED = 0.15  # the share of the prior that is spread evenly, for names and codes
ERASING = 0.05  # backspace's share: about as often as a selection is wrong
NOTICED = 0.8  # how often someone takes a word on offer, rather than spell on
PRESENT, AWAY = 0.1, 0.5  # the probability of inattention after a selection, and after a trial without one


class Writer:
    """The keys for the next selection. A word's label ends with the space, and an unused key's is empty."""

    def __init__(self, protocol: Settings, *, free: bool) -> None:
        settings, keys = protocol.writing, protocol.keys
        self._symbols, self._keys = keys.symbols, protocol.labels(free=free)
        self._slots = self._keys.count("")
        predicts = settings.language and (free or settings.in_copy_spelling)
        self._lexicon = lexicon(settings.language, keys.symbols, SPACE) if predicts else None
        self._abstains = free and settings.abstain
        self._earlier: list[str] = []  # the text before each selection that stands
        self.away = False  # the last trial chose nothing

    def labels(self, typed: str) -> tuple[str, ...]:
        words = iter(self._offers(_beginning(typed)))
        return tuple(key or next(words, "") for key in self._keys)

    def columns(self, typed: str) -> dict[str, Any]:
        """What the next trial tells the decoder."""
        columns: dict[str, Any] = {"inattention": AWAY if self.away else PRESENT} if self._abstains else {}
        if self._lexicon:
            columns["prior"] = " ".join(f"{share:.3g}" for share in self.prior(typed).values())
        return columns

    def prior(self, typed: str) -> dict[str, float]:
        """The probability of each key in use, in reading order."""
        beginning = _beginning(typed)
        weights = dict.fromkeys(filter(None, self.labels(typed)), 0.0)
        if words := self._lexicon:
            weights |= {key: words.count(beginning + key) for key in self._symbols if key in weights}
            for word in self._offers(beginning):
                weights[word] = NOTICED * words.count(word)
                if word[len(beginning)] in weights:  # its key may have become backspace
                    weights[word[len(beginning)]] -= weights[word]
        total = sum(weights.values())
        erasing = ERASING if typed and BACKSPACE in weights else 0.0
        listed = 1 - UNLISTED - erasing if total else 0.0
        even = (1 - listed - erasing) / len(weights)
        return {
            key: even + listed * weight / (total or 1) + erasing * (key == BACKSPACE)
            for key, weight in weights.items()
        }

    def press(self, typed: str, label: str) -> str:
        """The text after that key. Backspace undoes one selection, be it a letter or a word."""
        if label == BACKSPACE:
            return self._earlier.pop() if self._earlier else ""
        self._earlier.append(typed)
        return typed + label if len(label) == 1 else typed.removesuffix(_beginning(typed)) + label

    def _offers(self, beginning: str) -> list[str]:
        if not (self._lexicon and self._slots):
            return []
        words = self._lexicon.commonest(beginning, self._slots + 1)
        return [word for word in words if word != beginning + SPACE][: self._slots]


def _beginning(typed: str) -> str:
    """The word so far."""
    return typed.rpartition(SPACE)[2]
