"""The console in a real window. What is clicked, and what must show, is in `assistant`."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from bciloop.app.control import active_runs
from bciloop.protocols.events import of_type
from bciloop.study import read_recording
from bciloop.study.folder import Study
from tests.support import amplifier, refusal


@pytest.fixture
def study(tmp_path):
    yield Study(tmp_path / "study")
    for process in psutil.process_iter(["cmdline"]):  # left by a failure
        if f"--study={tmp_path / 'study'}" in (process.info["cmdline"] or ()):
            process.kill()


def assist(scene, study, display):
    command = [sys.executable, Path(__file__).with_name("assistant.py"), scene, study.root]
    return subprocess.run(command, env=display, check=False).returncode


@pytest.mark.slow
def test_a_calibration_outlives_its_console(display, study, tmp_path):
    (tmp_path / "brief.toml").write_text(
        'extends = "speller"\ntiming.search = 0.3\n'
        '[calibration]\nwords = ["ABCDEFGHIJKLMNOPQRSTUVWXYZ"]\nrounds = 1\n'
    )
    with amplifier([""] * 4, scale=[10, 10, 10, 0]):
        assert assist("begin_and_be_killed", study, display) == -signal.SIGKILL
        [run] = active_runs(study)
        assert assist("take_over", study, display) == 0
    events = read_recording(run.recording).events
    [note], [pause] = of_type(events, "note"), of_type(events, "pause")
    assert note.extra["text"] == "cap slipped"
    assert pause.onset < note.onset < pause.end
    assert of_type(events, "quit")
    assert not of_type(events, "BAD_gap")


@pytest.mark.slow
def test_play_and_export(display, study, calibrated, tmp_path):
    shutil.copytree(calibrated["study"] / "sub-01", study.root / "sub-01")
    (tmp_path / "speller.toml").write_text(
        'extends = "speller"\ntiming.search = 0.3\n[play]\ntext = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"\nrounds = 1\n'
    )
    assert assist("play_and_export", study, display) == 0
    assert study.runs()[-1].info["mode"] == "play"
    assert len(list(study.root.glob("bids/sub-01/*/eeg/*.vhdr"))) == len(study.runs())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "XDG_SESSION_TYPE"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in refusal("console")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, Qt brings all its libraries")
def test_with_a_library_that_does_not_load(display, monkeypatch, tmp_path):
    (tmp_path / "libxcb-icccm.so.4").touch()
    monkeypatch.setenv("DISPLAY", display["DISPLAY"])
    monkeypatch.setenv("LD_LIBRARY_PATH", os.fspath(tmp_path))
    assert "apt install" in refusal("console")
