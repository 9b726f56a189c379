import numpy as np
import pytest

from bciloop.protocols.errors import UserError
from bciloop.protocols.events import GAP, INTERRUPTED, Event, of_type
from bciloop.study import read_recording


@pytest.fixture
def path(tmp_path):
    return tmp_path / "x_eeg.xdf"


def spans(recording, trial_type):
    return [(round(e.onset, 4), round(e.duration, 4)) for e in of_type(recording.events, trial_type)]


def test_samples_gaps_and_spans(path, write_xdf, caplog):
    written = write_xdf(path, lost=range(330, 371))
    recording = read_recording(path)
    np.testing.assert_allclose(recording.data, written, rtol=1e-6)
    assert (recording.names(), recording.names("eog")) == (["Fz", "Cz", "T7"], ["VEOG"])
    assert recording.simulated
    assert recording.started.tzinfo
    assert spans(recording, GAP) == [(3.3, 0.41)]
    assert spans(recording, "trial") == [(0.5, 0.8), (5.0, 1.0)]
    assert spans(recording, INTERRUPTED) == [(2.0, 0.8)]
    assert not caplog.text


def test_markers_land_on_their_sample_when_the_rate_is_not_as_stated(path, write_xdf):
    write_xdf(path, seconds=30, true_sfreq=100.5, markers=[("go", 2500 / 100.5)])
    assert spans(read_recording(path), "go") == [(25.0, 0)]


def test_foreign_markers_lost_markers_and_an_open_pause(path, write_xdf, caplog):
    markers = [Event("cue").to_marker(1), "end", '{"a": 1}', Event("pause").to_marker(4)]
    write_xdf(path, markers=[(text, onset) for onset, text in enumerate(markers, 1)])
    recording = read_recording(path)
    assert [event.trial_type for event in recording.events] == ["cue", "end", '{"a": 1}', "pause"]
    assert spans(recording, "pause") == [(4, 2)]
    assert "lacks 2 of the markers" in caplog.text


def test_a_file_cut_off_at_any_byte_reads_to_its_last_whole_chunk(path, write_xdf, caplog):
    written = write_xdf(path, seconds=1)
    whole = path.read_bytes()
    ends = [whole.index(np.float64(4000 + last / 100).tobytes()) + 8 + 5 * 4 for last in (49, 99)]
    for size in [*range(0, ends[1], 13), ends[0] - 1, ends[0], *range(ends[1] - 10, len(whole))]:
        path.write_bytes(whole[:size])
        if size < ends[0]:
            with pytest.raises(UserError, match="no EEG samples"):
                read_recording(path)
        else:
            expected = written[:, : 50 if size < ends[1] else 100]
            np.testing.assert_allclose(read_recording(path).data, expected, rtol=1e-6)
    assert not caplog.text


def test_damage_in_the_middle_becomes_a_gap(path, write_xdf, caplog):
    written = write_xdf(path, markers=[])
    content = bytearray(path.read_bytes())
    start = content.index(np.float64(4003).tobytes())
    content[start - 20 : start + 20] = b"\xff" * 40
    path.write_bytes(content + bytes(4096))  # a power cut can leave zeros at the end
    written[:, 300:350] = np.nan
    np.testing.assert_allclose(read_recording(path).data, written, rtol=1e-6)
    assert "is damaged" in caplog.text


def test_random_damage_is_read_or_explained(path, write_xdf):
    write_xdf(path, seconds=2)
    whole, rng, read = np.fromfile(path, "u1"), np.random.default_rng(0), 0
    for _ in range(150):
        damaged = whole.copy()
        damaged[rng.integers(len(whole), size=3)] = rng.integers(256, size=3)
        damaged.tofile(path)
        try:
            read += read_recording(path).duration > 0
        except UserError as error:
            assert error.__cause__ is None
    assert read > 100


def test_one_of_several_streams_is_chosen(path, write_xdf):
    written = write_xdf(path, amplifiers=("Left", "Right"))
    with pytest.raises(UserError, match=r"--stream .* 1 \(Left\), 2 \(Right\)"):
        read_recording(path)
    for stream in ("Right", "2"):
        np.testing.assert_allclose(read_recording(path, stream=stream).data, 2 * written, rtol=1e-6)


def test_labels_and_unit_can_be_given(path, write_xdf):
    written = write_xdf(path, labels=())
    for channels in (None, ["Cz"]):
        with pytest.raises(UserError, match="--channels"):
            read_recording(path, channels=channels)
    recording = read_recording(path, channels=["fz", "cz", "pz", "oz", "TRG"], unit="nV")
    np.testing.assert_allclose(recording.pick(["Pz"]), written[[2]] / 1000, rtol=1e-6)


@pytest.mark.parametrize("name", ["ssvep_example", "openbci_ssvep"])
def test_other_labs_files_are_read(data, name):
    recording = read_recording(data / "xdf" / f"{name}.xdf")
    assert np.isfinite(recording.data).mean() > 0.99
    assert recording.events
    assert all(-5 < event.onset < recording.duration + 5 for event in recording.events)


@pytest.mark.parametrize("name", ["minimal", "empty_streams", "clock_resets"])
def test_other_labs_files_without_eeg_are_refused(data, name):
    with pytest.raises(UserError, match=r"no stream of type EEG|no EEG samples|does not name its"):
        read_recording(data / "xdf" / f"{name}.xdf")
