import json
import os
import subprocess

import pytest

from bciloop.app.options import Choice
from bciloop.app.visit import conditions
from bciloop.paradigms import load_protocol, rules
from bciloop.study.folder import Study
from tests.support import COMMAND, bciloop, refusal, sets

pytestmark = pytest.mark.usefixtures("no_reports")
BOTH = ["cheng2017", "cheng2017-opaque"]
SHORT = sets(
    calibration__words="ABC",
    calibration__rounds=1,
    play__text="A",
    play__rounds=1,
    timing__search=0.3,
    participant__channels="Cz,Pz",
    display__rate=20,
)


def command(study, subject):
    return "visit", "cheng2017", "--subject", subject, "--study", study, "--simulate", "--fast", *SHORT


def done(study, subject):
    return [(run.info["protocol"]["name"], run.info["mode"]) for run in Study(study).runs(subject)]


def test_the_conditions_are_the_two_protocols():
    assert conditions(Choice("cheng2017")) == {name: load_protocol(name) for name in BOTH}


def test_people_alternate_and_each_pattern_plays_with_its_own_model(tmp_path):
    for subject, order in (("07", BOTH), ("03", BOTH[::-1]), ("07", BOTH)):
        assert bciloop(*command(tmp_path, subject))["order"] == order
        assert done(tmp_path, subject) == [(name, mode) for name in order for mode in ("calibrate", "play")]
        assert (
            json.loads((tmp_path / f"sub-{subject}/visit-cheng2017.json").read_text("utf-8"))["order"]
            == order
        )
    recorded = Study(tmp_path).runs()
    for calibration, play in zip(recorded[::2], recorded[1::2], strict=True):
        assert (tmp_path / play.info["model"]).parent == calibration.folder


def test_escape_stops_the_visit_and_the_same_command_goes_on(tmp_path, monkeypatch):
    step = rules.Rules.step

    def leave_in_last_trial(self, frame):
        leaving = self.mode == mode and self.next_trial > (3 if mode == "calibrate" else 1)
        return step(self, rules.Frame(frame.time, keys=[rules.QUIT]) if leaving else frame)

    with monkeypatch.context() as patch:
        patch.setattr(rules.Rules, "step", leave_in_last_trial)
        for mode in ("calibrate", "play"):
            assert f"stopped in the cheng2017 {mode[:7]}" in refusal(*command(tmp_path, "01"))
    bciloop(*command(tmp_path, "01"))
    modes = [mode for _, mode in done(tmp_path, "01")]
    assert modes == ["calibrate", "calibrate", "play", "play", "calibrate", "play"]


def test_a_printed_protocol_keeps_its_conditions_and_is_utf8_on_any_code_page(tmp_path):
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output(
        [*COMMAND, "protocols", "cheng2017", "--set=play.ratings=λ×"], env=environment
    )
    assert "λ×" in printed.decode("utf-8")
    (path := tmp_path / "mine.toml").write_bytes(printed)
    assert conditions(Choice(str(path))) == conditions(Choice("cheng2017", {"play.ratings": "λ×"}))


def test_a_bad_output_is_refused_before_the_calibration(tmp_path):
    flags = [flag for flag in command(tmp_path, "01") if flag != "--fast"]
    assert "is for OSC" in refusal(*flags, "--headless", *sets(output__via="lsl", output__host="robot"))
    assert not list(tmp_path.iterdir())


def test_a_protocol_without_conditions_is_refused(tmp_path):
    assert "[visit.NAME]" in refusal("visit", "speller", "--subject", "01", "--study", tmp_path)
