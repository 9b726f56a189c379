import json
import shutil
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
from bciloop.study.channels import describe_channels
from bciloop.study.facts_template import FACTS, TASK_FACTS
from bciloop.study.folder import Study
from bciloop.study.importing import import_recording
from bciloop.study.recording import Recording
from bciloop.study.xdf_copy import write_xdf as write_copy
from tests.study import own_paradigm
from tests.support import bids_issues

FIRST = "sub-01/ses-a/eeg/sub-01_ses-a_task-speller_run-01"
ODD_MARKERS = [
    ("go\tleft\nnow", 1.0),
    ('"', 1.5),
    (Event("line_cleared", extra={"score": 7, "piece": "007"}).to_marker(1), 2.0),
    (Event("response", label="3", extra={"question": "fatigue"}).to_marker(2), 3.0),
]


def new_run(study, subject="01", protocol="speller"):
    return study.new_run(subject, "a", load_protocol(protocol), mode="calibrate", seed=7, simulated=True)


def contents(root):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in root.rglob("*") if path.is_file()}


def relative(root):
    return {path.relative_to(root): content for path, (content, _) in contents(root).items()}


def supply_facts(root):
    values = {"hertz": 50, "list": ["One, A", "Two, B"], "links": ["https://example.org"]}
    lines = [f"{name} = {json.dumps(values.get(fact.kind, 'doi:10.0/x'))}" for name, fact in FACTS.items()]
    for run in {run.task for run in Study(root).runs()}:
        lines += [f'tasks.{run}.{name} = "https://example.org"' for name in TASK_FACTS]
    (root / "study.toml").write_text("\n".join(lines))
    rows = "".join(f"{subject}\t31\tF\tR\t56\n" for subject in ("01", "02"))
    (root / "participants.tsv").write_text(
        "participant_id\tage\tsex\thandedness\thead_circumference\n" + rows
    )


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
    """Runs with a gap, cut off, with no markers, with unknown ones, and of a lab's own paradigm."""
    study = Study(tmp_path_factory.mktemp("study"))
    write_xdf(new_run(study).recording, lost=range(330, 371))
    write_xdf(path := new_run(study).recording)
    cut(path, 0.45)
    write_xdf(new_run(study, "02", "cheng2017").recording, markers=[])
    write_xdf(new_run(study, "02", "speller-free").recording, markers=ODD_MARKERS)
    write_xdf(
        study.new_run("02", "b", own_paradigm.MAZE, mode="play").recording, markers=own_paradigm.MARKERS
    )
    return study, export(study, study.root / "bids").root


def test_the_validator_asks_only_for_the_labs_facts_and_is_silent_once_it_has_them(dataset, tmp_path):
    study, out = (shutil.copytree(dataset[0].root, tmp_path / "study"), tmp_path / "study/bids")
    asked = {fact.bids for fact in (*FACTS.values(), *TASK_FACTS.values())} | {"HeadCircumference"}
    for issue in bids_issues(out, ["error", "warning"]):
        assert issue.get("subCode") in asked or "AUTHORS" in issue["code"], issue
    assert export(Study(study), out).missing
    supply_facts(study)
    result = export(Study(study), out)
    assert (result.added, result.missing) == (0, [])
    assert bids_issues(out, ["error", "warning"]) == []

    (study / "study.toml").write_text("[recording]\nmains = 60\n")
    (study / "participants.tsv").unlink()
    export(Study(study), out)
    sidecar = json.loads((out / f"{FIRST}_eeg.json").read_text("utf-8"))
    assert (sidecar["PowerLineFrequency"], sidecar["EEGReference"]) == (60, "n/a")
    assert "InstitutionName" not in sidecar
    assert "31" not in (out / "participants.tsv").read_text("utf-8")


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
        extra = {name: value for name, value in new.extra.items() if name != "stim_file"}
        assert replace(new, extra=extra) == replace(
            old, trial_type=on_one_line, onset=new.onset, duration=new.duration
        )


def test_a_stranger_can_read_it(dataset):
    out = dataset[1]
    table = pd.read_csv(out / f"{FIRST}_events.tsv", sep="\t", dtype=str, keep_default_na=False)
    assert "".join(table.target[table.trial_type == "flash"]) == "1010" + "0101" + "0110"
    assert list(table.label[table.trial_type == "trial"]) == ["NA", '"']
    assert json.loads(table.options[0]) == {"stop": "never"}
    assert set(table) <= json.loads((out / f"{FIRST}_events.json").read_text("utf-8")).keys()
    raw = mne_bids.read_raw_bids(
        mne_bids.get_bids_path_from_fname(out / f"{FIRST}_eeg.vhdr"), verbose="error"
    )
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "eog", "stim"]
    assert np.isfinite(raw.get_data()).all()
    assert np.isnan(raw.get_data(reject_by_annotation="NaN", verbose="error")[0, 330:371]).all()


def test_it_says_what_was_run_and_invents_nothing(dataset):
    study, out = dataset
    sidecar = json.loads((out / f"{FIRST}_eeg.json").read_text("utf-8"))
    assert (sidecar["Simulated"], sidecar["Seed"]) == (True, 7)
    assert sidecar["Protocol"] == study.runs()[0].info["protocol"]
    assert "Authors" not in json.loads((out / "dataset_description.json").read_text("utf-8"))
    text = (out / "README").read_text("utf-8")
    assert "Simulated data" in text
    assert "5 runs of 2 participants" in text
    assert load_protocol("cheng2017").description in text


def test_a_labs_own_paradigm_gets_plain_descriptions(dataset, tmp_path):
    study, out = dataset
    text = next(out.rglob("*mymaze*_events.json")).read_text("utf-8")
    described = json.loads(text)
    assert described["trial_type"]["Levels"]["move"] == "A marker of the lab's own paradigm, lab.maze."
    assert described["label"]["Levels"]["{up}"] == "The label {up}."
    for column in ("row", "score", "target", "is near (m)"):
        assert described[column] == {"Description": "A column of the lab's own paradigm, lab.maze."}
    assert "Imagine" not in text
    readme = (out / "README").read_text("utf-8")
    assert '| tasks | `["left_hand", "jump"]` |' in readme
    assert "still life" not in readme

    shutil.copytree(study.root / "sub-02/ses-b", tmp_path / "study/sub-02/ses-b")
    anonymous = export(Study(tmp_path / "study"), tmp_path / "bids", anonymize=True).root
    kinds = [event.trial_type for event in read_recording(anonymous).events]
    assert kinds == ["trial", "move", "door opened", "score"]


def test_exporting_again_adds_only_what_is_new_and_keeps_the_labs_edits(study, tmp_path, write_xdf):
    out = export(study, tmp_path / "bids").root
    (out / "participants.tsv").write_text(
        people := "participant_id\tage\tsex\thandedness\nsub-01\t31\tF\tR\n"
    )
    (out / "README").write_text((out / "README").read_text("utf-8") + "Recorded in room 4.\n", "utf-8")
    before = contents(out)
    assert export(study, out).added == 0
    assert contents(out) == before

    write_xdf(new_run(study).recording)
    write_xdf(new_run(study, "02").recording)
    assert export(study, out).added == 2
    changed = {path.name for path, content in before.items() if contents(out)[path] != content}
    assert changed == {"README", "participants.tsv", "sub-01_ses-a_scans.tsv"}
    assert (out / "participants.tsv").read_text("utf-8") == people + "sub-02\tn/a\tn/a\tn/a\n"
    assert (out / "README").read_text("utf-8").endswith("\nRecorded in room 4.\n")
    assert len((out / "sub-01/ses-a/sub-01_ses-a_scans.tsv").read_text("utf-8").splitlines()) == 3


def test_a_run_that_has_grown_is_exported_again(study, tmp_path):
    whole = cut(path := study.runs()[0].recording, 0.5)
    exported = export(study, tmp_path / "bids").root / f"{FIRST}_eeg.vhdr"
    assert read_recording(exported).duration < 4
    path.write_bytes(whole)
    export(study, tmp_path / "bids")
    assert read_recording(exported).duration == 6


def test_a_kill_at_any_step_leaves_a_valid_dataset_that_the_next_export_finishes(
    study, tmp_path, write_xdf, monkeypatch
):
    out = export(study, tmp_path / "bids").root
    earlier = {path.relative_to(out): path.read_bytes() for path in out.glob(f"{FIRST}*")}
    write_xdf(new_run(study).recording, markers=ODD_MARKERS)
    write_xdf(new_run(study, "02").recording)
    rename, states = Path.replace, []

    def watched(source, target):
        rename(source, target)
        if ".bciloop-export" not in target.parts:  # a kill leaves the folder as it is, with no cleaning up
            states.append(shutil.copytree(out, tmp_path / f"killed-{len(states)}"))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", watched)
        export(study, out)
    assert all((state / path).read_bytes() == old for state in states for path, old in earlier.items())
    for half_of_a_pair in ("sub-01/*/eeg/*run-02_events.json", "sub-02/*/eeg/*_coordsystem.json"):
        state = next(state for state in states if any(state.glob(half_of_a_pair)))
        assert not bids_issues(state)
        export(study, state)
        assert relative(state) == relative(out)


def test_edf_spends_its_bits_on_the_signal_and_its_padding_stays_out(tmp_path):
    study, rng = Study(tmp_path / "study"), np.random.default_rng(0)
    data = rng.normal(0, 1e-5, (5, 777)) + np.array([[0.18], [-0.15], [0], [0], [0]])
    data[2], data[3], data[4], data[0, 600:610] = 0.1875, np.nan, rng.integers(2**16, size=777), np.nan
    channels = describe_channels(["Cz", "Pz", "Oz", "Fz", "Counter"])
    write_copy(new_run(study).recording, Recording(data, 256.0, channels, []))
    out = export(study, tmp_path / "bids", format="edf").root
    after = read_recording(out)
    assert after.data.shape == data.shape
    assert np.nanmax(np.abs(after.data - data)[:3]) < 1e-9
    np.testing.assert_allclose(after.data[4], data[4], atol=1e-6)
    assert [(event.trial_type, round(event.onset * 256)) for event in after.events] == [
        ("BAD_not_a_number", 600)
    ]
    table = pd.read_csv(out / f"{FIRST}_channels.tsv", sep="\t")
    assert list(table.status) == ["good", "good", "bad", "bad", "good"]
    assert [reason[:4] for reason in table.status_description[2:4]] == ["flat", "dead"]


@pytest.mark.parametrize("form", ["brainvision", "edf"])
def test_onsets_keep_their_sample_across_drift_a_gap_and_a_cut(tmp_path, write_xdf, form):
    study, marked = Study(tmp_path / "study"), [200, 1500, 2600]
    markers = [("go", sample / 100.5) for sample in marked]
    write_xdf(
        path := new_run(study).recording, seconds=30, true_sfreq=100.5, lost=range(900, 990), markers=markers
    )
    cut(path, 0.95)
    out = export(study, tmp_path / "bids", format=form).root
    after = read_recording(out)
    under = [after.data[-1, round(event.onset * 100)] for event in after.events if event.trial_type == "go"]
    assert under == pytest.approx([sample % 256 for sample in marked], abs=1)
    assert after.data.shape == read_recording(path).data.shape
    assert json.loads((out / f"{FIRST}_eeg.json").read_text("utf-8"))["MeasuredSamplingFrequency"] == 100.5


def test_pictures_positions_answers_and_later_files_are_there(dataset):
    study, out = dataset
    events = pd.read_csv(out / f"{FIRST}_events.tsv", sep="\t")
    assert (out / "stimuli" / events.stim_file.dropna().iloc[0]).read_bytes().startswith(b"\x89PNG")
    assert "Template" in next(out.glob("sub-01/*/eeg/*_coordsystem.json")).read_text("utf-8")
    positions = pd.read_csv(next(out.glob("sub-01/*/eeg/*_electrodes.tsv")), sep="\t", index_col="name")
    assert positions.x["T7"] < -0.07 < 0.1 < positions.z["Cz"]
    assert next(out.glob("sub-02/*/beh/*_beh.tsv")).read_text("utf-8") == "question\tanswer\nfatigue\t3\n"
    (run := study.runs()[0]).report.write_text("<p>Later</p>")
    assert export(study, out, sourcedata=True).added == 0
    assert (out / f"sourcedata/{FIRST}_eeg.xdf").read_bytes() == run.recording.read_bytes()
    assert (out / f"derivatives/bciloop/{FIRST}_report.html").read_text("utf-8") == "<p>Later</p>"


def test_an_import_is_exported_with_its_original_and_no_invented_date(dataset, tmp_path):
    study, source = Study(tmp_path / "study"), dataset[1] / f"{FIRST}_eeg.vhdr"
    import_recording(study, source, load_protocol("speller"), "01", "a")
    out = export(study, tmp_path / "bids", sourcedata=True).root
    before, after = read_recording(source), read_recording(out)
    np.testing.assert_allclose(after.data, before.data, rtol=2e-7)
    assert [(e.onset, e.label, e.items) for e in after.events] == [
        (e.onset, e.label, e.items) for e in before.events
    ]
    assert (out / f"sourcedata/{FIRST}_original" / source.name).read_bytes() == source.read_bytes()
    assert next(out.rglob("*_scans.tsv")).read_text("utf-8").endswith("\tn/a\n")
    assert json.loads((out / f"{FIRST}_eeg.json").read_bytes())["Instructions"] == "n/a"


def test_runs_that_cannot_be_read_are_skipped(study, tmp_path, write_xdf, caplog):
    write_xdf(new_run(study).recording, seconds=0)
    new_run(study).recording.write_bytes(b"not a recording")
    write_xdf((damaged := new_run(study)).recording)
    (damaged.folder / "run.json").write_text("{}")
    write_xdf(new_run(study).recording)
    out = export(study, tmp_path / "bids").root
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


@pytest.mark.parametrize("form", ["brainvision", "edf"])
def test_odd_channel_names_export(tmp_path, write_xdf, form):
    study = Study(tmp_path / "study")
    write_xdf(path := new_run(study).recording, labels=("a,b", "Cz", "Cz", "électrode 1", "AccX"))
    after = read_recording(export(study, tmp_path / "bids", format=form).root).channels
    assert [one.original for one in after] == [one.original for one in read_recording(path).channels]
    assert form == "edf" or after == read_recording(path).channels
