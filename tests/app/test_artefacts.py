import numpy as np
import pytest

from bciloop.calibration.artefacts import marked
from bciloop.protocols.events import of_type
from bciloop.protocols.settings import Artefacts
from bciloop.study import read_recording
from tests.support import bciloop, refusal, sets

CAP = sets(participant__channels="Fp1,Fz,Cz,Pz,PO7,Oz,VEOG,BrowEMG")
WATCHING = sets(artefacts__eog="VEOG", artefacts__eog_threshold=60, artefacts__emg="BrowEMG")
PAIRS = sets(decoder__montage="Pz-Fz,Cz-Fz,PO7-Fz,Oz-Fz", decoder__clean="regression")


def virtual(study):
    return "speller", "--subject", "01", "--simulate", "--fast", "--seed", 1, "--study", study


@pytest.mark.parametrize(
    "flags", [sets(artefacts__emg="Chin"), sets(decoder__montage="Cz-CPz"), sets(decoder__clean="regression")]
)
def test_missing_channels_stop_a_calibration_before_it_starts(flags, tmp_path):
    assert "the stream" in refusal("calibrate", *virtual(tmp_path), *flags)
    assert not list(tmp_path.rglob("*.xdf"))


@pytest.mark.slow
def test_from_calibration_to_bids(tmp_path):
    common = *virtual(tmp_path / "study"), *CAP, *WATCHING, *PAIRS
    calibrated = bciloop("calibrate", *common, *sets(calibration__words="BRAIN"))
    played = bciloop("play", *common, *sets(play__text="HI"))
    decoded = bciloop("decode", played["model"], played["recording"], "--out", tmp_path / "decisions.tsv")
    live = of_type(read_recording(played["recording"]).events, "decision")
    assert len(live) == 2 and decoded["labels"] == [decision.label for decision in live]

    recording = read_recording(calibrated["recording"])
    again = marked(recording, Artefacts(eog=["VEOG"], eog_threshold=60, emg=["BrowEMG"]))
    bciloop("export", "--study", tmp_path / "study", "--out", tmp_path / "bids")
    exported = read_recording(next((tmp_path / "bids").glob("sub-01/**/*run-01_eeg.vhdr")))
    assert [channel.kind for channel in exported.channels[-2:]] == ["eog", "emg"]
    for kind in ("BAD_eog", "BAD_emg"):
        spans = [
            [(one.onset, one.duration) for one in of_type(each.events, kind)]
            for each in (recording, again, exported)
        ]
        assert len(spans[0]) > 2
        np.testing.assert_allclose(spans[1:], [spans[0]] * 2, atol=1e-3)
