"""Questions to the operator. None blocks: each calls `then` if it is answered."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QWidget,
)

from .theme import button, column, label, row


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


def ask_export(parent: QWidget, out: Path, then: Callable[[list[str]], object]) -> None:
    """For the arguments of `export`."""
    place, folder, browse, formats = QWidget(), QLineEdit(str(out)), button("Folder…"), QComboBox()
    place.setLayout(box := row(folder, browse, grow=0))
    box.setContentsMargins(0, 0, 0, 0)
    browse.setAutoDefault(False)
    browse.clicked.connect(lambda: ask_file(place, None, lambda path: folder.setText(str(path))))
    formats.addItems(["BrainVision", "EDF"])
    extras = {
        "--anonymize": QCheckBox("Anonymize: shift dates; leave out hosts, paths and free text"),
        "--sourcedata": QCheckBox("Include the raw recordings"),
    }

    def answered() -> None:
        ticked = [flag for flag, box in extras.items() if box.isChecked()]
        then([f"--out={folder.text().strip() or out}", f"--format={formats.currentText()}", *ticked])

    ask(parent, "Write the study as a BIDS dataset in:", "Export", answered, place, formats, *extras.values())


def _open(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
