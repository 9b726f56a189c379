"""Opening the console, or saying why it cannot open."""

import signal
import subprocess
import sys
from pathlib import Path

from ...protocols.errors import UserError
from ...study.folder import Study

LIBRARIES = "libegl1 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"


def open_console(folder: Path, peers: list[str]) -> None:
    """Until its window is closed."""
    study = Study(folder)
    _check_qt()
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


def _check_qt() -> None:
    """Tried in another process, since Qt aborts when it cannot start."""
    probe = [sys.executable, "-c", "from PyQt6.QtWidgets import QApplication; QApplication([])"]
    tried = subprocess.run(probe, capture_output=True, text=True, errors="replace", check=False)
    if not tried.returncode:
        return
    if "could not connect to display" in tried.stderr:
        raise UserError("There is no display for the console; open it on a desktop, or use the commands.")
    if "ModuleNotFoundError" in tried.stderr or sys.platform != "linux":
        raise UserError("Qt cannot start; run `pip install --force-reinstall pyqt6 pyqt6-qt6`.")
    raise UserError(f"Qt's system libraries are missing; on Debian or Ubuntu, run `apt install {LIBRARIES}`.")
