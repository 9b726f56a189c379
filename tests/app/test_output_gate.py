import pytest

from bciloop.app.output_gate import Gate
from bciloop.protocols.events import Event, end_of


class Run:
    """A gate in its first trial, on a made-up clock."""

    def __init__(self, sends="decision"):
        self.sent, self.now = [], 0.0
        self.gate = Gate(sends, lambda *message: self.sent.append(" ".join(message)))
        self.opening = self.step(Event("start"), Event("instruction"), label="early")
        self.step(Event("trial"))

    def step(self, *markers, label=None, age=0.0, fault=None, seconds=0.11, alive=("decoder", "paradigm")):
        self.now += seconds
        self.sent.clear()
        for role in alive:
            self.gate.alive(role, self.now)
        decisions = [Event("decision", self.now - age, label=label)]
        self.gate.step(fault, decisions, [marker.at(self.now) for marker in markers], self.now)
        return self.sent.copy()


def test_labels_pass_but_not_rest_nor_before_the_first_trial():
    run = Run()
    assert run.opening == ["stop start", "heartbeat held", "stop pause", "heartbeat held"]
    assert run.step(Event("command", label="key"), label="left") == ["heartbeat good", "command left"]
    assert run.step(label="rest") == ["heartbeat good"]
    assert run.step(label="right", seconds=0.01) == ["command right"]


def test_a_paradigm_may_send_its_own_commands_and_then_nothing_else():
    sent = Run("command").step(Event("command", label="turn"), Event("cue", label="up"), label="left")
    assert sent == ["heartbeat good", "command turn"]


def test_a_stop_goes_at_once_is_repeated_and_drops_what_was_decided_meanwhile():
    run = Run()
    assert run.step(fault="flat", label="left", seconds=0.01) == ["stop flat", "heartbeat bad"]
    assert run.step(fault="flat", label="left") == ["stop flat", "heartbeat bad"]
    assert run.step(label="late", age=0.05) == ["heartbeat good"]
    assert run.step(label="new", age=0.05) == ["heartbeat good", "command new"]


@pytest.mark.parametrize("span", [Event("pause"), Event("break")])
def test_nothing_passes_in_a_pause_or_a_break(span):
    run = Run()
    run.step(span)
    assert run.step(Event("late_frame"), label="left") == ["stop pause", "heartbeat held"]
    assert run.step(end_of(span))[-1] == "heartbeat good"


@pytest.mark.parametrize(("alive", "cause"), [("decoder", "window"), ("paradigm", "decoder")])
def test_a_hung_process_stops_it(alive, cause):
    run = Run()
    assert run.step(alive=[alive], seconds=0.9) == ["heartbeat good"]
    assert run.step(alive=[alive], label="left") == [f"stop {cause}", "heartbeat held"]


def test_the_last_command_goes_before_the_end_and_none_after():
    run = Run()
    assert run.step(Event("stop"), label="last")[1:3] == ["command last", "stop end"]
    assert run.step(label="left") == ["stop end", "heartbeat held"]
