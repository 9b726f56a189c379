"""A recording's samples as an XDF file, the form in which a study keeps an import."""

import os
from pathlib import Path

import numpy as np

from ..protocols.xdf_format import STREAM_HEADER, eeg_info, file_start, numbers_chunk, stream_chunk
from .channels import UNITLESS
from .recording import LONG, Recording

STREAM = 1


def write_xdf(path: Path, recording: Recording) -> None:
    """Gaps stay in as NaN, so that the timestamps are even and reading moves no sample."""
    form, sfreq = "float32" if recording.data.size > LONG else "double64", recording.sfreq
    channels = [
        {"label": one.original or one.name, "type": one.kind, "unit": "" if one.kind in UNITLESS else "V"}
        for one in recording.channels
    ]
    info = eeg_info("imported", sfreq, form, channels, simulated=recording.simulated)
    with path.open("wb") as file:
        file.write(file_start(recording.started) + stream_chunk(STREAM_HEADER, STREAM, info))
        for start in range(0, recording.data.shape[1], step := max(round(sfreq), 1)):
            samples = recording.data[:, start : start + step].T
            file.write(numbers_chunk(STREAM, samples, (start + np.arange(len(samples))) / sfreq, form))
        file.flush()
        os.fsync(file.fileno())
