"""How hard the virtual participant's movements are: `python -m benchmarks.virtual_movement [STRENGTH ...]`.

Each of six virtual people makes 50 movements. A textbook detector, which shares no code with ours, judges
them and the 50 real ones of `benchmarks.movement` alike: causal 0.1-4 Hz, shrinkage LDA, five blocks in time.
"""

import sys
from collections.abc import Sequence

import numpy as np
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bciloop.paradigms import load_protocol
from bciloop.protocols.events import Event
from bciloop.protocols.movement import MOVEMENT
from bciloop.simulation.participant import VirtualParticipant
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording

from .common import data_folder
from .movement import dorsiflexions

PEOPLE, MOVEMENTS = 6, 50
RATE, BEFORE, AFTER = 10, 18, 2  # samples a second, and in a window on either side of the onset
FALSE_PER_MINUTE = 3.0


def movements(person: int, strength: float) -> Recording:
    """The wait after each cue leaves room for the whole potential, as in a self-paced movement."""
    protocol = load_protocol("fatourechi2008", {"participant.strength": strength, "cue.delay": 2.5})
    participant = VirtualParticipant(protocol, person=str(person), seed=[person], start=0.0)
    cues, blocks = np.cumsum(np.random.default_rng(person).uniform(7, 10, MOVEMENTS + 1)).tolist(), []
    for cue in cues:
        blocks.append(participant.read(cue)[0])
        participant.see(Event("cue", cue))
    events = [Event("response", time, label=MOVEMENT) for _, time in participant.hand.take_presses(cues[-1])]
    channels = describe_channels(participant.channels)
    return Recording(np.vstack(blocks).T * 1e-6, protocol.participant.sfreq, channels, events)


def caught(recording: Recording) -> int:
    """Within 0.5 s, at the lowest threshold that keeps to the false rate. Detections are 2 s apart."""
    sos = signal.butter(2, (0.1, 4), "bandpass", fs=recording.sfreq, output="sos")
    eeg = recording.pick(recording.names())
    slow = np.asarray(signal.sosfilt(sos, eeg - eeg[:, :1]))
    slow = slow[:, np.arange(0, eeg.shape[1] - 1, recording.sfreq / RATE).round().astype(int)]
    X = np.lib.stride_tricks.sliding_window_view(slow.T, BEFORE + AFTER, axis=0)
    X, times = X.reshape(len(X), -1), (np.arange(len(X)) + BEFORE) / RATE
    distances = np.abs(times[:, None] - [event.onset for event in recording.events])
    moving = np.isin(np.arange(len(X)), distances.argmin(axis=0))
    lessons = moving | ((distances.min(axis=1) > 2) & (np.arange(len(X)) % 3 == 0))
    scores = np.empty(len(X))
    for block in np.array_split(np.arange(len(X)), 5):
        known = lessons & ((times < times[block[0]] - 2) | (times > times[block[-1]] + 2))
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(X[known], moving[known])
        scores[block] = lda.decision_function(X[block])
    peaks = signal.find_peaks(scores, distance=2 * RATE)[0]
    hits = distances[peaks[np.argsort(-scores[peaks])]].min(axis=1) <= 0.5
    return int(hits[np.cumsum(~hits) <= FALSE_PER_MINUTE * recording.duration / 60].sum())


def main(strengths: Sequence[float]) -> None:
    print(f"real: {caught(dorsiflexions(data_folder()))} of 50 caught")
    for strength in strengths or [1.0, 0.0]:
        counts = [caught(movements(person, strength)) for person in range(PEOPLE)]
        print(
            f"strength {strength:g}, simulated: {np.mean(counts):.1f} of {MOVEMENTS} caught {counts}",
            flush=True,
        )


if __name__ == "__main__":
    main([float(each) for each in sys.argv[1:]])
