from pathlib import Path

from bciloop.protocols.events import of_type
from bciloop.study import read_recording
from tests.support import bciloop, bids_issues, sets


def test_a_number_pad_from_calibration_to_bids(tmp_path):
    short = sets(
        calibration__blocks=1, calibration__repeats=3, calibration__duration=1.5, play__text="314159"
    )
    result = bciloop("demo", "ssvep-12", "--fast", "--seed", 1, "--study", tmp_path, *short)
    assert result["count"] == 6
    assert result["above_chance"]

    live = of_type(read_recording(result["recording"]).events, "decision")
    decoded = bciloop("decode", result["model"], result["recording"], "--out", tmp_path / "decisions.tsv")
    assert decoded["labels"] == [decision.label for decision in live]

    calibration, play = (Path(result[key]).read_text("utf-8") for key in ("report", "play_report"))
    for text in ("with gaze shifts and pauses", "Which targets are confused", "Strength and phase locking"):
        assert text in calibration
    assert f">{''.join(decoded['labels'])}<" in play
    assert "could not be made" not in calibration + play
    assert not bids_issues(result["bids"])


def test_the_control_pad_plays_with_no_calibration(tmp_path, no_reports):
    flags = "--subject", "01", "--simulate", "--fast", "--seed", 1, "--study", tmp_path
    result = bciloop("play", "ssvep", *flags, *sets(play__selections=8, participant__text="left back right"))
    intents = of_type(read_recording(result["recording"]).events, "intent")
    assert [intent.label for intent in intents[:4]] == ["left", "back", "right", "left"]
    assert result["above_chance"]
