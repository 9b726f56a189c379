import mne
import numpy as np
import pybv
import pytest

from bciloop.protocols import Event, UserError
from bciloop.study import read_recording

VOLTS = np.random.default_rng(0).normal(0, 1e-5, (2, 500))


def save(path, samples=VOLTS, annotations=None):
    if path.suffix == ".vhdr":
        pybv.write_brainvision(
            data=samples, sfreq=100, ch_names=["CZ", "Pz."], fname_base=path.stem, folder_out=path.parent
        )
    else:
        info = mne.create_info(["CZ", "Pz."], 100, "eeg")
        raw = mne.io.RawArray(samples, info, first_samp=700, verbose="error")
        raw.set_annotations(annotations).save(path, verbose="error")
    return path


@pytest.mark.parametrize("name", ["x_eeg.vhdr", "x_eeg.fif", "x_raw.fif", "x_raw.fif.gz", "x.vhdr"])
def test_the_files_beside_a_recording_are_used(tmp_path, name):
    (tmp_path / "x_events.tsv").write_text(
        "onset\tduration\ttrial_type\tlabel\n1\t2\ttrial\tNA\n4\t.1\tBAD_gap\n"
    )
    (tmp_path / "x_channels.tsv").write_text("name\ttype\nCZ\tEEG\nPz.\tVEOG\n")
    (tmp_path / "x_eeg.json").write_text('{"Simulated": true}')
    recording = read_recording(save(tmp_path / name))
    assert recording.events == [Event("trial", 1, 2, 1, "NA"), Event("BAD_gap", 4, 0.1)]
    assert (recording.names(), recording.names("eog"), recording.simulated) == (["Cz"], ["Pz"], True)
    expected = VOLTS.copy()
    expected[:, 400:410] = np.nan
    np.testing.assert_allclose(recording.data, expected, rtol=1e-6)


@pytest.mark.parametrize("name", ["x.vhdr", "x.xdf"])
def test_a_channel_marked_bad_is_known_as_such(tmp_path, write_xdf, name):
    (write_xdf if name == "x.xdf" else save)(tmp_path / name)
    (tmp_path / "x_channels.tsv").write_text("Name;Status\nCZ;Bad\nCz;bad\nPz.;good\nT3;n/a\n")
    assert [one.name for one in read_recording(tmp_path / name).channels if one.bad] == ["Cz"]


def test_annotations_count_from_the_first_sample(tmp_path):
    texts = ["left", Event("trial", label="A").to_marker(1), "BAD_blink"]
    path = save(tmp_path / "x_raw.fif", annotations=mne.Annotations([1, 2, 3], 0.5, texts))
    blink = Event("BAD_blink", 3, 0.5)
    assert read_recording(path).events == [Event("left", 1, 0.5), Event("trial", 2, 0.5, 1, "A"), blink]
    (tmp_path / "x_events.tsv").write_text("onset\ttrial_type\n1\tright\n")
    assert read_recording(path).events == [Event("right", 1), blink]


@pytest.mark.parametrize(
    ("name", "factor", "unit"), [("x_raw.fif", 1e6, "uV"), ("x.vhdr", 1e6, "uV"), ("x.vhdr", 1e-6, "V")]
)
def test_a_wrong_unit_is_noticed_and_can_be_put_right(tmp_path, caplog, name, factor, unit):
    path = save(tmp_path / name, VOLTS * factor)
    np.testing.assert_allclose(read_recording(path, unit=unit).data, VOLTS, rtol=1e-6)
    assert "--unit" not in caplog.text
    read_recording(path)
    assert "--unit" in caplog.text


def test_repeating_a_true_unit_changes_nothing(tmp_path):
    np.testing.assert_allclose(read_recording(save(tmp_path / "x.vhdr"), unit="uV").data, VOLTS, rtol=1e-6)


@pytest.mark.parametrize("name", ["x.edf", "x.vhdr", "x_raw.fif", "x.xdf", "x.docx", "x.mat", "x"])
def test_missing_and_false_files_are_explained(tmp_path, name):
    with pytest.raises(UserError, match="There is no recording"):
        read_recording(tmp_path / name)
    (tmp_path / name).write_text("no EEG here")
    with pytest.raises(UserError, match=name):
        read_recording(tmp_path / name)


def test_real_edf(data):
    recording = read_recording(data / "eegmmidb/S001R04.edf")
    assert (recording.names()[0], len(recording.names())) == ("FC5", 64)
    assert {event.trial_type for event in recording.events} == {"T0", "T1", "T2"}
    assert read_recording(data / "eegmat/Subject00_2.edf").names("ecg") == ["ECG ECG"]
