import json
from dataclasses import replace
from pathlib import Path

import mne_bids
import numpy as np
import pandas as pd
import pytest

from bciloop.paradigms import load_protocol
from bciloop.protocols import Event, UserError
from bciloop.study import read_recording
from bciloop.study.bids import export
from bciloop.study.folder import Study
from tests.support import bids_issues

FIRST = "sub-01/ses-a/eeg/sub-01_ses-a_task-speller_run-01"
ODD_MARKERS = [
    ("go\tleft\nnow", 1.0),
    ('"', 1.5),
    (Event("line_cleared", extra={"score": 7, "piece": "007"}).to_marker(1), 2.0),
]


def new_run(study, subject="01", protocol="speller"):
    return study.new_run(subject, "a", load_protocol(protocol), mode="calibrate", seed=7, simulated=True)


def contents(root):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in root.rglob("*") if path.is_file()}


def cut(path, share):
    whole = path.read_bytes()
    path.write_bytes(whole[: int(len(whole) * share)])
    return whole


@pytest.fixture
def study(tmp_path, write_xdf):
    study = Study(tmp_path / "study")
    write_xdf(new_run(study).recording)
    return study


@pytest.fixture(scope="module")
def dataset(tmp_path_factory, write_xdf):
    """Runs with a gap, cut off, with no markers and with unknown ones."""
    study = Study(tmp_path_factory.mktemp("study"))
    write_xdf(new_run(study).recording, lost=range(330, 371))
    write_xdf(path := new_run(study).recording)
    cut(path, 0.45)
    write_xdf(new_run(study, "02", "cheng2017").recording, markers=[])
    write_xdf(new_run(study, "02", "speller-free").recording, markers=ODD_MARKERS)
    return study, export(study, study.root / "bids")


def test_the_validator_asks_only_for_facts_that_the_export_lacks(dataset):
    assert not bids_issues(dataset[1])
    assert {issue["code"] for issue in bids_issues(dataset[1], "warning")} <= {
        "JSON_KEY_RECOMMENDED",
        "SIDECAR_KEY_RECOMMENDED",
        "NO_AUTHORS",
        "TOO_FEW_AUTHORS",
    }


@pytest.mark.parametrize("index", range(4))
def test_an_exported_run_reads_back_the_same(dataset, index):
    study, out = dataset
    before = read_recording(study.runs()[index].recording)
    after = read_recording(sorted(out.rglob("*.vhdr"))[index])
    np.testing.assert_allclose(after.data, before.data, rtol=2e-7)
    assert (after.sfreq, after.channels, after.simulated) == (before.sfreq, before.channels, True)
    assert len(after.events) == len(before.events)
    for old, new in zip(before.events, after.events, strict=True):
        assert (new.onset, new.duration) == pytest.approx((old.onset, old.duration), abs=1e-6)
        on_one_line = " ".join(old.trial_type.split())
        assert new == replace(old, trial_type=on_one_line, onset=new.onset, duration=new.duration)


def test_a_stranger_can_read_it(dataset):
    out = dataset[1]
    table = pd.read_csv(out / f"{FIRST}_events.tsv", sep="\t", dtype=str, keep_default_na=False)
    assert "".join(table.target[table.trial_type == "flash"]) == "1010" + "0101" + "0110"
    assert list(table.label[table.trial_type == "trial"]) == ["NA", '"']
    assert json.loads(table.options[0]) == {"stop": "never"}
    assert set(table) <= json.loads((out / f"{FIRST}_events.json").read_text()).keys()
    raw = mne_bids.read_raw_bids(
        mne_bids.get_bids_path_from_fname(out / f"{FIRST}_eeg.vhdr"), verbose="error"
    )
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "eog", "stim"]
    assert np.isfinite(raw.get_data()).all()
    assert np.isnan(raw.get_data(reject_by_annotation="NaN", verbose="error")[0, 330:371]).all()


def test_it_says_what_was_run_and_invents_nothing(dataset):
    study, out = dataset
    sidecar = json.loads((out / f"{FIRST}_eeg.json").read_text())
    assert (sidecar["Simulated"], sidecar["Seed"]) == (True, 7)
    assert sidecar["Protocol"] == study.runs()[0].info["protocol"]
    assert "Authors" not in json.loads((out / "dataset_description.json").read_text())
    text = (out / "README").read_text()
    assert "Simulated data" in text
    assert "4 runs of 2 participants" in text
    assert load_protocol("cheng2017").description in text


def test_exporting_again_adds_only_what_is_new_and_keeps_the_labs_edits(study, tmp_path, write_xdf):
    out = export(study, tmp_path / "bids")
    (out / "participants.tsv").write_text("participant_id\tage\nsub-01\t31\n")
    (out / "README").write_text((out / "README").read_text() + "Recorded in room 4.\n")
    before = contents(out)
    export(study, out)
    assert contents(out) == before

    write_xdf(new_run(study).recording)
    write_xdf(new_run(study, "02").recording)
    export(study, out)
    changed = {path.name for path, content in before.items() if contents(out)[path] != content}
    assert changed == {"README", "participants.tsv", "sub-01_ses-a_scans.tsv"}
    assert (out / "participants.tsv").read_text() == "participant_id\tage\nsub-01\t31\nsub-02\tn/a\n"
    assert (out / "README").read_text().endswith("\nRecorded in room 4.\n")
    assert len((out / "sub-01/ses-a/sub-01_ses-a_scans.tsv").read_text().splitlines()) == 3
    assert not bids_issues(out)


def test_a_run_that_has_grown_is_exported_again(study, tmp_path):
    whole = cut(path := study.runs()[0].recording, 0.5)
    exported = export(study, tmp_path / "bids") / f"{FIRST}_eeg.vhdr"
    assert read_recording(exported).duration < 4
    path.write_bytes(whole)
    export(study, tmp_path / "bids")
    assert read_recording(exported).duration == 6


def test_an_export_stopped_at_any_step_leaves_whole_runs(study, tmp_path, write_xdf, monkeypatch):
    out = export(study, tmp_path / "bids")
    write_xdf(new_run(study, "02").recording)
    before, rename, left = contents(out), Path.replace, 0

    def interruptible(source, target):
        nonlocal left
        if (left := left - 1) == 0:
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", interruptible)
    for step in range(1, 30):
        left = step
        with pytest.raises(KeyboardInterrupt):
            export(study, out)
        if contents(out) != before:
            break
    assert step > 1
    assert len(list(out.glob("sub-02/*/eeg/*"))) == 7
    (out / ".bciloop-export/sub-03").mkdir(parents=True)  # as a kill leaves it
    (out / ".bciloop-export/sub-03/half.eeg").touch()
    assert not bids_issues(out)


def test_runs_that_cannot_be_read_are_skipped(study, tmp_path, write_xdf, caplog):
    write_xdf(new_run(study).recording, seconds=0)
    new_run(study).recording.write_bytes(b"not a recording")
    write_xdf((damaged := new_run(study)).recording)
    (damaged.folder / "run.json").write_text("{}")
    write_xdf(new_run(study).recording)
    out = export(study, tmp_path / "bids")
    assert [path.name[-15:] for path in sorted(out.rglob("*.vhdr"))] == ["run-01_eeg.vhdr", "run-05_eeg.vhdr"]
    assert caplog.text.count("Skipped") == 3


def test_a_study_with_nothing_to_export_is_refused(tmp_path):
    study = Study(tmp_path / "study")
    with pytest.raises(UserError, match="no recordings"):
        export(study, tmp_path / "bids")
    new_run(study).recording.touch()
    with pytest.raises(UserError, match="No run"):
        export(study, tmp_path / "bids")
    assert not (tmp_path / "bids").exists()


def test_other_peoples_files_are_never_touched(study, tmp_path, write_xdf):
    other = Study(tmp_path / "other")
    write_xdf(new_run(other).recording)
    export(other, tmp_path / "taken")
    (tmp_path / "foreign").mkdir()
    (file := tmp_path / "foreign/dataset_description.json").write_text('{"Name": "Theirs"}')
    before = contents(tmp_path)
    for out in (tmp_path / "taken", tmp_path / "foreign", file, file / "below", study.root):
        with pytest.raises(UserError, match="--out"):
            export(study, out)
    assert contents(tmp_path) == before


def test_odd_channel_names_export(tmp_path, write_xdf):
    study = Study(tmp_path / "study")
    write_xdf(path := new_run(study).recording, labels=("a,b", "Cz", "Cz", "électrode 1", "AccX"))
    out = export(study, tmp_path / "bids")
    assert read_recording(out / f"{FIRST}_eeg.vhdr").channels == read_recording(path).channels
    assert not bids_issues(out)
