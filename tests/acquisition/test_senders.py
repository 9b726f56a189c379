import socket

import pytest

from bciloop.acquisition import senders
from bciloop.acquisition.inlets import Inlet
from bciloop.acquisition.senders import destination, open_sender
from bciloop.protocols.errors import UserError
from bciloop.protocols.output import Output


@pytest.fixture
def no_network(monkeypatch):
    """A name server that knows one name, and sockets that cannot be opened."""

    def look_up(host):
        if host == "unknown":
            raise socket.gaierror
        return {"group": "224.0.0.1", "127.1": "127.0.0.1"}.get(host, host)

    monkeypatch.setattr(socket, "gethostbyname", look_up)
    monkeypatch.setattr(socket, "socket", lambda *_: pytest.fail("opened a socket"))


@pytest.mark.parametrize(
    ("settings", "simulated", "complaint"),
    [
        ({"via": "osc", "host": "unknown"}, False, "cannot be reached"),
        ({"via": "osc", "host": "group"}, False, "not one computer"),
        ({"via": "osc", "host": "127.1"}, False, "not one computer"),
        ({"via": "osc", "host": "unknown"}, True, "Simulated EEG would drive"),
        ({"via": "osc", "host": "unknown", "allow_simulated": True}, True, "cannot be reached"),
        ({"via": "lsl", "host": "unknown"}, False, "is for OSC"),
    ],
)
def test_a_host_is_refused(no_network, settings, simulated, complaint):
    with pytest.raises(UserError, match=complaint):
        destination(Output(**settings), simulated=simulated)


def test_a_simulated_stream_has_another_name_unless_allowed():
    names = [
        destination(Output(via="lsl", stream="chair", allow_simulated=allowed), simulated=simulated).stream
        for simulated, allowed in [(False, False), (True, False), (True, True)]
    ]
    assert names == ["chair", "chair-simulated", "chair"]


def test_an_lsl_receiver_finds_the_next_run_and_two_runs_cannot_share_a_name(monkeypatch):
    settings = Output(via="lsl", stream="chair")
    monkeypatch.setattr(senders, "SEARCH", 0.01)
    send, inlet = open_sender(settings, pytest.fail), Inlet("source_id='chair'")
    send("command", "Ä")
    assert inlet.pull(10)[0][0][0].decode() == "command Ä"
    with monkeypatch.context() as patient, pytest.raises(UserError, match="Another run"):
        patient.setattr(senders, "SEARCH", 10)
        open_sender(settings, pytest.fail)
    del send
    send = open_sender(settings, pytest.fail)
    for _ in range(200):
        send("stop", "start")
        if len(heard := inlet.pull(0.1)[0]):
            break
    assert heard[0][0] == b"stop start"
