from pathlib import Path

import numpy as np
import pytest
import pyxdf

from bciloop.app.live import LiveDecoder
from bciloop.decode import Model
from bciloop.protocols.events import Event, of_type
from bciloop.study import read_recording
from bciloop.study.header import Header
from tests.support import bciloop, bids_issues, refusal, sets

BRISK = sets(timing__search=0.5, timing__feedback=0.1, display__rate=20)


@pytest.fixture
def study(study, no_reports):
    return study


def play(study, *flags, protocol="speller"):
    return bciloop(
        "play",
        protocol,
        "--subject",
        "01",
        "--simulate",
        "--fast",
        "--seed",
        2,
        "--study",
        study,
        *BRISK,
        *flags,
    )


def test_the_same_seed_gives_the_same_run(study):
    first, second = (read_recording(play(study, *sets(play__text="HI"))["recording"]) for _ in range(2))
    assert first.path != second.path
    assert first.events == second.events
    assert np.array_equal(first.data, second.data)


def test_replay_gives_the_live_decisions_whatever_the_chunking(study):
    result = play(study, *sets(play__text="HELLO", decoder__confidence=0.8))
    live = of_type(read_recording(result["recording"]).events, "decision")
    decoded = bciloop("decode", result["model"], result["recording"], "--out", study / "decisions.tsv")
    assert decoded["labels"] == [decision.label for decision in live]
    assert len(live) == 5

    streams = {
        stream["info"]["name"][0]: stream
        for stream in pyxdf.load_xdf(result["recording"], dejitter_timestamps=False)[0]
    }
    eeg, markers = streams["bciloop-virtual-participant"], streams["bciloop-markers"]
    for most in (3, 100, 100_000):
        decoder, decisions = LiveDecoder(Model.load(result["model"]), Header.from_pyxdf(eeg["info"])), []
        for (text,), stamp in zip(markers["time_series"], markers["time_stamps"], strict=True):
            decoder.hear(Event.from_marker(text, stamp))
        cuts = np.cumsum(np.random.default_rng(most).integers(1, most, len(eeg["time_stamps"])))
        for chunk in np.split(np.arange(len(eeg["time_stamps"])), cuts[cuts < len(eeg["time_stamps"])]):
            decisions += decoder.push(eeg["time_series"][chunk], eeg["time_stamps"][chunk])
        assert [(each.label, each.extra) for each in decisions] == [(each.label, each.extra) for each in live]
        assert [each.confidence for each in decisions] == pytest.approx([each.confidence for each in live])


def test_free_spelling_corrects_its_mistakes(study):
    hasty = sets(play__selections=30, decoder__confidence=0.6, participant__text="NO")
    unaided = sets(writing__language="", writing__abstain="false")
    result = play(study, *hasty, *unaided, protocol="speller-free")
    feedback = of_type(read_recording(result["recording"]).events, "feedback")
    assert "DEL" in [event.label for event in feedback]
    assert any(event.extra.get("text") == "NO_NO" for event in feedback)
    assert result["count"] == 30


def test_play_trains_the_decoder_that_is_asked_for(study):
    result = play(study, "--decoder", "cheng2017", *sets(play__text="A"))
    assert Model.load(result["model"]).decoder == "cheng2017"


def test_a_participant_of_strength_0_is_at_chance(tmp_path):
    nothing = sets(
        participant__strength=0, calibration__rounds=2, play__rounds=1, play__text="THE_QUICK_FOX" * 3
    )
    nothing += (
        sets(calibration__words="BRAIN,WAVES", calibration__rest=1, participant__channels="Cz,Pz,Oz") + BRISK
    )
    result = bciloop("demo", "--fast", "--seed", 1, "--study", tmp_path, *nothing)
    assert result["decisions"] == 39
    assert result["accuracy"] < 0.12
    assert "Not usable" in Path(result["report"]).read_text("utf-8")


def test_cheng2017_from_calibration_to_bids(tmp_path):
    short = sets(calibration__words="BRAIN,7", calibration__rounds=8, calibration__rest=1, play__text="CHENG")
    short += sets(timing__search=1, display__rate=20)
    result = bciloop("demo", "cheng2017", "--fast", "--seed", 1, "--study", tmp_path, *short)
    decisions = of_type(read_recording(result["recording"]).events, "decision")
    assert result["accuracy"] >= 0.6
    assert all(decision.extra["rounds"] in range(2, 17) for decision in decisions)
    assert bids_issues(result["bids"]) == []
    exported = next(Path(result["bids"]).rglob("*run-02_eeg.vhdr"))
    assert bciloop("decode", result["model"], exported, "--out", tmp_path / "d.tsv")["labels"] == [
        decision.label for decision in decisions
    ]


def test_reports_on_a_run_a_person_and_the_study(study):
    [run] = study.glob("sub-01/*/run-01")
    assert not (run / "report.html").exists()
    for arguments, folder in (([], study), (["--subject", "01"], study / "sub-01"), ([run], run)):
        assert bciloop("report", *arguments, "--study", study)["report"] == str(folder / "report.html")
        assert "imulated" in (folder / "report.html").read_text("utf-8")
    assert "subject 02" in refusal("report", "--subject", "02", "--study", study)


def test_free_spelling_takes_words_waits_while_away_and_replays_alike(study, tmp_path):
    writer = sets(participant__text="YOU", participant__away=0.5, participant__strength=2)
    result = play(study, *writer, *sets(play__selections=4, play__rounds=6), protocol="speller-free")
    events = read_recording(result["recording"]).events
    live = [event.label for event in of_type(events, "decision")]
    assert set(live) == {"YOU_", "rest"}
    assert result["accuracy"] == 1
    assert len(of_type(events, "feedback")) == live.count("YOU_")
    bciloop("decode", result["model"], result["recording"], "--out", tmp_path / "again.tsv")
    header, *rows = (line.split("\t") for line in (tmp_path / "again.tsv").read_text("utf-8").splitlines())
    assert [row[header.index("label")] for row in rows] == live
