import gzip
import struct

import numpy as np
import pytest
import pyxdf

from bciloop.acquisition.xdf import XdfWriter
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import GAP, INTERRUPTED, Event, of_type
from bciloop.protocols.xdf_format import SAMPLES, chunk
from bciloop.study import read_recording, xdf
from bciloop.study.xdf_chunks import Samples, open_streams
from tests.study.conftest import header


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
    for size in [
        *range(0, ends[1], 47),
        *(end + step for end in ends for step in range(-2, 12)),
        *range(ends[1], len(whole), 7),
    ]:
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
        start, stop = sorted(rng.integers(len(whole), size=2))
        pieces = [[damaged], [damaged[:start], damaged[stop:]], [damaged[:stop], damaged[start:]]]
        np.concatenate(pieces[rng.choice(3, p=[0.7, 0.15, 0.15])]).tofile(path)
        try:
            read += read_recording(path).duration > 0
        except UserError as error:
            assert error.__cause__ is None
    assert read > 90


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


def write_stamped(path, stamps, marks, marker_rate=0):
    """Each sample's value is its number, in microvolts."""
    labelled = "<channels><channel><label>Cz</label><unit>uV</unit></channel></channels>"
    with XdfWriter(path) as writer:
        eeg = writer.add_stream(header("Amp", "EEG", 1, 100, "float32", labelled))
        text = writer.add_stream(header("Task", "Markers", 1, marker_rate, "string"))
        writer.write(eeg, np.arange(len(stamps))[:, None], stamps)
        writer.write(text, [["go"]] * len(marks), marks)


def marked(recording):
    return [recording.data[0, round(event.onset * 100)] * 1e6 for event in of_type(recording.events, "go")]


@pytest.mark.parametrize("step", [-4990, -7, 86_400])
@pytest.mark.parametrize("shared", [False, True])
def test_markers_keep_their_samples_when_a_clock_is_reset(path, step, shared):
    steady, wanted = 5000 + np.arange(2000) / 100, [100, 900, 1100, 1900]
    stamps = steady + step * (np.arange(2000) >= 1000)
    write_stamped(path, stamps, (stamps if shared else steady)[wanted])
    recording = read_recording(path)
    assert (recording.duration, spans(recording, GAP)) == (20, [])
    assert marked(recording) == pytest.approx(wanted, abs=1.01)


@pytest.mark.parametrize(("eeg_clock", "marker_clock"), [(5000, 1.8e9), (1.8e9, 5000)])
def test_markers_on_another_clock_are_refused_unless_a_table_replaces_them(path, eeg_clock, marker_clock):
    write_stamped(path, eeg_clock + np.arange(500) / 100, [marker_clock + 1])
    with pytest.raises(UserError, match=r"another clock.*_events.tsv") as refusal:
        read_recording(path)
    path.with_name(str(refusal.value).split()[-1].rstrip(".")).write_text("onset\ttrial_type\n1\tgo\n")
    assert marked(read_recording(path)) == pytest.approx([100])


def test_bursts_are_no_gaps_and_markers_that_claim_a_rate_are_not_smoothed(path):
    steady, wanted = 5000 + np.arange(2000) / 100, [503, 510, 1400, 1777]
    late = np.repeat(np.random.default_rng(0).uniform(0, 0.015, 400), 5)  # steps backwards too
    write_stamped(path, steady + late - late.mean(), steady[wanted], marker_rate=100)
    recording = read_recording(path)
    assert not spans(recording, GAP)
    assert marked(recording) == pytest.approx(wanted, abs=1.01)


def assert_same_as_pyxdf(path):
    expected, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    with open_streams(path) as (streams, _):
        for ours, theirs in zip(streams, expected, strict=True):
            np.testing.assert_allclose(ours["time_stamps"], theirs["time_stamps"], rtol=0, atol=1e-6)
            if isinstance(series := ours["time_series"], Samples):
                series = [row for block in series.blocks() for row in block][: len(ours["time_stamps"])]
            assert len(series) == len(theirs["time_series"])
            assert not len(series) or np.array_equal(series, theirs["time_series"])


def test_numbers_unpack_as_pyxdf_does_with_timestamps_left_out(path, write_xdf):
    write_xdf(path, lost=range(330, 371))
    values = struct.pack("<5f", *range(5))
    samples = [b"\0" + values, struct.pack("<Bd", 8, 4006.02) + values, b"\0" + values]
    unfinished = path.read_bytes().rpartition(b"<?xml")[0].rpartition(b"<?xml")[0][:-11]  # less its footers
    path.write_bytes(unfinished + chunk(SAMPLES, struct.pack("<IBB", 1, 1, 3) + b"".join(samples)))
    assert_same_as_pyxdf(path)
    assert read_recording(path).data[4, -1] == 4


@pytest.mark.parametrize("name", ["minimal", "empty_streams", "openbci_ssvep"])
def test_other_labs_numbers_unpack_as_pyxdf_does(data, name):
    assert_same_as_pyxdf(data / "xdf" / f"{name}.xdf")


def test_a_long_recording_is_held_in_single_precision(path, write_xdf, monkeypatch):
    written = write_xdf(path, lost=range(330, 371))
    monkeypatch.setattr(xdf, "LONG", 100)
    data = read_recording(path).data
    assert data.dtype == np.float32
    np.testing.assert_allclose(data, written, rtol=1e-6)


def test_a_compressed_file_that_was_cut_off_is_read(path, write_xdf):
    write_xdf(path)
    whole = gzip.compress(path.read_bytes())
    (cut := path.with_suffix(".xdfz")).write_bytes(whole[: len(whole) // 2])
    assert 1 < read_recording(cut).duration < 4
