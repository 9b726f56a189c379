"""Trigger codes, read from the far end of a pseudo-terminal."""

import os
import re
import threading
from pathlib import Path

import pytest

from bciloop.acquisition.triggers import CODES, TARGET, TriggerPort
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import Event
from bciloop.protocols.settings import Triggers
from bciloop.protocols.vocabulary import KINDS
from tests.terminal import pseudo_terminal

FRAMES = [
    [Event("trial", label="A"), Event("flash", items=("B", "C")), Event("late_frame")],
    [Event("flash", items=("A", "B"))],
]


@pytest.mark.parametrize(("pulse", "expected"), [(0.001, [1, 0, 3, 0, 2, 0]), (0, [1, 3, 2])])
def test_the_stimulus_goes_first_and_each_code_is_noted(pulse, expected):
    with pseudo_terminal() as (name, received):
        port = TriggerPort(Triggers(port=name, pulse=pulse))
        sent = [event for frame in FRAMES for event in port.send(frame)]
        port.close()
        assert list(received()) == expected
    assert [event.extra.get("trigger") for event in sent] == [3, 1, None, 2]


def test_a_stalled_port_holds_up_nothing_and_is_given_up():
    import termios

    warnings = []
    with pseudo_terminal() as (name, _):
        before = set(threading.enumerate())
        port = TriggerPort(Triggers(port=name, pulse=0), warnings.append)
        (writer,) = set(threading.enumerate()) - before
        termios.tcflow(descriptor := os.open(name, os.O_WRONLY | os.O_NOCTTY), termios.TCOOFF)
        os.close(descriptor)
        port.send(FRAMES[1])
        assert writer.is_alive()  # still on the byte that `send` did not wait for
        writer.join(10)
        assert port.send(FRAMES[1]) == port.send(FRAMES[1]) == FRAMES[1]
    assert len(warnings) == 1
    assert name in warnings[0]


def test_a_missing_or_busy_port_is_refused(tmp_path):
    with pytest.raises(UserError, match="Cannot open the trigger port"):
        TriggerPort(Triggers(port=str(tmp_path / "missing")))
    with pseudo_terminal() as (name, _):
        first = TriggerPort(Triggers(port=name))
        with pytest.raises(UserError, match="close any program"):
            TriggerPort(Triggers(port=name))
        first.close()


def test_the_codes_are_distinct_and_as_documented():
    assert len({TARGET, *CODES.values()}) == len(CODES) + 1
    assert CODES.keys() <= {*KINDS, "end"}
    manual = (Path(__file__).parents[2] / "docs" / "timing.md").read_text("utf-8")
    assert {kind: int(code) for code, kind in re.findall(r"\| (\d+) \| `(\w+)` (?=\|)", manual)} == CODES
