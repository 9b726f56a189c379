import numpy as np
import pytest

from bciloop.acquisition.emg import EmgOnsets
from bciloop.acquisition.switch import KeyOnsets, MarkerOnsets
from bciloop.app.switch import Silence, muscle_switch
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import Event
from bciloop.protocols.switch import Switch
from bciloop.study.header import Header

SFREQ = 250.0


def muscle(bursts, seconds=8):
    """Microvolts, with an offset and a mains hum that are both far above the threshold."""
    times, rng = np.arange(seconds * SFREQ) / SFREQ, np.random.default_rng(0)
    size = 3 + sum(150 * ((start <= times) & (times < stop)) for start, stop in bursts)
    return 2e4 + 100 * np.sin(2 * np.pi * 50 * times) + size * rng.standard_normal(len(times)), times


def test_a_key_is_placed_between_two_looks_and_its_bounce_is_ignored():
    switch = KeyOnsets(Switch(key="J"), iter([0.0, 1.0, 1.02, 1.04, 2.0, 2.02]).__next__)
    assert [switch(keys) for keys in (["k"], ["j"], ["j"], [], ["j"])] == [[], [1.01], [], [], [2.01]]


@pytest.mark.parametrize(
    ("value", "samples", "expected"),
    [("down", [b"up", b"down", b"\xff"], [2]), ("7", [7.0, 1.0, 7.0], [1, 3]), ("", [0, 5, np.nan], [2])],
)
def test_a_marker_of_the_right_value_keeps_its_stamp(value, samples, expected):
    def pull():
        return np.array(samples)[:, None], np.array([1.0, 2.0, 3.0])

    assert MarkerOnsets(Switch(value=value), lambda: 3.5, pull)([]) == expected


def test_a_marker_on_another_clock_counts_when_it_arrives(caplog):
    assert MarkerOnsets(Switch(), lambda: 3.5, lambda: (np.array([[b"x"]]), np.array([1.7e9])))([]) == [3.5]
    assert "not stamped in LSL time" in caplog.text


def test_emg_onsets_are_the_bursts_first_samples_however_chunked():
    microvolts, times = muscle([(2, 2.3), (2.5, 2.7), (5, 5.4)])
    microvolts[1000] = np.nan
    found = []
    for count in (1, 700):
        chunks = zip(
            np.array_split(microvolts[:, None] * 1e-6, count), np.array_split(times, count), strict=True
        )
        switch = EmgOnsets(Switch(), SFREQ, chunks.__next__, pytest.fail)
        found.append([onset for _ in range(count) for onset in switch([])])
    assert found[0] == found[1] == pytest.approx([2, 5], abs=0.01)


def test_a_muscle_that_never_relaxes_is_reported():
    (microvolts, times), warnings = muscle([(1, 8)]), []
    chunks = iter([(microvolts[:, None] * 1e-6, times), (np.empty((0, 1)), np.empty(0))])
    switch = EmgOnsets(Switch(), SFREQ, chunks.__next__, warnings.append)
    assert len(switch([]) + switch([])) == 1
    assert "raise the threshold" in warnings[0]


def test_the_emg_channel_must_exist_and_be_no_eeg():
    header = Header("Amp", SFREQ, ("Cz", "AUX1"), ("", ""), ("millivolts", ""))
    microvolts, times = muscle([(2, 2.3)])

    def connect(channel):
        samples = np.column_stack([0 * times, microvolts / 1000])
        return muscle_switch(Switch(channel=channel), header, lambda: (samples, times), pytest.fail)

    assert connect("aux1")([]) == pytest.approx([2], abs=0.01)
    with pytest.raises(UserError, match=r"no channel EMG2 .* AUX1"):
        connect("EMG2")
    with pytest.raises(UserError, match="could be decoded from"):
        connect("Cz")


def test_a_switch_that_marks_nothing_is_reported_once():
    warnings, moving = [], Event("trial", label="movement")
    silence = Silence(Switch(), warnings.append)
    for event in [*[moving] * 3, Event("response"), *[Event("trial", label="rest")] * 5, *[moving] * 3]:
        silence.see(event)
    assert not warnings
    for _ in range(5):
        silence.see(moving)
    assert warnings == ["No movement was marked in 3 trials; check the switch and switch.key."]
