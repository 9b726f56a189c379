import pytest

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.rules import Frame
from bciloop.protocols.events import Event, of_type
from bciloop.simulation.participant import VirtualParticipant


@pytest.mark.parametrize(
    ("name", "mistakes", "expected"),
    [
        ("speller-rsvp", {2: "X"}, "L E DEL E"),
        ("speller-hex", {1: "ABCDE", 6: "D"}, "KLMNO BACK KLMNO L ABCDE E Z_.,DEL DEL ABCDE E"),
    ],
)
def test_it_corrects_the_decoders_mistakes_and_skips_what_has_no_key(name, mistakes, expected):
    protocol = load_protocol(name, {"play.text": "", "play.selections": 4, "participant.text": "l7e"})
    participant = VirtualParticipant(protocol, person="01", seed=[0], start=0.0)
    rules = rules_class(protocol)(protocol, "play", seed=0, period=0.1)
    meant, decisions = [], []
    for frame in range(1000):
        view, events = rules.step(Frame(frame / 10, decisions))
        if view is None:
            break
        for event in events:
            participant.see(event.at(frame / 10))
        meant += [intent.label for intent in participant.take_intents()]
        decisions = [
            Event("decision", trial=trial.trial, label=mistakes.get(trial.trial, meant[-1]))
            for trial in of_type(events, "trial")
        ]
    assert meant == expected.split()
    assert rules.view.typed == "LE"
