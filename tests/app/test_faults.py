"""What goes wrong in a lab, done to real processes over real LSL."""

import json
import time

import numpy as np
import psutil
import pylsl
import pytest

from bciloop.app import control, supervisor
from bciloop.app.crew import Crew
from bciloop.decode import Model
from bciloop.protocols.events import of_type
from bciloop.study import read_recording
from bciloop.study.folder import Study
from tests.support import amplifier, launch, linux_only, read_until, refusal, sets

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


@pytest.mark.parametrize("source_id", ["serial-1", ""])
def test_the_amplifier_vanishes_for_five_seconds(source_id, tmp_path):
    """Its program is closed and started again. LSL itself cannot recover a stream with no source id."""
    with amplifier(source_id=source_id):
        run = calibration(tmp_path, *BRIEF)
        read_until(run, "trial 2")
    with run:
        gone = pylsl.local_clock()
        read_until(run, "pausing")
        noticed = pylsl.local_clock()
        time.sleep(gone + 5 - noticed)
        with amplifier(source_id=source_id):
            finished(run)
    recording = recorded(tmp_path)
    [gap], [pause] = of_type(recording.events, "BAD_gap"), of_type(recording.events, "pause")
    assert gap.duration > 4.5
    assert 0 < pause.onset - gap.onset < 2.5
    assert gap.end < pause.end
    assert labels(recording) == "ABC"


def test_the_amplifiers_clock_is_reset(tmp_path):
    shift = [0.0]
    with amplifier(shift=shift), calibration(tmp_path, *BRIEF) as run:
        read_until(run, "trial 2")
        shift[0] = -500.0
        finished(run)
    recording = recorded(tmp_path)
    [start], [stop] = of_type(recording.events, "start"), of_type(recording.events, "stop")
    assert labels(recording) == "ABC"
    assert start.onset < 1
    assert recording.duration - stop.onset == pytest.approx(0.3, abs=0.4)


def test_a_fast_clock_bursts_a_flat_channel_and_a_nan(tmp_path):
    """The amplifier runs 2 % fast and stamps its packets up to 30 ms late. Oz is dead, and Fz once NaN."""
    rng = np.random.default_rng(0)

    def spoil(samples, first, stamp):
        samples[:, 3] = 0
        samples[np.arange(first, first + len(samples)) % 1000 == 0, 0] = np.nan
        return stamp + rng.uniform(0, 0.03)

    with amplifier(rate=255, spoil=spoil), calibration(tmp_path, *BRIEF, *sets(calibration__rounds=2)) as run:
        out, errors = run.communicate()
    assert run.returncode == 0, errors
    assert "Training without Oz" in errors
    assert "lacks" not in errors  # no marker's number is missing
    recording = recorded(tmp_path)
    assert recording.true_sfreq == pytest.approx(255, abs=1)
    assert of_type(recording.events, "BAD_gap") == []
    assert json.loads(out)["count"] == 3
    assert np.isfinite(Model.load(json.loads(out)["model"]).validation["auc"])


def test_a_run_whose_markers_do_not_reach_the_file_is_stopped(tmp_path, monkeypatch):
    order = Crew.order
    monkeypatch.setattr(
        Crew, "order", lambda crew, role, *words: role == "paradigm" or order(crew, role, *words)
    )
    monkeypatch.setattr(supervisor, "HANDSHAKE", 3.0)
    flags = "--subject", "01", "--simulate", "--headless", "--study", tmp_path
    assert "Markers are not reaching" in refusal("calibrate", "speller", *flags)
