"""Resuming, training in the breaks, and reusing an earlier day's model."""

import shutil
import time
from itertools import count
from pathlib import Path

import numpy as np
import psutil
import pytest

from bciloop.app.control import active_runs, status_of
from bciloop.calibration import carry_over
from bciloop.calibration.progress import expected
from bciloop.decode import Model
from bciloop.paradigms import load_protocol
from bciloop.paradigms.loop import NoScreen
from bciloop.paradigms.rules import QUIT
from bciloop.protocols.events import of_type
from bciloop.study import read_recording
from bciloop.study.folder import Study
from tests.support import bciloop, launch, read_until, refusal, sets

pytestmark = pytest.mark.usefixtures("no_reports")
BRIEF = sets(calibration__words="ABC,DEF", calibration__rounds=2, calibration__rest=1, timing__search=0.5)
BRIEF += sets(decoder__name="toeplitz", participant__channels="Cz,Pz,P7,P8,Oz")
CHECK = sets(calibration__words="QUICK,WAVES", calibration__rounds=6, timing__search=0.5)


def command(study, *flags, verb="calibrate", protocol="speller"):
    return verb, protocol, "--subject", "01", "--simulate", "--fast", "--study", study, *flags


def letters(result):
    return "".join(trial.label for trial in of_type(read_recording(result["recording"]).events, "trial"))


def sources(result):
    return [each["name"] for each in Model.load(result["model"]).provenance["recordings"]]


def interrupt(monkeypatch, seconds, how=lambda: [QUIT]):
    frames = count()
    monkeypatch.setattr(NoScreen, "keys", lambda _: how() if next(frames) == 60 * seconds else [])


def test_esc_is_resumed_and_every_part_stays_behind_the_model(tmp_path, monkeypatch, caplog):
    interrupt(monkeypatch, 14)
    first = bciloop(*command(tmp_path, *BRIEF))
    assert "ended after 2 of 6 trials; the same `bciloop calibrate` command" in caplog.text
    second = bciloop(*command(tmp_path, *BRIEF))
    assert "Resuming run 1 after 2 of 6 trials" in caplog.text
    assert (letters(first), letters(second), second["count"]) == ("AB", "CDEF", 6)
    starts = [read_recording(each["recording"]).data[:, :256] for each in (first, second)]
    assert not np.allclose(*starts, atol=1e-6)

    assert "6 trials" in Path(bciloop("report", second["recording"])["report"]).read_text("utf-8")
    played = bciloop(*command(tmp_path, "--decoder", "cheng2017", *sets(play__text="A"), verb="play"))
    assert sources(played) == sources(second) == [Path(each).name for each in second["recordings"]]
    assert letters(bciloop(*command(tmp_path, *BRIEF))) == "ABCDEF"


def test_a_file_cut_off_in_a_trial_is_resumed_unless_something_else_is_asked(tmp_path):
    first = bciloop(*command(tmp_path / "cut", *BRIEF, "--seed", 1))
    file = Path(first["recording"])
    file.write_bytes(file.read_bytes()[: int(0.6 * file.stat().st_size)])
    Path(first["model"]).unlink()
    assert "goes on where it stopped" in refusal(*command(tmp_path / "cut", verb="play"))
    assert letters(first) == "ABCD"
    for number, flags in enumerate([["--fresh"], ["--seed", 2], sets(calibration__rounds=1)]):
        copy = shutil.copytree(tmp_path / "cut", tmp_path / str(number))
        assert letters(bciloop(*command(copy, *BRIEF, *flags))) == "ABCDEF"
    resumed = bciloop(*command(tmp_path / "cut", *BRIEF))
    assert (letters(resumed), resumed["count"]) == ("DEF", 6)


def test_ctrl_c_names_the_remedy(tmp_path, monkeypatch, caplog):
    def ctrl_c():
        raise KeyboardInterrupt

    interrupt(monkeypatch, 9, ctrl_c)
    assert "interrupted" in refusal(*command(tmp_path, *BRIEF))
    assert "goes on where it stopped" in caplog.text
    assert letters(bciloop(*command(tmp_path, *BRIEF))) == "BCDEF"


@pytest.mark.parametrize(("strength", "enough"), [(4, True), (0, False)])
def test_enough_is_said_only_of_a_signal(tmp_path, strength, enough):
    flags = sets(calibration__words="ABCDEFGHIJKLMNO", calibration__rounds=4, participant__strength=strength)
    recording = read_recording(bciloop(*command(tmp_path, *BRIEF, *flags, "--seed", 1))["recording"])
    result = expected(load_protocol("speller", {"decoder.name": "toeplitz"}), [recording])
    assert (result["enough"], "stopped helping" in result["text"], result["count"]) == (enough, enough, 15), (
        result
    )


def test_reuse_copes_without_a_channel_and_holds_out_every_trial(study, monkeypatch, caplog):
    taught, judged = {}, []

    def train(protocol, recordings, real=carry_over.train):
        model = real(protocol, recordings)
        model.validation["today"] = {
            trial.trial for each in recordings[1:] for trial in of_type(each.events, "trial")
        }
        return model

    def right(model, protocol, today, trials, real=carry_over._right):
        judged.extend(trial.trial in model.validation["today"] for trial in trials)
        taught[len(judged)] = len(model.validation["today"])
        return real(model, protocol, today, trials)

    monkeypatch.setattr(carry_over, "train", train)
    monkeypatch.setattr(carry_over, "_right", right)
    cap = sets(participant__channels="Fz,C3,Cz,C4,P7,P3,P4,P8,O1,Oz,O2")
    result = bciloop(*command(study, "--reuse", "--session", "later", "--seed", 1, *CHECK, *cap))
    assert (judged, list(taught.values())) == ([False] * 10, [0, 3, 3, 4])
    assert (letters(result), result["count"], result["above_chance"]) == ("QUICK", 5, True)
    assert "The earlier model today" in caplog.text
    assert "could not be made" not in Path(bciloop("report", result["recording"])["report"]).read_text(
        "utf-8"
    )
    assert bciloop(*command(study, *cap, *sets(play__text="A"), verb="play"))["model"] == result["model"]


def test_a_failed_check_saves_nothing_and_reuse_is_offered(study, tmp_path, caplog):
    assert "no speller model to reuse" in refusal(*command(tmp_path / "empty", "--reuse"))
    result = bciloop(*command(study, "--reuse", "--seed", 1, *CHECK, *sets(participant__strength=0)))
    assert result["model"] is None
    assert "calibrate in full" in result["verdict"]
    bciloop(*command(study, "--session", "later", *BRIEF, "--decoder", "auto"))
    assert "--reuse tries it" in caplog.text


def test_a_model_that_cannot_play_is_refused_before_recording(tmp_path):
    flags = sets(calibration__tasks="left_hand,rest", calibration__blocks=1, calibration__repeats=3)
    bciloop(*command(tmp_path, *flags, protocol="imagery"))
    assert "needs two commands" in refusal(*command(tmp_path, verb="play", protocol="screen-game"))
    assert len(list(tmp_path.glob("sub-*/ses-*/run-*"))) == 1


def test_play_without_calibration_keeps_to_the_named_channels(tmp_path):
    flags = sets(decoder__channels="Oz,O1", play__text="left")
    result = bciloop(*command(tmp_path, *flags, verb="play", protocol="ssvep"))
    assert Model.load(result["model"]).channels == ["Oz", "O1"]


@pytest.mark.slow
def test_a_break_gives_the_accuracy_and_a_kill_loses_nothing(tmp_path):
    flags = "--subject", "01", "--simulate", "--study", tmp_path, "--json", *BRIEF
    flags += tuple(sets(calibration__words="AB,C", calibration__rounds=1, calibration__rest=300))
    with launch("calibrate", "speller", "--headless", *flags) as process:
        try:
            read_until(process, "Expected accuracy")
            (run,) = active_runs(Study(tmp_path))
            while "expected" not in (status := status_of(run)):
                time.sleep(0.1)
        finally:
            children = psutil.Process(process.pid).children()
            process.kill()
    assert (status["expected"]["count"], status["expected"]["enough"]) == (2, False)
    for child in children:
        while child.is_running() and child.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.1)
    result = bciloop("calibrate", "speller", "--fast", *flags)
    assert (letters(result), result["count"]) == ("C", 3)
