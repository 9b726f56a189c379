import threading

import pylsl
import pytest

from bciloop.app.job import Job
from bciloop.app.options import Sitting
from bciloop.app.recording import connect, record
from bciloop.app.switch import live_switch
from bciloop.paradigms import load_protocol
from bciloop.protocols import FlashDecoding, Protocol, Section
from bciloop.protocols.events import of_type
from bciloop.study.reading import read_recording
from tests.support import amplifier, refusal, sets

SHORT = {"calibration.blocks": 1, "calibration.idle_runs": 0}


def recorded(study, name, settings, **how):
    protocol, sitting = (
        load_protocol(name, SHORT | settings),
        Sitting(study, "01", seed=1, headless=True, **how),
    )
    return read_recording(record(protocol, sitting, connect(protocol, sitting)).recording)


@pytest.mark.parametrize(("source", "error"), [("key", 0.0084), ("marker", 1e-4), ("emg", 0.025)])
def test_each_switch_marks_the_true_onsets_and_plays_the_game(tmp_path, source, error):
    settings = {"switch.source": source, "calibration.duration": 9}
    recording = recorded(tmp_path, "fatourechi2008-words", settings, simulate=True, fast=True)
    meant = [event.onset for event in of_type(recording.events, "intent") if event.label == "movement"]
    assert meant
    assert [event.onset for event in of_type(recording.events, "response")] == pytest.approx(meant, abs=error)
    [game] = of_type(recording.events, "trial")
    in_time = [onset for onset in meant if onset < game.end]
    assert [event.onset for event in of_type(recording.events, "command")] == pytest.approx(in_time, abs=0.12)
    assert [one.name for one in recording.channels if one.kind == "emg"] == ["HandEMG"] * (source == "emg")


def test_another_paradigms_switch_section_is_not_the_movement_switch(monkeypatch):
    class Lamp(Section):
        colour: str = "red"

    class Settings(Protocol):
        switch: Lamp = Lamp()

    protocol = Settings(name="lamp", paradigm="lab.lamp", decoder=FlashDecoding())
    monkeypatch.setattr(Job, "settings", lambda _: protocol)
    assert live_switch(Job(protocol=protocol.model_dump(mode="json")), print) is None


@pytest.mark.slow
def test_a_labs_marker_stream_is_needed_and_its_stamps_are_kept(tmp_path):
    plain = {"decoder.montage": [], "artefacts.eog": [], "switch.source": "marker", "switch.stream": "Pedal"}
    with amplifier():
        flags = ["--subject=01", "--headless", "--study", tmp_path, *sets(**plain)]
        assert "No stream 'Pedal'" in refusal("calibrate", "fatourechi2008", *flags)
        assert not list(tmp_path.rglob("*.xdf"))

        outlet, done = (
            pylsl.StreamOutlet(pylsl.StreamInfo("Pedal", "Markers", 1, 0, "int32", "pedal")),
            threading.Event(),
        )

        def press():
            """Late, and on whole seconds of the clock."""
            while not done.wait(0.3):
                outlet.push_sample([7], pylsl.local_clock() // 1)

        (thread := threading.Thread(target=press)).start()
        try:
            cues = {"switch.value": "7", "calibration.trials": 1, "cue.interval": [5, 5]}
            recording = recorded(tmp_path, "fatourechi2008", plain | cues)
        finally:
            done.set()
            thread.join()
    onsets = [event.onset for event in of_type(recording.events, "response")]
    assert len(onsets) >= 7
    assert [onset - onsets[0] for onset in onsets] == pytest.approx(range(len(onsets)), abs=0.004)
