"""The console's window. It keeps nothing that a run needs: ten times a second, it looks at what is there."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QWidget

from ...acquisition.headers import VIRTUAL_EEG
from ...acquisition.inlets import own
from ...protocols.errors import UserError
from ...study.folder import Run, Study
from ..control import active_runs, send, status_of
from ..words import in_words
from .choices import Choices
from .dialogs import ask, ask_export, ask_file, browse, show_checks
from .feed import Feed, Wish
from .messages import Messages
from .output import Output
from .progress import Progress
from .signals import Signals
from .tasks import Task
from .theme import BAD, STYLE, Card, button, column, label, row

TICK = 100  # ms
SEARCH = 1.0  # seconds between looks through the study for a run
DOING = {"calibrate": "Calibrating", "play": "Playing", "export": "Exporting", "doctor": "Checking"}
NO_SIGNAL = (
    "Start the amplifier's LSL program, and choose it on the left, to see its signal while you fit the cap.\n"
    "The virtual participant has a signal only during a run."
)


class Console(QWidget):
    def __init__(self, study: Study, peers: Sequence[str] = ()) -> None:
        super().__init__()
        self.study = study
        self.task: Task | None = None
        self.run: Run | None = None
        self._feed: Feed | None = None
        self._searched = 0.0
        self._failure = ""  # of the last tick, which is not said again
        self.choices, self.progress, self.signals = Choices(peers), Progress(), Signals()
        self.output, self.messages = Output(), Messages()
        self.calibrate, self.play = button("Calibrate", "main"), button("Play", "main")
        self.report, self.export, self.doctor = button("Report"), button("Export…"), button("Doctor")
        self.change, self._study_name = button("Study…"), label("", "large")
        self._arrange()
        self._connect()
        self._open(study.root)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(TICK)
        self._tick()

    def _arrange(self) -> None:
        self.setStyleSheet(STYLE)
        self._study_name.setMinimumWidth(1)
        side = Card(
            row(self._study_name, self.change, grow=0),
            self.choices,
            QWidget(),
            row(self.calibrate, self.play),
            row(self.report, self.export, self.doctor),
            grow=2,
        )
        side.setFixedWidth(290)
        for part in (self.messages, self.output):
            part.setFixedHeight(190)
        main = column(self.progress, self.signals, row(self.messages, self.output, grow=0), grow=1)
        self.setLayout(row(side, main, grow=1))
        self.resize(1280, 720)

    def _connect(self) -> None:
        export = self._guard(partial(self._start, "export"))
        actions = {
            self.calibrate: partial(self._begin, "calibrate"),
            self.play: partial(self._begin, "play"),
            self.report: self._report,
            self.export: lambda: ask_export(self, self.study.root / "bids", export),
            self.doctor: lambda: self._start("doctor", self.choices.doctor_arguments()),
            self.change: lambda: ask_file(self, None, self._guard(self._open)),
            self.progress.pause: partial(self._order, "pause"),
            self.progress.resume: partial(self._order, "resume"),
            self.progress.stop: self._stop,
            self.messages.add: self._note,
        }
        for pressed, action in actions.items():
            pressed.clicked.connect(lambda _, action=action: self._guard(action)())
        self.choices.refused.connect(self._refuse)

    def _guard(self, action: Callable[..., object]) -> Callable[..., None]:
        def guarded(*arguments: object) -> None:
            try:
                action(*arguments)
            except (UserError, OSError) as error:
                self._refuse(str(error))

        return guarded

    def _refuse(self, sentence: str) -> None:
        self.messages.say(sentence, BAD)
        self.progress.alert(sentence)

    def _open(self, folder: Path) -> None:
        self.study = Study(folder)
        self.setWindowTitle(f"bciloop console: {self.study.root}")
        self._study_name.setText(self.study.root.name)
        self._study_name.setToolTip(str(self.study.root))
        self.choices.open(self.study)
        self.task = Task.left_in(self.study)

    def _start(self, command: str, arguments: list[str]) -> None:
        self.task = Task.start(self.study, command, arguments)
        self.messages.warn([])
        self.progress.alert("")
        self._tick()

    def _begin(self, command: str) -> None:
        arguments = self.choices.run_arguments()
        if command == "calibrate":
            arguments += self.choices.start.currentData()
        self.choices.remember(self.study)
        self.output.clear()
        self._start(command, arguments)

    def _report(self) -> None:
        """On the participant's newest run. One that was killed has none yet."""
        if not (runs := self.study.runs(self.choices.subject)):
            raise UserError(f"Subject {self.choices.subject} has no run to report on; calibrate first.")
        if runs[-1].report.exists():
            browse(runs[-1].report)
        else:
            self._start("report", [str(runs[-1].folder)])

    def _order(self, order: str, text: str = "") -> None:
        if not self.run:
            raise UserError("The run has already ended.")
        send(self.run, order, text)

    def _stop(self) -> None:
        question = "End this run now? What has been recorded is kept."
        ask(self, question, "Stop the run", self._guard(partial(self._order, "stop")))

    def _note(self) -> None:
        if text := self.messages.note.text().strip():
            self._order("note", text)
            self.messages.note.clear()
            self.messages.say(f"Note: {text}")

    def _tick(self) -> None:
        try:
            status = self._find_run()
            self._follow_task()
            self._show(status)
            self._listen(status)
        except (UserError, OSError) as error:
            if str(error) != self._failure:
                self._refuse(str(error))
            self._failure = str(error)

    def _find_run(self) -> dict[str, Any] | None:
        if not self.run and time.monotonic() > self._searched + SEARCH:
            self._searched = time.monotonic()
            runs, chosen = active_runs(self.study), self.choices.participant.currentData()
            self.run = max(runs, key=lambda run: (run.subject == chosen, run.folder), default=None)
        status = status_of(self.run) if self.run else None
        if self.run and not self.task:  # begun from a terminal
            self.messages.follow(self.run.log)
        if not status:
            self.run = None
        return status

    def _follow_task(self) -> None:
        if not (task := self.task):
            return
        going = task.going()
        self.messages.follow(task.log)
        if not going:
            self.task = self.run = None
            self._guard(self._conclude)(task)

    def _conclude(self, task: Task) -> None:
        result = task.collect()
        if task.command == "doctor":
            show_checks(self, result["checks"])
            failed = (check["message"] for check in result["checks"] if check["status"] == "failed")
            self.progress.alert(next(failed, ""))
            return
        self.messages.say(in_words(result))
        if task.command == "calibrate":
            self.output.expect(result, simulated=result["simulated"])
        elif task.command == "report":
            browse(Path(result["report"]))

    def _show(self, status: dict[str, Any] | None) -> None:
        idle = not (self.task or self.run)
        buttons = self.change, self.calibrate, self.play, self.report, self.export, self.doctor
        for part in (self.choices, *buttons):
            part.setEnabled(idle)
        for part in (self.messages.note, self.messages.add):
            part.setEnabled(bool(self.run))
        if self.run and status:
            doing, name = DOING[self.run.info["mode"]], self.run.info["protocol"]["name"]
            self.progress.follow(f"{doing} {name} with {self.run.subject}", status)
            self.messages.warn(status["warnings"])
            self.output.expect(status.get("expected") or {}, simulated=self.run.info["simulated"])
        else:
            title = f"{DOING.get(self.task.command, 'Working')}…" if self.task else "Ready"
            self.progress.rest(title, busy=not idle)

    def _listen(self, status: dict[str, Any] | None) -> None:
        wish = self._wish(status)
        if not self._feed or self._feed.wish != wish:
            if self._feed:
                self._feed.close()
            self._feed = Feed(wish)
            self.signals.explain("Connecting…" if wish.query or wish.stream or wish.board else NO_SIGNAL)
        news = self._feed.news()
        for kind, value in news:
            if kind == "streams":
                self.choices.see_streams(value)
            elif kind == "decision":
                self.output.decided(*value)
        if views := [value for kind, value in news if kind in ("picture", "problem")]:
            if isinstance(newest := views[-1], str):
                self.signals.explain(newest)
            else:
                self.signals.draw(newest)

    def _wish(self, status: dict[str, Any] | None) -> Wish:
        if not (self.run and status and "eeg" in status):
            return self.choices.wish(board_free=not (self.task or self.run))
        return Wish(
            tuple(status.get("peers", ())),
            query=status["eeg"],
            virtual=status["eeg"] == own(VIRTUAL_EEG, status["token"]),
            channels=tuple(status["labels"]),
            units=tuple(status["units"]),
            token=status["token"] if self.run.info["mode"] == "play" else "",
        )

    def closeEvent(self, a0: QCloseEvent | None) -> None:
        self._timer.stop()
        if self._feed:
            self._feed.close()
