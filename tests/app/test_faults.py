"""What goes wrong in a lab, done to real processes over real LSL."""

import json
import time

import psutil
import pytest

from bciloop.app import control, supervisor
from bciloop.app.crew import Crew
from bciloop.protocols.events import of_type
from bciloop.study import read_recording
from bciloop.study.folder import Study
from tests.support import launch, linux_only, read_until, refusal, sets

pytestmark = pytest.mark.slow
BRIEF = sets(calibration__words="ABC", calibration__rounds=1, timing__search=0.3)


def calibration(study, *flags, **options):
    return launch(
        "calibrate", "speller", "--subject", "01", "--headless", "--json", "--study", study, *flags, **options
    )


def worker(run, role):
    return next(child for child in psutil.Process(run.pid).children() if child.cmdline()[-1] == role)


def recorded(study):
    return read_recording(next(study.rglob("*.xdf")))


def finished(run):
    out, errors = run.communicate()
    assert run.returncode == 0, errors
    return json.loads(out)


def labels(recording):
    return "".join(trial.label for trial in of_type(recording.events, "trial"))


def test_a_dead_decoder_is_restarted_and_the_recording_never_stops(calibrated, tmp_path):
    flags = "--subject", "01", "--simulate", "--headless", "--json", "--model", calibrated["model"]
    brief = sets(play__text="AB", play__rounds=2, timing__search=0.3, timing__feedback=0.1)
    with launch("play", "speller", *flags, "--study", tmp_path, *brief) as run:
        read_until(run, "trial 2")
        worker(run, "decoder").kill()
        assert finished(run)["decisions"] == 2
    recording = recorded(tmp_path)
    assert [len(of_type(recording.events, kind)) for kind in ("note", "pause", "BAD_gap")] == [1, 1, 0]
    repeated = of_type(recording.events, "decision")[-1]
    assert repeated.trial == 3
    assert repeated.extra["flashes"] >= 12


def test_a_dead_window_costs_no_data(tmp_path):
    with calibration(tmp_path, "--simulate", *BRIEF) as run:
        read_until(run, "trial 2")
        others = psutil.Process(run.pid).children()
        worker(run, "paradigm").kill()
        errors = run.communicate()[1]
    assert run.returncode == 1
    assert "paradigm process stopped" in errors
    assert not any(process.is_running() for process in others)
    assert labels(recorded(tmp_path)) == "AB"


@linux_only
def test_a_full_disk_ends_the_run_and_keeps_what_was_written(tmp_path):
    with calibration(tmp_path, "--simulate") as run:
        read_until(run, "Calibration")
        worker(run, "recorder").rlimit(psutil.RLIMIT_FSIZE, (80_000, 80_000))
        errors = run.communicate()[1]
    assert run.returncode == 1
    assert "free some space" in errors
    assert "Traceback" not in errors
    assert recorded(tmp_path).duration > 2


def test_two_runs_at_once_do_not_hear_each_other_and_one_is_steered(tmp_path):
    flags = "--simulate", *BRIEF
    with (
        calibration(tmp_path / "a", *flags) as first,
        calibration(tmp_path / "b", *flags, *sets(calibration__words="XYZ")) as second,
    ):
        read_until(first, "trial 1")
        [run] = control.active_runs(Study(tmp_path / "a"))
        control.send(run, "pause")
        read_until(first, "paused")
        control.send(run, "note", "Sneezed\ttwice")
        time.sleep(1.5)
        status = control.status_of(run)
        control.send(run, "resume")
        finished(first), finished(second)
    assert status["state"] == "paused"
    assert 10 < status["seconds"] < 14
    assert control.status_of(run) is None
    assert [labels(recorded(tmp_path / study)) for study in "ab"] == ["ABC", "XYZ"]
    assert [note.extra["text"] for note in of_type(recorded(tmp_path / "a").events, "note")] == [
        "Sneezed\ttwice"
    ]


def test_a_run_whose_markers_do_not_reach_the_file_is_stopped(tmp_path, monkeypatch):
    order = Crew.order
    monkeypatch.setattr(
        Crew, "order", lambda crew, role, *words: role == "paradigm" or order(crew, role, *words)
    )
    monkeypatch.setattr(supervisor, "HANDSHAKE", 3.0)
    flags = "--subject", "01", "--simulate", "--headless", "--study", tmp_path
    assert "Markers are not reaching" in refusal("calibrate", "speller", *flags)
