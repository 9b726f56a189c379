import numpy as np
import pytest
import pyxdf

from bciloop.acquisition.headers import eeg_header, marker_header
from bciloop.acquisition.xdf import XdfWriter
from bciloop.protocols.xdf_format import FORMATS


@pytest.mark.parametrize("channel_format", FORMATS)
def test_pyxdf_reads_back_exactly(channel_format, tmp_path):
    samples = np.random.default_rng(0).normal(0, 30, (100, 2)).astype(FORMATS[channel_format])
    stamps = 5 + np.arange(100) / 100
    with XdfWriter(tmp_path / "run.xdf") as writer:
        eeg = writer.add_stream(eeg_header("Amp", 100, ["Cz", "Pz"]).replace("float32", channel_format))
        markers = writer.add_stream(marker_header("Markers"))
        writer.write(eeg, samples[:30], stamps[:30])
        writer.write(markers, [["é"], ["x" * 300]], [5.1, 5.2])
        writer.write_boundary()
        writer.write(eeg, samples[30:], stamps[30:])
        writer.write_clock_offset(eeg, 8.0, 2.0)
        writer.write_clock_offset(markers, 8.0, 0.0)
    (eeg, markers), _ = pyxdf.load_xdf(tmp_path / "run.xdf", dejitter_timestamps=False)
    assert np.array_equal(eeg["time_series"], samples)
    assert eeg["time_stamps"] == pytest.approx(stamps + 2)
    assert markers["time_series"] == [["é"], ["x" * 300]]


def test_a_recording_is_never_overwritten(tmp_path):
    (tmp_path / "run.xdf").write_text("precious")
    with pytest.raises(FileExistsError):
        XdfWriter(tmp_path / "run.xdf")
