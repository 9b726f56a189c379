import pylsl
import pytest

from bciloop.acquisition.inlets import Inlet, own
from bciloop.acquisition.outlets import EventOutlet
from bciloop.protocols import Event


def test_events_arrive_whole_and_strays_are_skipped(caplog):
    outlet, other_run = EventOutlet("markers", "mine"), EventOutlet("markers", "theirs")
    inlet, event = (
        Inlet(own("markers", "mine")),
        Event("flash", pylsl.local_clock(), 0.1, 3, items=("É", "1")),
    )
    assert "<nominal_srate>0" in inlet.xml
    other_run.push(Event("cue", event.onset))
    for stray in ("left", "[1]", '{"trial_type": "flash", "trial": "x"}'):
        outlet._outlet.push_sample([stray])
    outlet.push(event)
    [received] = [each for _ in range(4) for each in inlet.events(0.3)]
    assert received.onset == pytest.approx(event.onset, abs=0.01)
    assert received.at(0) == event.at(0)
    assert caplog.text.count("Skipped the marker") == 3
