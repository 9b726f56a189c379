"""`bciloop timing`, and the runs that come after it."""

import json
import platform
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bciloop.acquisition.triggers import CODES
from bciloop.app.job import Job
from bciloop.app.options import Sitting
from bciloop.app.rig import rig_name
from bciloop.paradigms import load_protocol, restore_protocol
from bciloop.protocols.events import of_type
from bciloop.protocols.settings import Display
from bciloop.study.header import Header
from bciloop.study.reading import read_recording
from tests.support import bciloop, launch, refusal, sets, skip_reports
from tests.terminal import pseudo_terminal

pytestmark = pytest.mark.usefixtures("no_reports")
RIG = sets(participant__delay=0.014, participant__photodiode="Photo", display__photodiode="true")
BRIEF = sets(calibration__words="ABCD", calibration__rounds=2, timing__search=0.3)
TIMING = ["timing", "--simulate", "--fast", "--photodiode"]


def calibrate(study):
    return bciloop(
        "calibrate",
        "speller",
        "--subject=a",
        "--simulate",
        "--fast",
        "--seed=1",
        "--study",
        study,
        *RIG,
        *BRIEF,
    )


def edges_after_flashes(path):
    """Seconds from each flash's onset to the nearest upward crossing of the sensor's middle level."""
    recording = read_recording(path)
    (light,) = recording.pick(["Photo"])
    light = light - (light.min() + light.max()) / 2
    before = np.flatnonzero((light[:-1] < 0) & (light[1:] >= 0))
    edges = (before + light[before] / (light[before] - light[before + 1])) / recording.sfreq
    return np.array([min(edges - flash.onset, key=abs) for flash in of_type(recording.events, "flash")])


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """A calibration, the measurement, and the same calibration again."""
    study = tmp_path_factory.mktemp("study")
    with pytest.MonkeyPatch.context() as patch:
        skip_reports(patch)
        before = calibrate(study)
        measured = bciloop(*TIMING, "Photo", "--study", study, *sets(participant__delay=0.014))
        return study, before, measured, calibrate(study)


def test_a_simulated_delay_is_recovered(day):
    measured = day[2]
    assert measured["delay"] == pytest.approx(0.014, abs=0.001)
    assert measured["jitter"] < 0.001
    assert (measured["edges"], measured["simulated"]) == (30, True)


def test_exported_onsets_sit_on_the_edges_once_measured(day, tmp_path):
    bciloop("export", "--study", day[0], "--out", tmp_path / "bids")
    before, after = map(edges_after_flashes, sorted(tmp_path.rglob("*_eeg.vhdr")))
    assert before == pytest.approx(np.full(96, 0.014), abs=0.001)
    assert after == pytest.approx(np.zeros(96), abs=0.001)


def test_the_correction_moves_the_markers_and_not_the_participant(day):
    before, after = (read_recording(run["recording"]) for run in (day[1], day[3]))
    np.testing.assert_allclose(after.data, before.data, atol=1e-9)
    assert "delay" not in of_type(before.events, "start")[0].extra
    assert of_type(after.events, "start")[0].extra["delay"] == day[2]["delay"]


@pytest.mark.parametrize(("run", "applied"), [(1, 0.0), (3, 0.014)])
def test_a_recorded_run_gives_the_delay_whether_corrected_or_not(day, tmp_path, run, applied):
    result = bciloop("timing", day[run]["recording"], "--photodiode=photo", "--study", tmp_path)
    assert (result["delay"], result["applied"]) == pytest.approx((0.014, applied), abs=0.001)
    assert json.loads((tmp_path / "rigs" / "simulated.json").read_text("utf-8"))["delay"] == result["delay"]


def test_a_recording_from_an_unknown_rig_is_measured_but_not_stored(day, tmp_path):
    copy = shutil.copy(day[1]["recording"], tmp_path / "copy.xdf")
    result = bciloop("timing", copy, "--photodiode=Photo", "--study", tmp_path)
    assert (result["delay"], result["rig"]) == (pytest.approx(0.014, abs=0.001), None)
    assert list(tmp_path.iterdir()) == [copy]


def test_a_model_from_before_the_correction_is_warned_of(day, tmp_path, caplog):
    shutil.copytree(day[0] / "rigs", tmp_path / "rigs")
    play = ["play", "speller", "--subject=a", "--simulate", "--fast", "--study", tmp_path, *RIG]
    bciloop(*play, "--model", day[1]["model"], *sets(play__text="A", play__rounds=2))
    assert "changed by 14 ms" in caplog.text


def test_bad_input_is_refused_and_nothing_is_stored(day, tmp_path):
    study = ["--study", tmp_path]
    assert "covers the patch" in refusal(*TIMING, "Oz", *study)
    assert "no channel 'Foto'" in refusal("timing", day[1]["recording"], "--photodiode=Foto", *study)
    assert "add --simulate" in refusal("timing", "--fast", "--photodiode=Photo", *study)
    assert not list(tmp_path.glob("rigs/*.json"))
    run = ["calibrate", "speller", "--subject=a", "--simulate", "--fast", *study]
    assert "trigger port" in refusal(*run, *sets(triggers__port=tmp_path / "missing"))
    (tmp_path / "rigs" / "simulated.json").write_text('{"delay": 14, "refresh_rate": 60}')
    assert "is damaged" in refusal(*run)
    assert not list(tmp_path.rglob("run-*"))


def test_each_computer_screen_and_amplifier_is_another_rig(monkeypatch):
    sitting, header = Sitting(Path(), "a"), Header("Amp", 250, ("Cz",), ("",), ("",))
    names = [
        rig_name(Display(), sitting, header),
        rig_name(Display(screen=1), sitting, header),
        rig_name(Display(), sitting, replace(header, name="Other")),
        rig_name(Display(), sitting, replace(header, sfreq=500)),
        rig_name(Display(), replace(sitting, headless=True), header),
        rig_name(Display(), replace(sitting, simulate=True), header),
    ]
    assert rig_name(Display(photodiode=True), replace(sitting, subject="b"), header) == names[0]
    monkeypatch.setattr(platform, "node", lambda: "lab-pc")
    assert len({*names, rig_name(Display(), sitting, header)}) == 7


def test_a_delay_holds_only_at_its_refresh_rate():
    job = Job(timing={"delay": 0.014, "refresh_rate": 60.0})
    assert (job.delay(1 / 59.94), job.delay(1 / 120), Job().delay(1 / 60)) == (0.014, None, None)


def test_a_protocol_stored_without_the_timing_settings_loads():
    protocol = load_protocol("speller")
    display = {"photodiode", "photodiode_corner", "photodiode_size"}
    missing = {"triggers": True, "display": display, "participant": {"delay", "photodiode"}}
    assert restore_protocol(protocol.model_dump(mode="json", exclude=missing)) == protocol


@pytest.mark.slow
def test_the_delay_is_recovered_over_lsl_while_codes_go_out(tmp_path):
    with pseudo_terminal() as (port, received):
        flags = ["--simulate", "--headless", "--json", "--study", tmp_path, *sets(triggers__port=port)]
        out, errors = launch("timing", "--photodiode=Photo", *flags, *RIG).communicate(timeout=120)
        codes = list(received())
    assert out, errors
    result = json.loads(out)
    assert result["delay"] == pytest.approx(0.014, abs=0.001)
    events = read_recording(result["recording"]).events
    assert codes[::2] == [event.extra["trigger"] for event in events if "trigger" in event.extra]
    assert codes[::2] == [CODES["start"], *[CODES["flash"]] * 30, CODES["stop"]]
    assert not any(codes[1::2])
