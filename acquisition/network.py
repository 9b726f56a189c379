"""Where LSL looks for streams. Left to itself, it broadcasts to the whole network."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import pylsl

from ..protocols.errors import UserError

# Every outlet and search takes ports, and LSL's own 32 are too few for two runs and a console.
# liblsl falls back to its defaults on any parse error, so keep this plain: no comments, no repeated key.
CONFIG = """\
[ports]
IPv6 = disable
PortRange = 128
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
AddressesOverride = {{127.0.0.1}}
Interfaces = {{127.0.0.1}}
TTLOverride = 0
[lab]
KnownPeers = {{{hosts}}}
[log]
level = -3
"""


def confine(peers: Sequence[str] = (), *, strict: bool = False) -> None:
    """Keep LSL to this computer and `peers`. It must come before this process's first LSL call.

    With no peers, the lab's own lsl_api.cfg has the last word, unless `strict`.
    """
    for peer in peers:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]*", peer):
            raise UserError(
                f"{peer!r} is no host; give --peer a name or an IPv4 address, once for each computer."
            )
    if strict or peers or not _lab_has_config():
        pylsl.set_config_content(CONFIG.format(hosts=", ".join(["127.0.0.1", *peers])))


def _lab_has_config() -> bool:
    """Whether there is a file in one of the places where liblsl looks."""
    places = [
        os.environ.get("LSLAPICFG", ""),
        "lsl_api.cfg",
        "~/lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    ]
    return any(Path(place).expanduser().is_file() for place in places)
