from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from bciloop.app.objects import Marking
from bciloop.paradigms import load_protocol
from bciloop.protocols.errors import UserError
from tests.support import bciloop, refusal, sets


@pytest.fixture
def picture(tmp_path):
    pixels = np.full((60, 800, 3), 150, np.uint8)  # wider than the extractor works on
    pixels[10:50, 100:200], pixels[10:50, 600:700], pixels[:, 400:450] = (200, 40, 40), (40, 60, 200), 0
    Image.fromarray(pixels).save(path := tmp_path / "desk.png")
    return path


def test_objects_are_added_over_two_calls_and_then_picked_freely(picture, tmp_path, no_reports):
    out = tmp_path / "mine.toml"
    bciloop("objects", picture, "--out", out, "--add", "Cup=150,30")
    with pytest.raises(UserError, match="mark two to nine"):
        load_protocol(out)
    found = bciloop("objects", picture, "--out", out, "--add=pen=690,30", "--preview", tmp_path / "p.png")
    centres = {one["name"]: one["centre_x"] * 800 for one in found["objects"]}
    assert centres == pytest.approx({"Cup": 150, "pen": 650}, abs=1)
    with Image.open(tmp_path / "p.png") as preview:
        assert preview.size == (640, 48)

    short = sets(calibration__trials=3, calibration__rounds=3, play__trials=3, play__cued=False)
    short += sets(timing__search=0.5, timing__feedback=0.5, display__rate=20, decoder__name="toeplitz")
    common = [out, "--subject=01", "--simulate", "--fast", "--seed=1", "--study", tmp_path / "study", *short]
    bciloop("calibrate", *common)
    played = bciloop("play", *common)
    assert (played["decisions"], played["chance"]) == (3, 0.5)
    assert Path(played["recording"]).read_bytes().count(b'"mask": "640 48 ') == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--add=cup"], "not NAME=X,Y"),
        (["--add=cup=800,30"], "within 800 × 60"),
        (["--add=cup=425,30"], "too dark"),
        (["--add=red cup=150,30"], "one word"),
        (["--add=cup=150,30", "--add=mug=160,30"], "mostly that of cup"),
        (["--headless"], "--add NAME=X,Y"),
    ],
)
def test_bad_points_write_nothing(picture, flags, message):
    assert message in refusal("objects", picture, "--out", out := picture.with_name("mine.toml"), *flags)
    assert not out.exists()


def test_another_file_is_never_overwritten(picture):
    (out := picture.with_name("mine.toml")).write_text('extends = "speller"')
    assert "choose another --out" in refusal("objects", picture, "--out", out, "--add=cup=150,30")
    assert out.read_text() == 'extends = "speller"'


def test_clicks_add_and_remove_objects(picture, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    from PyQt6.QtCore import QPoint, Qt
    from PyQt6.QtTest import QTest
    from PyQt6.QtWidgets import QApplication

    from bciloop.app.objects_window import Editor

    application = QApplication.instance() or QApplication(["bciloop"])
    editor = Editor(marking := Marking(picture, picture.with_name("mine.toml")))
    QTest.keyClicks(editor.name, "red cup")
    for x in (150, 650, 425):
        QTest.mouseClick(editor.picture, Qt.MouseButton.LeftButton, pos=QPoint(x, 30))
    assert list(marking.things) == ["red_cup", "object1"]
    assert "too dark" in editor.status.text()
    editor.remove.click()
    editor.save.click()
    application.processEvents()
    assert (list(marking.things), editor.result()) == (["red_cup"], 1)
