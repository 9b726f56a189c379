import numpy as np
import pytest

from bciloop.acquisition.xdf import XdfWriter
from bciloop.protocols.events import Event, end_of

LABELS = ("EEG Fz-Ref", "Cz", "T3", "VEOG", "TRIGGER")
SFREQ, CLOCK = 100, 5000.0


def header(name, kind, count, sfreq, form, description=""):
    return (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc>{description}</desc></info>"
    )


def speller_markers():
    """A whole trial, one that a pause interrupted, and one that is still open."""
    markers = [
        Event("start", 0.1, extra={"protocol": "007", "seed": 2**62 + 1, "options": '{"stop": "never"}'})
    ]
    groups = [("NA", "1"), ('"', "007"), ("NA", '"'), ("1", "007")]
    for number, (onset, label) in enumerate([(0.5, "NA"), (2.0, "007"), (5.0, '"')], 1):
        trial = Event(
            "trial", onset, 3.0, number, label, choices=("NA", "1", '"', "007"), extra={"round_length": 4}
        )
        markers.append(trial)
        markers += [
            Event("flash", onset + index / 5, 0.1, number, items=items, extra={"round": 1})
            for index, items in enumerate(groups)
        ]
        if number < 3:
            markers.append(end_of(trial, interrupted=number == 2).at(onset + 0.8))
    return markers


@pytest.fixture(scope="session")
def write_xdf():
    """Write a file as the recorder does, half a second at a time, and return its samples in volts."""

    def write(
        path, *, seconds=6, lost=(), markers=None, labels=LABELS, amplifiers=("Amp",), true_sfreq=SFREQ
    ):
        samples = np.random.default_rng(0).normal(0, 10, (round(seconds * SFREQ), len(LABELS))).astype("f4")
        samples[:, -1] = np.arange(len(samples)) % 256
        times = np.arange(len(samples)) / true_sfreq
        kept = ~np.isin(np.arange(len(samples)), lost)
        if markers is None:
            markers = [(event.to_marker(n), event.onset) for n, event in enumerate(speller_markers(), 1)]
        listed = "".join(f"<channel><label>{label}</label><unit>uV</unit></channel>" for label in labels)
        description = f"<channels>{listed}</channels><simulated>true</simulated>"
        with XdfWriter(path) as writer:
            eeg = [
                writer.add_stream(header(name, "EEG", len(LABELS), SFREQ, "float32", description))
                for name in amplifiers
            ]
            text = writer.add_stream(header("bciloop-markers", "Markers", 1, 0, "string"))
            writer.write_clock_offset(text, CLOCK, 0.0)
            for start in np.arange(0, seconds * SFREQ / true_sfreq, 0.5):
                now = kept & (times >= start) & (times < start + 0.5)
                for gain, stream in enumerate(eeg, 1):
                    if start % 5 == 0:  # the amplifier is on another computer
                        writer.write_clock_offset(stream, CLOCK + start, 1000.0)
                    writer.write(stream, samples[now] * gain, times[now] + CLOCK - 1000)
                for marker, onset in markers:
                    if start <= onset < start + 0.5:
                        writer.write(text, [[marker]], [CLOCK + onset])
                writer.write_boundary()
        return np.where(kept, samples.T * np.array([[1e-6]] * 4 + [[1]]), np.nan)

    return write
