"""The window in which a lab clicks on its picture's objects."""

import signal
from collections.abc import Callable
from itertools import count

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage, QMouseEvent, QPixmap
from PyQt6.QtWidgets import QApplication, QDialog, QLabel, QLineEdit, QListWidget

from ..paradigms.objects.photo import outlined
from ..protocols.errors import UserError
from .console.theme import BAD, MUTED, apply_theme, button, column, label, row
from .objects import Marking

WIDTH, HEIGHT = 800, 600  # the most that the picture takes


class Picture(QLabel):
    def __init__(self, clicked: Callable[[tuple[float, float]], None]) -> None:
        super().__init__()
        self._clicked = clicked
        self.setCursor(Qt.CursorShape.CrossCursor)

    def mousePressEvent(self, ev: QMouseEvent | None) -> None:
        if ev and ev.button() == Qt.MouseButton.LeftButton:
            self._clicked((ev.position().x() / self.width(), ev.position().y() / self.height()))


class Editor(QDialog):
    def __init__(self, marking: Marking) -> None:
        super().__init__()
        self._marking = marking
        self.setWindowTitle(f"Objects in {marking.picture.name}")
        self.picture, self.name, self.listed = Picture(self._add), QLineEdit(), QListWidget()
        self.status, self.remove, self.save = label(wrap=True), button("Remove"), button("Save", "main")
        self.name.setPlaceholderText("such as red_cup")
        self.status.setFixedSize(230, 110)
        self.status.setAlignment(Qt.AlignmentFlag.AlignTop)
        for control in (self.remove, self.save):
            control.setAutoDefault(False)  # Enter after a name must not press one
        self.remove.clicked.connect(self._remove)
        self.save.clicked.connect(self.accept)
        side = column(
            label("NEXT OBJECT'S NAME", "heading"),
            self.name,
            self.status,
            label("OBJECTS", "heading"),
            self.listed,
            self.remove,
            self.save,
            grow=4,
        )
        self.setLayout(row(self.picture, side))
        self._show("Type a name, then click on an evenly coloured part of that object.")

    def _add(self, at: tuple[float, float]) -> None:
        unused = (name for number in count(1) if (name := f"object{number}") not in self._marking.things)
        name = "_".join(self.name.text().split()) or next(unused)
        try:
            self._marking.add(name, at)
        except UserError as error:
            self._say(str(error), BAD)
            return
        self.name.clear()
        self._show(f"Added {name}. If its outline is wrong, remove it and click on another spot.")

    def _remove(self) -> None:
        if item := self.listed.currentItem():
            del self._marking.things[name := item.text()]
            self.name.setText(name)
            self._show(f"Removed {name}.")

    def _say(self, text: str, colour: str) -> None:
        self.status.setText(text)
        self.status.setStyleSheet(f"color: {colour}")

    def _show(self, status: str) -> None:
        masks = self._marking.masks()
        shown = outlined(self._marking.image, list(masks.values()), rest=0.8)
        pixels = shown.tobytes()
        pixmap = QPixmap.fromImage(QImage(pixels, *shown.size, QImage.Format.Format_RGBA8888)).scaled(
            WIDTH, HEIGHT, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
        )
        self.picture.setPixmap(pixmap)
        self.picture.setFixedSize(pixmap.size())
        self.listed.clear()
        self.listed.addItems(list(masks))
        self.listed.setCurrentRow(len(masks) - 1)
        self.remove.setEnabled(bool(masks))
        self.save.setEnabled(bool(masks))
        self._say(status, MUTED)


def edit(marking: Marking) -> bool:
    """Whether the window was left with Save."""
    application = QApplication.instance() or QApplication(["bciloop"])
    apply_theme()
    before = signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python cannot handle Ctrl-C while Qt waits
    try:
        return bool(application and Editor(marking).exec())
    finally:
        signal.signal(signal.SIGINT, before)
