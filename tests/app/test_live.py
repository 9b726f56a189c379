"""Real processes, real LSL streams and a real window."""

import json
import os
import signal
import time
from pathlib import Path

import psutil
import pytest
import pyxdf
from pylsl import local_clock

from bciloop.protocols.events import of_type
from bciloop.study import read_recording
from benchmarks.datasets import bci2, write_recording
from tests.support import (
    amplifier,
    bciloop,
    bids_issues,
    kill_group,
    launch,
    linux_only,
    posix_only,
    read_until,
    sets,
)

pytestmark = pytest.mark.live
BRIEF = sets(calibration__words="ABCDEFGH", calibration__rounds=1, timing__search=0.3)


@pytest.mark.slow
def test_demo_in_a_window(display, tmp_path):
    quick = sets(calibration__words="ABC", calibration__rounds=3, play__text="HI", timing__search=0.5)
    quick += sets(timing__feedback=0.3)
    flags = "--json", "--seed", 1, *quick, *sets(participant__strength=4, display__size="[640,480]")
    out, errors = launch("demo", *flags, cwd=tmp_path, env=display).communicate()
    assert "headless" not in errors
    assert out, errors
    result = json.loads(out)
    assert (result["accuracy"], result["decisions"], result["simulated"]) == (1.0, 2, True)
    assert result["chance"] == pytest.approx(1 / 36)
    assert Path(result["report"]).is_file()
    assert bids_issues(result["bids"]) == []

    live = of_type(read_recording(result["recording"]).events, "decision")
    bciloop("decode", result["model"], result["recording"], "--out", tmp_path / "again.tsv")
    rows = [line.split("\t") for line in (tmp_path / "again.tsv").read_text("utf-8").splitlines()]
    again = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    assert [(row["label"], int(row["flashes"])) for row in again] == [
        (e.label, e.extra["flashes"]) for e in live
    ]


@pytest.mark.slow
def test_real_eeg_through_the_live_decoder(data, tmp_path):
    runs = "010R01", "010R02", "011R01", "011R02", "012R03", "012R04"
    files = [write_recording(bci2(data, run), tmp_path / run) for run in runs]
    model = bciloop("train", "speller", *files[:4], "--out", tmp_path / "model.npz")["model"]
    replays = [launch("replay", file, "--model", model, "--speed", 20, "--json") for file in files[4:]]
    assert ["".join(json.loads(each.communicate()[0])["labels"]) for each in replays] == ["HAM", "PIE"]


@linux_only  # elsewhere there is always a display
def test_killing_everything_loses_at_most_a_second(tmp_path):
    flags = "--subject", "01", "--simulate", "--study", tmp_path, *BRIEF
    with launch("calibrate", "speller", *flags, env={**os.environ, "DISPLAY": ""}) as run:
        read_until(run, "runs headless")
        read_until(run, "trial 4")
        time.sleep(0.7)
        kill_group(run)
        killed = local_clock()
    [path] = tmp_path.rglob("*.xdf")
    streams = {stream["info"]["name"][0]: stream for stream in pyxdf.load_xdf(path)[0]}
    for name in ("bciloop-virtual-participant", "bciloop-markers"):
        assert killed - streams[name]["time_stamps"][-1] < 1
    assert bciloop("train", "speller", path.parent)["count"] >= 3
    assert bids_issues(bciloop("export", "--study", tmp_path, "--out", tmp_path / "bids")["bids"]) == []


@posix_only
@pytest.mark.parametrize("how", ["ctrl-c", "command killed"])
def test_no_process_outlives_the_command(how, tmp_path):
    with launch(
        "calibrate", "speller", "--subject", "01", "--simulate", "--headless", "--study", tmp_path
    ) as run:
        read_until(run, "Calibration")
        workers = psutil.Process(run.pid).children()
        assert len(workers) == 3
        if how == "ctrl-c":
            os.killpg(run.pid, signal.SIGINT)
            errors = run.communicate()[1]
            assert (run.returncode, "is kept" in errors, "Traceback" in errors) == (130, True, False)
        else:
            run.kill()
    alive = psutil.wait_procs(workers, timeout=8)[1]
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
    assert of_type(read_recording(next(tmp_path.rglob("*.xdf"))).events, "start")


@pytest.mark.slow
def test_an_awkward_amplifier_that_drops_out(tmp_path):
    """No labels, volts, Unix time, and three seconds of silence."""
    flags = "--subject", "01", "--headless", "--study", tmp_path, "--channels", "EEG Fz-Ref,CZ,T5", "--json"
    with (
        amplifier(["", "", ""], scale=1e-5, clock=time.time) as sending,
        launch("calibrate", "speller", *flags, *BRIEF, *sets(calibration__words="ABC")) as run,
    ):
        read_until(run, "trial 2")
        sending.clear()
        read_until(run, "pausing")
        time.sleep(1)
        sending.set()
        out, errors = run.communicate()
    assert run.returncode == 0, errors
    recording = read_recording(json.loads(out)["recording"])
    [gap], [pause] = of_type(recording.events, "BAD_gap"), of_type(recording.events, "pause")
    assert recording.names() == ["Fz", "Cz", "P7"]
    assert recording.data[:, :500].std() == pytest.approx(1e-5, rel=0.1)
    assert not recording.simulated
    assert gap.onset < pause.onset < gap.end < pause.end
    assert [trial.label for trial in of_type(recording.events, "trial")] == ["A", "B", "C"]


@pytest.mark.slow
def test_replay_stands_in_for_an_amplifier(calibrated, tmp_path, no_reports):
    with launch("replay", calibrated["recording"]) as replay:
        read_until(replay, "Replaying")
        flags = "--subject", "02", "--headless", "--study", tmp_path, "--model", calibrated["model"]
        try:
            result = bciloop(
                "play", "speller", *flags, *sets(play__text="A", play__rounds=1, timing__search=0.3)
            )
        finally:
            replay.kill()
    assert (result["decisions"], result["simulated"]) == (1, True)
