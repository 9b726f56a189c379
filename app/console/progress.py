"""The strip that says how a run is going, with the buttons that steer it."""

import time
from typing import Any

from PyQt6.QtWidgets import QProgressBar

from .theme import BAD, FAIR, GOOD, MUTED, Card, button, label, row

STATES = {"starting": ("Starting", MUTED), "running": ("Recording", GOOD), "paused": ("Paused", FAIR)}


class Progress(Card):
    def __init__(self) -> None:
        self.title, self.state, self.time = label("", "large"), label(), label("", "muted")
        self.late = label("", "muted")
        self.pause, self.resume, self.stop = button("Pause"), button("Resume"), button("Stop", "danger")
        self.resume.setToolTip("Go on after a pause, or begin a run that waits at its instructions")
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.bar.setRange(0, 1000)
        self._alert = label(wrap=True)
        self._alert.setStyleSheet(f"color: {BAD}")
        super().__init__(
            row(self.title, self.state, self.pause, self.resume, self.stop, grow=1),
            row(self.bar, self.time, self.late, grow=0),
            self._alert,
        )
        self.title.setMaximumWidth(520)
        self._left = self._as_of = self._counted_to = 0.0  # a countdown from the run's last estimate
        self.alert("")

    def alert(self, sentence: str) -> None:
        self._alert.setText(sentence)
        self._alert.setVisible(bool(sentence))

    def rest(self, title: str, *, busy: bool) -> None:
        """No run is going on, though some other command may be."""
        self.title.setText(title)
        self.bar.setMaximum(0 if busy else 1000)
        self.bar.reset()
        for text in (self.state, self.time, self.late):
            text.clear()
        for steer in (self.pause, self.resume, self.stop):
            steer.setEnabled(False)

    def follow(self, title: str, status: dict[str, Any]) -> None:
        state = status["state"]
        word, colour = STATES.get(state, (state, MUTED))
        self.title.setText(title)
        if self.state.text() != (text := f"● {word}"):
            self.state.setText(text)
            self.state.setStyleSheet(f"color: {colour}; font-weight: bold")
        self.pause.setEnabled(state == "running")
        self.resume.setEnabled(state != "starting")
        self.stop.setEnabled(True)
        self.late.setText(f"·  late frames: {status.get('late_frames', 0)}")
        self.bar.setMaximum(1000)
        if seconds := status.get("seconds"):
            if status["as_of"] != self._as_of:
                self._as_of = self._counted_to = status["as_of"]
                self._left = status["seconds_left"]
            if state == "running":
                self._left = max(0.0, self._left - (time.time() - self._counted_to))
            self._counted_to = time.time()
            self.bar.setValue(round(1000 * (1 - self._left / seconds)))
            minutes, rest = divmod(round(self._left), 60)
            self.time.setText(f"about {minutes}:{rest:02} left")
