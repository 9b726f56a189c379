"""Who, what and with which amplifier: the form, and the command-line arguments that it stands for."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from ...protocols.atomic import write_whole
from ...protocols.errors import UserError
from ...protocols.files import built_in_names, read_table
from ...study.folder import Study, check_label
from ...study.header import VOLTS
from ...study.participants import read_participants
from .dialogs import ask_board, ask_file, ask_text
from .feed import Wish
from .tasks import FOLDER
from .theme import button, column, label, row

VIRTUAL, STREAM, BOARD = "--simulate", "--stream=", "--board="
OPTION = "\n--board-option="  # an amplifier is kept as its flags, one a line
REMEMBERED = f"{FOLDER}/choices.json"


class Choices(QWidget):
    refused = pyqtSignal(str)  # pyright: ignore[reportCallIssue]

    def __init__(self, peers: Sequence[str]) -> None:
        super().__init__()
        self.participant, self.protocol, self.amplifier, self.display, self.unit, self.start = map(
            _list, ["Choose or add", "", "Choose one", "", "", ""]
        )
        self.add, self.browse, self.board = button("Add…"), button("File…"), button("Board…")
        self.peers, self.channels = _field("--peer HOST"), _field("--channels Fz,Cz,…")
        self.peers.setText(", ".join(peers))
        self._typed: list[tuple[str, ...]] = []
        self._description = label("", "muted", wrap=True)
        self._description.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._description.setFixedHeight(44)
        self._streams: list[tuple[str, str, bool]] = []
        self._offer()
        self._take_typed()

        self.add.clicked.connect(lambda: ask_text(self, "A label of letters and digits:", self._add_person))
        self.browse.clicked.connect(lambda: ask_file(self, "Protocols (*.toml)", self._add_protocol))
        self.board.clicked.connect(self._ask_board)
        self.protocol.currentIndexChanged.connect(self._describe)
        self.peers.editingFinished.connect(self._take_typed)
        self.channels.editingFinished.connect(self._take_typed)
        _choose(self.protocol, "speller", "speller")

        details = QFormLayout()
        for name, field in (("Computers", self.peers), ("Channels", self.channels), ("Unit", self.unit)):
            details.addRow(caption := label(name, "muted"), field)
            caption.setMinimumHeight(28)
        box = column(
            label("Participant", "heading"),
            row(self.participant, self.add, grow=0),
            label("Protocol", "heading"),
            row(self.protocol, self.browse, grow=0),
            self._description,
            label("Amplifier", "heading"),
            row(self.amplifier, self.board, grow=0),
        )
        box.addLayout(details)
        box.addLayout(column(label("Participant's screen", "heading"), self.display))
        box.addLayout(column(label("Calibration", "heading"), self.start))
        box.setContentsMargins(0, 0, 0, 0)
        self.setLayout(box)

    def _offer(self) -> None:
        for name in built_in_names():
            self.protocol.addItem(name, name)
        self.amplifier.addItem("Virtual participant", VIRTUAL)
        self.unit.addItem("As the stream says", "")
        self.unit.setToolTip("--unit")
        for unit in VOLTS:
            self.unit.addItem(unit.replace("u", "µ"), unit)
        for number, screen in reversed(list(enumerate(QGuiApplication.screens()))):
            size = screen.size() * screen.devicePixelRatio()
            flags = f"--set=display.screen={number} --set=display.fullscreen=true"
            self.display.addItem(f"Screen {number}, {size.width()} × {size.height()}", flags)
        self.display.addItem("A window", "--set=display.fullscreen=false")
        self.display.addItem("None (headless)", "--headless")
        self.start.addItem("Resume, if one is unfinished", [])
        self.start.addItem("Start over", ["--fresh"])
        self.start.addItem("Try an earlier day's model", ["--reuse"])

    def open(self, study: Study) -> None:
        """Offer its participants, and go back to what was last run in it."""
        self.participant.clear()
        people = {folder.name.removeprefix("sub-") for folder in study.root.glob("sub-*/")}
        try:
            people |= set(read_participants(study.root).rows)
        except UserError as error:
            self.refused.emit(str(error))
        for person in sorted(people):
            self.participant.addItem(person, person)
        with suppress(OSError, ValueError, LookupError, TypeError):
            last = json.loads((study.root / REMEMBERED).read_text("utf-8"))
            for name in ("participant", "protocol", "amplifier", "unit"):
                _choose(getattr(self, name), *last[name])
            self.display.setCurrentIndex(max(0, self.display.findData(last["display"][1])))
            self.peers.setText(self.peers.text() or last["peers"])
            self.channels.setText(last["channels"])
            self._take_typed()

    def remember(self, study: Study) -> None:
        lists = {name: part for name, part in vars(self).items() if isinstance(part, QComboBox)}
        chosen = {name: [part.currentText(), part.currentData()] for name, part in lists.items()}
        typed = {"peers": self.peers.text(), "channels": self.channels.text()}
        write_whole(study.root / REMEMBERED, json.dumps(chosen | typed))

    def see_streams(self, streams: list[tuple[str, str, bool]]) -> None:
        """One that is chosen stays chosen while out of sight. A lone EEG stream is chosen unasked."""
        if streams == self._streams:
            return
        self._streams = streams
        in_sight = {STREAM + handle: text for handle, text, _ in streams}
        for index in reversed(range(self.amplifier.count())):
            flag = self.amplifier.itemData(index)
            if flag.startswith(STREAM) and flag not in in_sight and index != self.amplifier.currentIndex():
                self.amplifier.removeItem(index)
        chosen = self.amplifier.currentData()
        for flag, text in in_sight.items():
            if self.amplifier.findData(flag) < 0:
                self.amplifier.insertItem(0, text, flag)
        eeg = [STREAM + handle for handle, _, is_eeg in streams if is_eeg]
        self.amplifier.setCurrentIndex(self.amplifier.findData(chosen or (eeg[0] if len(eeg) == 1 else "")))

    @property
    def subject(self) -> str:
        if not (subject := self.participant.currentData()):
            raise UserError("No participant is chosen; choose one, or add one.")
        return subject

    def wish(self, *, board_free: bool) -> Wish:
        """A board serves one program at a time, so it is left alone while a command may want it."""
        flag, (peers, channels) = self.amplifier.currentData() or "", self._typed
        described = Wish(peers, channels=channels, unit=self.unit.currentData())
        if flag.startswith(STREAM):
            return replace(described, stream=flag.removeprefix(STREAM))
        if flag.startswith(BOARD) and board_free:
            board, *options = flag.removeprefix(BOARD).split(OPTION)
            pairs = tuple((key, value) for key, _, value in (one.partition("=") for one in options))
            return replace(described, board=board, board_options=pairs)
        return Wish(peers)

    def source_arguments(self) -> list[str]:
        """With no amplifier chosen, the command looks for one itself."""
        if self.amplifier.currentData() == VIRTUAL:
            return [VIRTUAL]
        self._take_typed()
        (peers, channels), unit = self._typed, self.unit.currentData()
        flags = [*(self.amplifier.currentData() or "").split("\n"), *(f"--peer={peer}" for peer in peers)]
        flags += [channels and f"--channels={','.join(channels)}", unit and f"--unit={unit}"]
        return [flag for flag in flags if flag]

    def doctor_arguments(self) -> list[str]:
        return self.source_arguments() + ["--headless"] * (self.display.currentData() == "--headless")

    def run_arguments(self) -> list[str]:
        where = self.display.currentData().split()
        return [self.protocol.currentData(), f"--subject={self.subject}", *where, *self.source_arguments()]

    def _take_typed(self) -> None:
        """Only once it is finished, so that half a host's name is never looked for."""
        peers, channels = self.peers.text().replace(",", " "), self.channels.text().strip()
        names = tuple(name.strip() for name in channels.split(",")) if channels else ()
        self._typed = [tuple(peers.split()), names]

    def _add_person(self, text: str) -> None:
        try:
            subject = check_label(text.strip(), "the label")
        except UserError as error:
            self.refused.emit(str(error))
        else:
            _choose(self.participant, subject, subject)

    def _add_protocol(self, path: Path) -> None:
        try:
            read_table(path)
        except (UserError, OSError) as error:
            self.refused.emit(str(error))
        else:
            _choose(self.protocol, path.name, str(path))

    def _ask_board(self) -> None:
        def add(name: str, options: list[str]) -> None:
            _choose(self.amplifier, " ".join([name, *options]), OPTION.join([BOARD + name, *options]))

        try:
            ask_board(self, add)
        except UserError as error:
            self.refused.emit(str(error))

    def _describe(self) -> None:
        try:
            text = str(read_table(self.protocol.currentData()).get("description", ""))
        except (UserError, OSError) as error:
            text = str(error)
        self._description.setText(text)
        self._description.setToolTip(text)


def _list(placeholder: str) -> QComboBox:
    made = QComboBox()
    made.setPlaceholderText(placeholder)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return made


def _field(placeholder: str) -> QLineEdit:
    made = QLineEdit()
    made.setPlaceholderText(placeholder)
    return made


def _choose(among: QComboBox, text: str, value: str | None) -> None:
    if value is not None and among.findData(value) < 0:
        among.addItem(text, value)
    among.setCurrentIndex(among.findData(value))
