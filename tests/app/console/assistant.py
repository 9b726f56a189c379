"""An assistant at a real `bciloop console`, who clicks and types: `python -m … SCENE STUDY`."""

import os
import signal
import sys
import time
import traceback
from pathlib import Path

from PyQt6.QtCore import QObject, Qt, QTimer, QUrl, pyqtSlot
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QComboBox, QLineEdit, QPushButton, QTextEdit

from bciloop.app.cli import main
from bciloop.app.console.window import Console


class Browser(QObject):
    page = None

    @pyqtSlot(QUrl)
    def open(self, url):
        self.page = Path(url.toLocalFile())


class Assistant:
    def __init__(self):
        [self.console] = [one for one in QApplication.topLevelWidgets() if isinstance(one, Console)]
        assert QTest.qWaitForWindowExposed(self.console)

    @property
    def window(self):
        return QApplication.activeModalWidget() or self.console

    @property
    def messages(self):
        return self.console.messages.text.toPlainText()

    def wait(self, until):
        deadline = time.monotonic() + 60
        while not until():
            assert time.monotonic() < deadline, (self.messages, self.console.signals.notice.text())
            assert "unexpectedly" not in self.messages, self.messages
            QTest.qWait(30)

    def read(self, text):
        self.wait(lambda: text in self.messages)

    def button(self, text):
        [found] = [one for one in self.window.findChildren(QPushButton) if one.text() == text]
        return found

    def click(self, text):
        self.wait(self.button(text).isEnabled)
        QTest.mouseClick(self.button(text), Qt.MouseButton.LeftButton)

    def type(self, text, field=None):
        field = field or self.window.findChild(QLineEdit)
        field.selectAll()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def open_file(self, path):
        self.click("File…")
        self.window.findChild(QLineEdit).setText(str(path))  # pasted
        self.click("&Open")
        assert self.console.choices.protocol.currentText() == path.name

    def pick(self, among, text):
        QTest.mouseClick(among, Qt.MouseButton.LeftButton)
        among.view().setCurrentIndex(among.model().index(among.findText(text), 0))
        QTest.keyClick(among.view(), Qt.Key.Key_Return)
        assert among.currentText() == text

    def see_state(self, word):
        self.wait(lambda: word in self.console.progress.state.text())


def begin_and_be_killed(me):
    """With an amplifier in sight that names no channels, and of which the last is flat."""
    choices, signals = me.console.choices, me.console.signals
    me.click("Calibrate")
    me.read("No participant is chosen")
    for label in ("a b", "07"):
        me.click("Add…")
        me.type(label)
    me.read("only up to 64 letters and digits")
    me.open_file(me.console.study.root.parent / "brief.toml")
    me.pick(choices.display, "None (headless)")

    me.wait(lambda: "does not name its 4 channels" in signals.notice.text())
    me.type("Fz,Cz,Pz,Oz", choices.channels)
    me.wait(lambda: signals.picture)
    assert signals.verdict.text().startswith("Oz flat.")

    me.click("Calibrate")
    me.read("trial 3")
    me.click("Pause")
    me.see_state("Paused")
    me.type("cap slipped", me.console.messages.note)
    os.kill(os.getpid(), signal.SIGKILL)


def take_over(me):
    me.see_state("Paused")
    assert me.console.progress.title.text() == "Calibrating brief with 07"
    assert not me.button("Calibrate").isEnabled()
    me.click("Resume")
    me.see_state("Recording")
    me.wait(lambda: me.console.signals.picture and "left" in me.console.progress.time.text())
    me.read("trial 5")
    me.click("Stop")
    me.click("Stop the run")
    me.read("model:")
    assert "chance" in me.console.output.expected.text()

    QDesktopServices.setUrlHandler("file", (browser := Browser()).open)
    me.click("Report")
    assert "Subject 07" in browser.page.read_text("utf-8")


def play_and_export(me):
    """In a study where subject 01 has a model."""
    choices = me.console.choices
    me.click("Board…")
    me.pick(me.window.findChild(QComboBox), "synthetic")
    me.click("Connect")
    me.wait(lambda: me.console.signals.picture)
    assert len(me.console.signals.picture.names) == 16

    me.pick(choices.participant, "01")
    me.pick(choices.amplifier, "Virtual participant")
    me.pick(choices.display, "None (headless)")
    me.click("Doctor")
    me.wait(QApplication.activeModalWidget)
    assert "packages load" in me.window.findChild(QTextEdit).toPlainText()
    me.click("Close")

    me.open_file(me.console.study.root.parent / "speller.toml")
    me.click("Play")
    me.wait(lambda: "seen were right" in me.console.output.detail.text())
    assert "chance 3%" in me.console.output.expected.text()
    me.click("Stop")
    me.click("Stop the run")
    me.read("Decisions:")
    me.click("Export…")
    me.click("Export")
    me.read("bids:")


def act(scene):
    try:
        scene(me := Assistant())
        me.console.close()
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def run(scene, study):
    application = QApplication(["bciloop"])
    application.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(0, lambda: act(scene))
    sys.exit(main(["console", "--study", study]))


if __name__ == "__main__":
    run(globals()[sys.argv[1]], sys.argv[2])
