import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from bciloop.calibration.training import decode_recording, train
from bciloop.paradigms import load_protocol
from bciloop.protocols import UserError
from bciloop.protocols.events import of_type
from bciloop.study import importing, mne_files, read_recording, xdf, xdf_copy
from bciloop.study.bids import export
from bciloop.study.folder import Study
from bciloop.study.importing import import_recording
from bciloop.study.reading import codes, recordings_in
from bciloop.study.tables import write_events
from tests.decode import imagining, spelling
from tests.study import foreign

IMAGERY = load_protocol("imagery")
HANDS = {"1": "left_hand", "2": "right_hand"}


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "study")


def trials(recording):
    return [(trial.onset, trial.duration, trial.label) for trial in of_type(recording.events, "trial")]


def saved(folder, recording, names, sfreq=None):
    write_events(folder / "x_events.tsv", recording.events)
    return foreign.save_fif(folder / "x_raw.fif", recording.data, names, sfreq=sfreq or recording.sfreq)


@pytest.mark.parametrize("write", foreign.WRITERS)
def test_every_format_imports_whole(write, study, tmp_path):
    (source := tmp_path / "source").mkdir()
    path, code = write(source)
    assert recordings_in(source) == [path]
    original = read_recording(path)
    assert codes(original) == {code.format(1): 2, code.format(2): 2}
    np.testing.assert_allclose(original.data[:3], foreign.MICROVOLTS * 1e-6, atol=1e-9)

    labels = {code.format(number): label for number, label in HANDS.items()}
    (run,) = import_recording(study, path, IMAGERY, "01", None, labels=labels)
    assert (run.info["mode"], run.info["imported"], study.runs()) == ("calibrate", True, [run])
    kept = {file.name: file.read_bytes() for file in (run.folder / "original").iterdir()}
    assert kept == {file.name: file.read_bytes() for file in source.iterdir()}
    shutil.rmtree(source)
    copy = read_recording(run.recording)
    np.testing.assert_array_equal(copy.data, original.data)
    assert (copy.channels, copy.sfreq, copy.started) == (original.channels, 100, original.started)
    assert [(one.name, one.original) for one in copy.channels[:3]] == list(
        zip(["Fp1", "FC5", "T7"], foreign.NAMES, strict=True)
    )
    assert trials(copy) == [
        (1, 3, "left_hand"),
        (4, 3, "right_hand"),
        (7, 3, "left_hand"),
        (10, 2, "right_hand"),
    ]


def test_gaps_pairs_and_odd_text_survive(study, tmp_path):
    data = foreign.MICROVOLTS * np.pi * 1e-6
    path = foreign.save_fif(tmp_path / "x_raw.fif", data, ["FP1-F7", "<b>&", "007"], sfreq=250.48)
    (tmp_path / "x_events.tsv").write_text(
        "onset\tduration\ttrial_type\tlabel\n1.123456\t1\ttrial\t../../up\n3\t.5\tBAD_gap\n"
    )
    (run,) = import_recording(study, path, IMAGERY, "sub-007", "a")
    original, copy = read_recording(path), read_recording(run.folder)
    np.testing.assert_array_equal(copy.data, original.data)
    assert (copy.events, copy.sfreq, copy.names()) == (
        original.events,
        original.sfreq,
        ["Fp1-F7", "<b>&", "007"],
    )
    assert run.folder == study.root / "sub-007/ses-a/run-01"
    assert {path.name for path in tmp_path.iterdir()} == {"x_raw.fif", "x_events.tsv", "study"}


def test_bad_channels_outlast_renaming_import_and_export(study, tmp_path):
    path = foreign.save_fif(tmp_path / "x_raw.fif", foreign.MICROVOLTS * 1e-6, ["E1", "E2", "E3"])
    (tmp_path / "x_channels.tsv").write_text("name\tstatus\nE1\tgood\nE2\tbad\n")
    (run,) = import_recording(study, path, IMAGERY, "01", None, channels=["Fz", "T3", "Pz"])
    for source in (run.folder, export(study, tmp_path / "bids").root):
        assert [one.name for one in read_recording(source).channels if one.bad] == ["T7"]


def test_a_long_import_is_held_in_single_precision(study, tmp_path, monkeypatch):
    path, _ = foreign.brainvision(tmp_path)
    exact = read_recording(path).data
    for module in (mne_files, xdf_copy, xdf):
        monkeypatch.setattr(module, "LONG", exact.size - 1)
    (run,) = import_recording(study, path, IMAGERY, "01", None, labels={"S1": "left_hand"})
    for source in (path, run.recording):
        np.testing.assert_array_equal(read_recording(source).data, exact.astype("f4"), strict=True)


def test_codes_are_listed_when_they_need_labels(study, tmp_path):
    path, _ = foreign.brainvision(tmp_path)
    with pytest.raises(UserError, match=r"'Stimulus/S  1' \(2×\).*--map 'Stimulus/S  1=left_hand'"):
        import_recording(study, path, IMAGERY, "01", None)
    with pytest.raises(UserError, match=r"no code 'S3'.*'Stimulus/S  2' \(2×\)"):
        import_recording(study, path, IMAGERY, "01", None, labels={"S1": "a", "S3": "b"})
    assert not study.root.exists()


@pytest.mark.parametrize(
    ("subject", "session"), [("../x", None), ("0.1", None), ("01", "a-b"), ("01", "/tmp")]
)
def test_labels_that_bids_forbids_are_refused_before_writing(study, tmp_path, subject, session):
    with pytest.raises(UserError, match="letters and digits"):
        import_recording(study, foreign.muse(tmp_path)[0], IMAGERY, subject, session, labels=HANDS)
    assert not study.root.exists()


def test_a_file_without_events_imports_and_a_repeat_is_noticed(study, tmp_path, caplog):
    path = foreign.save_fif(tmp_path / "x_raw.fif", foreign.MICROVOLTS, foreign.NAMES)
    (run,) = import_recording(study, path, IMAGERY, "01", None, unit="uV")
    np.testing.assert_allclose(read_recording(run.recording).data, foreign.MICROVOLTS * 1e-6)
    assert "imported before" not in caplog.text
    import_recording(study, path, IMAGERY, "01", None, unit="uV")
    assert "imported before" in caplog.text


@pytest.fixture
def dataset(tmp_path):
    root = tmp_path / "bids"
    for subject in ("a", "b"):
        foreign.brainvision(root / f"sub-{subject}/ses-1/eeg", f"sub-{subject}_ses-1_task-x_eeg")
    foreign.brainvision(root / "derivatives/clean/sub-a/eeg", "sub-a_task-x_eeg")
    (root / "dataset_description.json").write_text("{}")
    (root / "task-x_eeg.json").write_text('{"Simulated": true}')
    (root / "task-x_channels.tsv").write_text("name\ttype\nT3\tEOG\n")
    (root / "task-y_channels.tsv").write_text("name\ttype\nFc5.\tEOG\n")
    (root / "task-x_events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\n1\t2\tcue\t1\n5\t2\tcue\t2\n"
    )
    (root / "sub-b/sub-b_eeg.json").write_text('{"Simulated": false}')
    (root / "sub-b/ses-1/eeg/sub-b_ses-1_task-x_events.tsv").write_text("onset\tduration\tvalue\n3\tn/a\t1\n")
    return root


def test_a_foreign_bids_dataset_inherits_its_sidecars(study, dataset):
    runs = import_recording(study, dataset, IMAGERY, None, None, labels=HANDS)
    assert [(run.subject, run.session, run.info["simulated"]) for run in runs] == [
        ("a", "1", True),
        ("b", "1", False),
    ]
    assert recordings_in(study.root) == [run.recording for run in runs]
    first, second = (read_recording(run.recording) for run in runs)
    assert trials(first) == [(1, 2, "left_hand"), (5, 2, "right_hand")]
    assert (trials(second), second.names("eog")) == ([(3, 5, "left_hand")], ["T7"])
    assert [run.subject for run in import_recording(study, dataset, IMAGERY, "a", None, labels=HANDS)] == [
        "a"
    ]
    with pytest.raises(UserError, match="one of a, b"):
        import_recording(study, dataset, IMAGERY, "c", None, labels=HANDS)


def test_an_import_is_whole_or_nothing(study, dataset, monkeypatch):
    (dataset / "sub-b/ses-1/eeg/sub-b_ses-1_task-x_eeg.eeg").unlink()
    with pytest.raises(UserError, match="sub-b"):
        import_recording(study, dataset, IMAGERY, None, None, labels=HANDS)
    assert not list(study.root.glob("sub-*"))

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(importing, "write_xdf", full_disk)
    with pytest.raises(UserError, match="No space"):
        import_recording(study, dataset, IMAGERY, "a", None, labels=HANDS)
    assert not list(study.root.glob("sub-*"))


@pytest.mark.parametrize("family", ["flash", "rhythm"])
def test_a_model_works_on_another_order_spelling_and_rate(family, tmp_path):
    if family == "flash":
        first, second = spelling.spelling("ABC"), spelling.spelling("HI5", seed=1)
        names, respelled = ["Cz", "P7", "Pz", "T8"], ["EEG CZ-Ref", "T5", "Pz..", "t4"]
    else:
        first, second = (imagining.imagining(imagining.HANDS * n, seed=n) for n in (8, 3))
        names, respelled = imagining.NAMES, [f"EEG {name.upper()}-Ref" for name in imagining.NAMES]
    (tmp_path / "other").mkdir()
    trained = spelling.trained if family == "flash" else imagining.trained
    model = trained(read_recording(saved(tmp_path, first, names)))
    faster = replace(second, data=resample_poly(second.data, 5, 2, axis=1)[::-1])
    other = read_recording(saved(tmp_path / "other", faster, respelled[::-1], second.sfreq * 2.5))
    decided = [decision.label for decision in decode_recording(model, other)]
    assert decided == [label for *_, label in trials(second)]


def test_an_average_reference_and_a_flat_channel_still_train(study, tmp_path, caplog):
    recording = imagining.imagining(imagining.HANDS * 8)
    recording.data[:5] -= recording.data[:5].mean(axis=0)
    recording.data[5] = 0
    (run,) = import_recording(study, saved(tmp_path, recording, imagining.NAMES), IMAGERY, "01", None)
    model = imagining.trained(read_recording(run.recording))
    assert "without CPz: flat" in caplog.text
    assert model.validation["accuracy"] > 0.8


def test_real_flicker_in_an_unknown_unit_imports_and_trains(study, data):
    protocol = load_protocol("ssvep", {"decoder.name": "fbcca"})
    path = data / "ssvep-exo/subject01/record-[2012.07.06-19.06.14]_raw.fif"
    (run,) = import_recording(
        study, path, protocol, "01", None, labels={"2": "13", "3": "21Hz", "4": "up@17Hz"}
    )
    recording = read_recording(run.recording)
    found = {(one.label, one.duration, one.extra["frequency"]) for one in of_type(recording.events, "trial")}
    assert found == {("13", 5, 13), ("21Hz", 5, 21), ("up", 5, 17)}
    assert train(protocol, [recording]).validation["accuracy"] > 0.7


def test_real_files(data):
    assert codes(read_recording(data / "eegmat/Subject00_2.edf")) == {}
    muse = read_recording(data / "muse-csv")
    assert (muse.sfreq, muse.names(), muse.data.shape[1]) == (256, ["TP9", "AF7", "AF8", "TP10"], 30732)
    assert codes(muse) == {"1": 108, "2": 89}
    marked = read_recording(data / "xdf/openbci_ssvep.xdf", labels={"STIM_ON_10": "10Hz"})
    assert [duration for _, duration, _ in trials(marked)] == pytest.approx([4] * 5, abs=0.05)
