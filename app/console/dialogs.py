"""Questions to the operator. None blocks: a question calls `then` if it is answered."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QTextEdit,
    QWidget,
)

from ...protocols.errors import UserError
from .theme import BAD, FAIR, GOOD, MUTED, button, column, label, row


def ask(parent: QWidget, text: str, action: str, then: Callable[[], object], *parts: QWidget) -> None:
    dialog, buttons = QDialog(parent), QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
    dialog.setWindowTitle("bciloop")
    dialog.setMinimumWidth(420)
    buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(label(text, wrap=True), *parts, buttons))
    dialog.accepted.connect(then)
    _open(dialog)


def ask_text(parent: QWidget, text: str, then: Callable[[str], object]) -> None:
    field = QLineEdit()
    ask(parent, text, "Add", lambda: then(field.text()), field)
    field.setFocus()


def ask_file(parent: QWidget, kind: str | None, then: Callable[[Path], object]) -> None:
    """For a file of this kind, or with None for a folder."""
    dialog = QFileDialog(parent, filter=kind or "")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile if kind else QFileDialog.FileMode.Directory)
    dialog.fileSelected.connect(lambda path: then(Path(path)))
    _open(dialog)


def ask_board(parent: QWidget, then: Callable[[str, list[str]], object]) -> None:
    """For a board's name, and its options as KEY=VALUE."""
    try:
        from brainflow.board_shim import BoardIds
    except (ImportError, OSError):
        raise UserError('BrainFlow cannot be loaded; run `pip install "bciloop[brainflow]"`.') from None
    boards, options = QComboBox(), QLineEdit()
    names = (board.name.lower().replace("_board", "") for board in BoardIds if board != BoardIds.NO_BOARD)
    boards.addItems(sorted(names))
    boards.setCurrentText("cyton")
    options.setPlaceholderText("Its options, between commas, such as serial_port=COM3")

    def answered() -> None:
        then(boards.currentText(), [part.strip() for part in options.text().split(",") if part.strip()])

    ask(parent, "Which board, and where is it?", "Connect", answered, boards, options)


def ask_export(parent: QWidget, out: Path, then: Callable[[list[str]], object]) -> None:
    """For the arguments of `export`."""
    place, folder, pick, formats = QWidget(), QLineEdit(str(out)), button("Folder…"), QComboBox()
    place.setLayout(box := row(folder, pick, grow=0))
    box.setContentsMargins(0, 0, 0, 0)
    pick.setAutoDefault(False)
    pick.clicked.connect(lambda: ask_file(place, None, lambda path: folder.setText(str(path))))
    formats.addItems(["BrainVision", "EDF"])
    extras = {
        "--anonymize": QCheckBox("Anonymize: shift dates; leave out hosts, paths and free text"),
        "--sourcedata": QCheckBox("Include the raw recordings"),
    }

    def answered() -> None:
        ticked = [flag for flag, box in extras.items() if box.isChecked()]
        then([f"--out={folder.text().strip() or out}", f"--format={formats.currentText()}", *ticked])

    ask(parent, "Write the study as a BIDS dataset in:", "Export", answered, place, formats, *extras.values())


def show_checks(parent: QWidget, checks: list[dict[str, Any]]) -> None:
    """The doctor's findings, the worst first."""
    colours = {"failed": BAD, "warning": FAIR, "ok": GOOD}
    ranks = {status: rank for rank, status in enumerate(colours)}
    rows = (
        f'<tr><td style="color: {colours.get(check["status"], MUTED)}"><b>{check["status"]}</b></td>'
        f"<td>{escape(check['message'])}</td></tr>"
        for check in sorted(checks, key=lambda check: ranks.get(check["status"], len(ranks)))
    )
    dialog, table, close = QDialog(parent), QTextEdit(), button("Close")
    table.setReadOnly(True)
    table.setHtml(f'<table cellpadding="6">{"".join(rows)}</table>')
    close.clicked.connect(dialog.accept)
    dialog.setWindowTitle("bciloop doctor")
    dialog.setLayout(column(label("Doctor", "large"), table, row(QWidget(), close, grow=0)))
    dialog.resize(760, 500)
    _open(dialog)


def browse(page: Path) -> None:
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(page))):
        raise UserError(f"No browser answered; open {page} in one.")


def _open(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
