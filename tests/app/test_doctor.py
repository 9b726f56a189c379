import json
import os
import re
import shutil
import subprocess
import threading
import tomllib
import uuid
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pylsl
import pytest

from bciloop.acquisition.outlets import EegOutlet
from bciloop.app.checks import probe_amplifier
from bciloop.app.doctor import signal
from bciloop.app.doctor.disk import check_disk
from bciloop.app.doctor.install import MODULES
from bciloop.app.doctor.screen import judge
from bciloop.app.options import Source
from tests.support import COMMAND, amplifier, refusal


def test_every_dependency_is_checked():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]
    assert {re.split(r"[<>=\[;]", one)[0] for one in project["dependencies"]} <= set(MODULES)


def test_a_broken_install_is_named_piece_by_piece(tmp_path):
    damage = {
        "numpy": "raise ImportError('wrong architecture')",
        "pydantic": "raise ImportError('no core')",
        "pylsl": "raise RuntimeError('liblsl was not found')",
        "psychopy": "import os; os._exit(139)",
        "PyQt6": "raise OSError('libEGL.so.1')",
        "serial": "raise ModuleNotFoundError(name='serial')",
    }
    for module, code in damage.items():
        (tmp_path / f"{module}.py").write_text(code)
    done = subprocess.run(
        [*COMMAND, "doctor", "--json", "--study", tmp_path / "study"],
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    checks = json.loads(done.stdout)["checks"]
    failed = {one["details"]["package"]: one["message"] for one in checks if one["status"] == "failed"}
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    assert "liblsl was not found" in failed["pylsl"]
    assert "code 139" in failed["psychopy-lib"]
    assert "libEGL" in failed["pyqt6"]
    assert "is missing; run `pip install pyserial`" in failed["pyserial"]
    assert "pillow" not in failed
    assert [one["status"] for one in checks[-3:]] == ["skipped", "skipped", "ok"]


@contextmanager
def poor_amplifier():
    """It states 250 Hz, runs at 256, loses 25 samples in 768, and has a flat Cz."""
    outlet = EegOutlet("Poor", uuid.uuid4().hex, 250, ["Fz", "Cz", "Pz", "Trigger"])
    rng, finished = np.random.default_rng(0), threading.Event()

    def send():
        start, sent = pylsl.local_clock(), 0
        while not finished.wait(0.02):
            numbers = np.arange(sent, sent := int((pylsl.local_clock() - start) * 256))
            numbers = numbers[numbers % 768 >= 25]
            outlet.push(rng.normal(0, 10, (len(numbers), 4)) * [1, 0, 1, 0], start + numbers / 256)

    (thread := threading.Thread(target=send)).start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        outlet = None


@pytest.mark.live
def test_a_poor_amplifier_gets_warnings_and_its_true_rate(caplog):
    with poor_amplifier():
        findings = signal.check_signal(stream="Poor")
        probe_amplifier(Source("Poor"))
    found = {one.check: one for one in reversed(findings)}
    assert "failed" not in {one.status for one in findings}
    assert "Poor" in found["streams"].message
    assert [one["problem"] for one in found["channels"].details["channels"]] == [None, "flat", None]
    assert found["rate"].status == found["samples"].status == "warning"
    assert found["rate"].details == {"stated_hz": 250, "true_hz": pytest.approx(256, abs=0.5)}
    assert found["samples"].details["lost"] > 10
    assert "Cz is flat; check that the lead" in caplog.text


@pytest.mark.live
def test_an_implausible_unit_fails_and_no_amplifier_only_warns(monkeypatch):
    monkeypatch.setattr("bciloop.acquisition.inlets.SEARCH", 2.0)
    with amplifier(name="Liar", unit="volts"):
        *_, wrong = signal.check_signal(stream="Liar")
    monkeypatch.setattr("bciloop.acquisition.inlets.SEARCH", 0.0)
    *_, absent = signal.check_signal(stream="Nowhere")
    assert (wrong.status, absent.status) == ("failed", "warning")
    assert "--unit" in wrong.message


def test_too_little_disk_refuses_a_run_before_it_leaves_anything(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=2_000_000))
    flags = "--subject", "01", "--simulate", "--fast", "--study", tmp_path / "study"
    assert "free some space" in refusal("calibrate", "speller", *flags)
    assert not list(tmp_path.rglob("sub-*"))
    assert [check_disk(tmp_path, 1, rate).status for rate in (10, 100, 1000)] == ["ok", "warning", "failed"]


def test_a_screen_is_judged_by_vsync_jitter_and_late_frames():
    screens = [(59.94, 0.2, 0), (None, 0, 0), (60, 4, 0), (144, 0.2, 0.1)]
    assert [judge(*screen).status for screen in screens] == ["ok", "warning", "warning", "warning"]


@pytest.mark.parametrize("flags", [["--board", "synthetic", "--simulate"], ["--board-option", "timeout=1"]])
def test_board_flags_that_conflict_are_refused(flags):
    assert "--board" in refusal("doctor", *flags)
