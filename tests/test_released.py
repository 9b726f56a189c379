"""What each release wrote still opens, exports and decodes the same. See released/make.py."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from bciloop.calibration import decode_recording
from bciloop.decode import Model
from bciloop.decode.table import DECODERS
from bciloop.paradigms import restore_protocol
from bciloop.study import Study, export, read_recording
from bciloop.study.tables import read_events

RELEASED = Path(__file__).parent / "released"
MODELS, STUDIES = sorted(RELEASED.glob("*/models/*")), sorted(RELEASED.glob("*/study"))


def test_every_default_decoder_is_kept():
    assert STUDIES
    assert {folder.name for folder in MODELS} >= {*DECODERS, "switch"}


@pytest.mark.parametrize("folder", MODELS, ids=lambda folder: f"{folder.parts[-3]}-{folder.name}")
def test_a_model_decides_the_same(folder):
    now = decode_recording(Model.load(folder / "model.npz"), read_recording(folder / "play.xdf"))
    then = read_events(folder / "decisions.tsv")
    assert len(then) >= 2
    assert [(each.trial, each.label) for each in now] == [(each.trial, each.label) for each in then]
    for column in ("onset", "confidence"):
        expected = pytest.approx([getattr(each, column) for each in then], abs=1e-3)
        assert [getattr(each, column) for each in now] == expected


@pytest.mark.parametrize("folder", STUDIES, ids=lambda folder: folder.parent.name)
def test_a_study_opens_whole_and_exports(folder, tmp_path, caplog):
    study = Study(shutil.copytree(folder, tmp_path / "study"))
    runs = study.runs()
    recordings = [read_recording(run.recording) for run in runs]
    assert [(run.info["mode"], restore_protocol(run.info["protocol"]).name) for run in runs] == [
        ("calibrate", "speller"),
        ("play", "speller"),
    ]
    assert [Model.load(path).validation["count"] for path in runs[0].models()] == [5]
    assert all(each.simulated and np.isfinite(each.data).all() for each in recordings)
    assert not caplog.records

    assert export(study, tmp_path / "bids").added == 2
    exported = map(read_recording, sorted((tmp_path / "bids").glob("sub-*/*/eeg/*.vhdr")))
    for before, after, text in zip(recordings, exported, ("BRAIN", "HI"), strict=True):
        np.testing.assert_allclose(after.data, before.data, atol=1e-9)
        for recording in (before, after):
            assert "".join(each.label for each in recording.events if each.trial_type == "trial") == text
