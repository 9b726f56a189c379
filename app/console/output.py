"""What the decoder says, and how well it is expected to do."""

from collections import deque
from html import escape
from typing import Any

from PyQt6.QtCore import Qt

from ...protocols.events import Event
from .theme import BAD, GOOD, TEXT, Card, label

RECENT = 22  # characters of decisions on show


class Output(Card):
    def __init__(self) -> None:
        self.decoded, self.detail, self.expected = label("", "large"), label("", "muted"), label(wrap=True)
        self.decoded.setTextFormat(Qt.TextFormat.RichText)
        self.expected.setAlignment(Qt.AlignmentFlag.AlignTop)
        headings = label("Decoder", "heading"), label("Expected accuracy", "heading")
        super().__init__(headings[0], self.decoded, self.detail, headings[1], self.expected, grow=4)
        self.setFixedWidth(300)
        self._recent: deque[tuple[str, str]] = deque()
        self._asked = self._right = 0
        self.clear()

    def clear(self) -> None:
        self._recent.clear()
        self._asked = self._right = 0
        self.decoded.setText("–")
        self.detail.setText("Its decisions show here during play.")
        self.expected.setText("–")

    def decided(self, decision: Event, asked: str | None) -> None:
        said = decision.label or "–"
        self._asked += bool(asked)
        self._right += said == asked
        self._recent.append((said, (GOOD if said == asked else BAD) if asked else TEXT))
        while len(self._recent) > 1 and sum(len(text) + 1 for text, _ in self._recent) > RECENT:
            self._recent.popleft()
        spans = (f'<span style="color: {colour}">{escape(text)}</span>' for text, colour in self._recent)
        self.decoded.setText(" ".join(spans))
        facts = [] if decision.confidence is None else [f"confidence {decision.confidence:.0%}"]
        facts += [f"{self._right} of {self._asked} seen were right"] if self._asked else []
        self.detail.setText("; ".join(facts))

    def expect(self, figures: dict[str, Any], *, simulated: bool) -> None:
        if figures.get("accuracy") is None:
            return
        text = f"{figures['accuracy']:.0%}"
        if interval := figures.get("interval"):
            text += f" ({interval[0]:.0%} to {interval[1]:.0%})"
        if chance := figures.get("chance"):
            text += f"; chance {chance:.0%}"
        text += ", on simulated EEG." if simulated else "."
        self.expected.setText(text + (" More data has stopped helping." if figures.get("enough") else ""))
