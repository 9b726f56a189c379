"""What the commands say, and the field for the operator's notes."""

import re
import time
from collections.abc import Sequence
from html import escape
from pathlib import Path

from PyQt6.QtWidgets import QLineEdit, QTextEdit

from .tasks import lines_of
from .theme import FAIR, MUTED, TEXT, Card, button, label, row

STAMP = re.compile(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d+ ")  # in a run's own log


class Messages(Card):
    def __init__(self) -> None:
        self.text, self.note, self.add = QTextEdit(), QLineEdit(), button("Add note")
        self.text.setReadOnly(True)
        self.note.setPlaceholderText("A note becomes an event in the recording")
        self.note.returnPressed.connect(self.add.click)
        self._warning = label(wrap=True)
        self._warning.setStyleSheet(f"color: {FAIR}; font-size: 12px")
        heading = row(label("Messages", "heading"), self._warning, grow=1)
        super().__init__(heading, self.text, row(self.note, self.add, grow=0), grow=1)
        self._read: dict[Path, int] = {}

    def say(self, text: str, colour: str = TEXT) -> None:
        clock = f'<span style="color: {MUTED}">{time.strftime("%H:%M")}&nbsp;&nbsp;</span>'
        body = escape(text).replace("\n", "<br>")
        self.text.append(f'{clock}<span style="color: {colour}; white-space: pre-wrap">{body}</span>')

    def follow(self, log: Path) -> None:
        """Show the lines that are new."""
        lines = lines_of(log)
        for line in lines[self._read.get(log, 0) :][-200:]:
            if (text := STAMP.sub("", line).strip()) and not text.startswith("bciloop"):
                self.say(text, MUTED)
        self._read[log] = len(lines)

    def warn(self, warnings: Sequence[str]) -> None:
        """The newest stays in sight, and the pointer shows them all."""
        count = f"{len(warnings)} warnings. Newest: " if len(warnings) > 1 else "Warning: "
        self._warning.setText(count + warnings[-1] if warnings else "")
        self._warning.setToolTip("<br>".join(map(escape, warnings)))
