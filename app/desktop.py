"""Whether windows can open. Each is tried in another process, since a failure can abort Python."""

import sys

from ..protocols.errors import UserError
from .processes import attempt

LIBRARIES = "libegl1 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"


def has_display() -> bool:
    """Whether an OpenGL window opens."""
    return attempt("import pyglet.window as w; w.Window(8, 8, visible=False)")[0]


def require_qt(no_display: str) -> None:
    """`no_display` is the sentence for when Qt is sound but has no screen."""
    started, errors = attempt("from PyQt6.QtWidgets import QApplication; QApplication([])")
    if started:
        return
    if "could not connect to display" in errors:
        raise UserError(no_display)
    if "ModuleNotFoundError" in errors or sys.platform != "linux":
        raise UserError("Qt cannot start; run `pip install --force-reinstall pyqt6 pyqt6-qt6`.")
    raise UserError(f"Qt's system libraries are missing; on Debian or Ubuntu, run `apt install {LIBRARIES}`.")
