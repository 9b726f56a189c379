"""The console's colours, and the small parts that its panels share."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

GROUND, CARD, FIELD, LINE = "#12161d", "#1b212b", "#28303d", "#3a4454"
TEXT, MUTED, ACCENT = "#e6eaf0", "#94a0b2", "#6cb2ff"
GOOD, FAIR, BAD = "#4fd1b0", "#f2c14e", "#ff6b6b"

STYLE = f"""
QWidget {{ font-size: 13px; }}
Card {{ background: {CARD}; border-radius: 8px; }}
QLabel[kind=muted] {{ color: {MUTED}; font-size: 12px; }}
QLabel[kind=heading] {{ color: {MUTED}; font-size: 12px; font-weight: bold; }}
QLabel[kind=large] {{ font-size: 18px; font-weight: bold; }}
QPushButton {{ background: {FIELD}; border: 1px solid {LINE}; border-radius: 5px; padding: 6px 12px; }}
QPushButton:hover, QPushButton:focus {{ border-color: {ACCENT}; }}
QPushButton[kind=main] {{ background: {ACCENT}; color: {GROUND}; font-weight: bold; padding: 9px; }}
QPushButton[kind=danger] {{ color: {BAD}; }}
QPushButton:disabled {{ background: {CARD}; color: #5d6879; border-color: {FIELD}; }}
QLineEdit {{ background: {FIELD}; border: 1px solid {LINE}; border-radius: 5px; padding: 4px; }}
QLineEdit:disabled {{ background: {CARD}; border-color: {FIELD}; }}
QComboBox {{ min-height: 26px; }}
QTextEdit {{ background: {CARD}; border: none; }}
QProgressBar {{ background: {FIELD}; border: none; border-radius: 4px; max-height: 8px; }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 4px; }}
"""


def apply_theme() -> None:
    role, palette = QPalette.ColorRole, QPalette(QColor(FIELD), QColor(GROUND))
    colours = {role.Base: FIELD, role.Highlight: ACCENT, role.HighlightedText: GROUND}
    for part, colour in (colours | {role.PlaceholderText: MUTED}).items():
        palette.setColor(part, QColor(colour))
    for part in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(part, QColor(TEXT))
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(MUTED))
    QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)


def colour_of(problem: str | None, badness: float) -> str:
    return BAD if problem else FAIR if badness > 0.3 else GOOD


def label(text: str = "", kind: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setProperty("kind", kind)
    made.setWordWrap(wrap)
    return made


def button(text: str, kind: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("kind", kind)
    return made


def _fill(box: QBoxLayout, *parts: QWidget | QBoxLayout, grow: int | None = None) -> QBoxLayout:
    """The part at the index `grow` takes the spare room."""
    box.setSpacing(8)
    for index, part in enumerate(parts):
        if isinstance(part, QWidget):
            box.addWidget(part, int(index == grow))
        else:
            box.addLayout(part, int(index == grow))
    return box


def row(*parts: QWidget | QBoxLayout, grow: int | None = None) -> QBoxLayout:
    return _fill(QHBoxLayout(), *parts, grow=grow)


def column(*parts: QWidget | QBoxLayout, grow: int | None = None) -> QBoxLayout:
    return _fill(QVBoxLayout(), *parts, grow=grow)


class Card(QFrame):
    def __init__(self, *parts: QWidget | QBoxLayout, grow: int | None = None) -> None:
        super().__init__()
        self.box = column(*parts, grow=grow)
        self.box.setContentsMargins(12, 10, 12, 10)
        self.setLayout(self.box)
