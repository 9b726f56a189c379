"""Messages to another program, by OSC or LSL. Each is a kind and one word."""

import ipaddress
import socket
from collections.abc import Callable

import pylsl

from ..protocols.errors import UserError
from ..protocols.output import Output
from .outlets import marker_outlet

Send = Callable[[str, str], None]

SEARCH = 1.0  # seconds to look for another run's stream


def destination(settings: Output, *, simulated: bool) -> Output:
    """The settings with the address and stream name that this run will really use. Sends nothing."""
    confined = simulated and not settings.allow_simulated
    if settings.via == "lsl":
        if not _is_here(settings.host):
            raise UserError(
                "output.host is for OSC, since an LSL receiver connects by itself; "
                "leave it out, or set output.via=osc."
            )
        # LSL answers any computer that asks this one by name, so only another name keeps a receiver away.
        return settings.model_copy(update={"stream": settings.stream + "-simulated" * confined})
    if confined and not _is_here(settings.host):
        raise UserError(
            f"Simulated EEG would drive {settings.host}, which may be another computer; "
            "set output.host=127.0.0.1, or output.allow_simulated=true if you mean it."
        )
    return settings.model_copy(update={"host": _address(settings.host, settings.port)})


def _is_here(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _address(host: str, port: int) -> str:
    """Looked up once, so that no stop waits for a name server."""
    remedy = "set output.host to the name or IPv4 address of one computer"
    try:
        address = ipaddress.ip_address(socket.gethostbyname(host))
        # The system would take a slip such as 192.168.1 for some other address.
        if address.is_multicast or address.is_unspecified or (_is_numeric(host) and host != str(address)):
            raise UserError(f"{host} is not one computer's address; {remedy}.")
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect((str(address), port))  # finds a route, and sends no packet
    except UserError:
        raise
    except (OSError, ValueError, TypeError):
        raise UserError(f"The computer {host!r:.80} cannot be reached; {remedy}.") from None
    return str(address)


def _is_numeric(host: str) -> bool:
    return host.replace(".", "").isdigit()


def open_sender(settings: Output, warn: Callable[[str], object]) -> Send:
    """For settings that `destination` gave. Sending never waits and never raises."""
    return _lsl(settings.stream) if settings.via == "lsl" else _osc(settings.host, settings.port, warn)


def _lsl(name: str) -> Send:
    """The source id is the same in every run, so a receiver's inlet finds the next run by itself."""
    if pylsl.resolve_byprop("source_id", name, 1, SEARCH):
        raise UserError(f"Another run is sending as {name!r}; end it, or set output.stream to another name.")
    outlet = marker_outlet(name, name)
    return lambda kind, word: outlet.push_sample([f"{kind} {word}"])


def _osc(address: str, port: int, warn: Callable[[str], object]) -> Send:
    from pythonosc.udp_client import SimpleUDPClient

    client, warned = SimpleUDPClient(address, port), False

    def send(kind: str, word: str) -> None:
        nonlocal warned
        try:
            client.send_message(f"/bciloop/{kind}", word)
        except OSError as error:
            if not warned:
                warn(f"Commands are not reaching {address} ({error.strerror}); check the network.")
            warned = True

    return send
