"""The watch's spans, through reading, training and export."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from bciloop.acquisition.headers import ANNOTATIONS, MARKERS, eeg_header, marker_header
from bciloop.acquisition.replay import as_markers
from bciloop.acquisition.watch import Watch
from bciloop.acquisition.xdf import XdfWriter
from bciloop.protocols.events import of_type
from bciloop.study.reading import read_recording
from tests.support import bciloop


def test_spans_survive_reading_and_export_and_cost_no_trial(calibrated, tmp_path):
    study = shutil.copytree(calibrated["study"], tmp_path / "study")
    path = study / Path(calibrated["recording"]).relative_to(calibrated["study"])
    clean = read_recording(path)
    names, sfreq = clean.names(), clean.sfreq
    samples, stamps = clean.pick(names).T * 1e6, np.arange(clean.data.shape[1]) / sfreq
    samples[(stamps >= 10) & (stamps < 20), 1] = 0
    samples[stamps >= 30, 2] = 0  # never closed, as after a crash
    spans = []
    Watch([(name, at, 1e-6) for at, name in enumerate(names)], sfreq, spans.append, id).see(samples, stamps)
    path.unlink()
    with XdfWriter(path) as file:
        file.write(file.add_stream(eeg_header("Amp", sfreq, names, simulated=True)), samples, stamps)
        for name, events in ((MARKERS, as_markers(clean.events)), (ANNOTATIONS, spans)):
            texts = [[event.to_marker(number)] for number, event in enumerate(events, 1)]
            file.write(file.add_stream(marker_header(name)), texts, [event.onset for event in events])

    bids = Path(bciloop("export", "--study", study, "--out", tmp_path / "bids")["bids"])
    exported = min(bids.rglob("*run-01_eeg.vhdr"))
    for recording, count in ((read_recording(path), 2), (read_recording(exported), 1)):
        bad = of_type(recording.events, "BAD_signal")
        assert [span.extra["channels"] for span in bad] == names[1 : 1 + count]
        times = [time for span in bad for time in (span.onset, span.end)]
        assert times == pytest.approx([10, 20, 30, clean.duration][: 2 * count], abs=0.01)
        assert np.isfinite(recording.data).all()
    rows = [
        row.split("\t") for row in min(bids.rglob("*run-01_channels.tsv")).read_text("utf-8").splitlines()
    ]
    assert [row[0] for row in rows if "bad" in row] == [names[2]]  # for most of the run, so not as a span
    trained = bciloop("train", "speller", path, "--out", tmp_path / "model.npz")
    assert trained["count"] == len(of_type(clean.events, "trial"))
