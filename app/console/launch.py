"""Opening the console, or saying why it cannot open."""

import signal
from pathlib import Path

from ...study.folder import Study
from ..desktop import require_qt


def open_console(folder: Path, peers: list[str]) -> None:
    """Until its window is closed."""
    study = Study(folder)
    require_qt("There is no display for the console; open it on a desktop, or use the commands.")
    from PyQt6.QtWidgets import QApplication

    from .theme import apply_theme
    from .window import Console

    application = QApplication.instance() or QApplication(["bciloop"])
    apply_theme()
    console = Console(study, peers)
    console.show()
    before = signal.signal(signal.SIGINT, lambda *_: console.close())
    application.exec()
    signal.signal(signal.SIGINT, before)
