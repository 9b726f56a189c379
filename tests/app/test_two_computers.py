"""The amplifier in one network namespace and the rest in another, joined by a cable of their own."""

import json
import os
import shutil
import subprocess
import uuid

import pytest

from tests.support import COMMAND, linux_only, read_until, sets, unavailable

pytestmark = [pytest.mark.slow, linux_only]
AMPLIFIER, LAB = "10.77.0.1", "10.77.0.2"


def ip(command, check=True):
    return subprocess.run(["ip", *command.split()], capture_output=True, check=check)


@pytest.fixture
def computers():
    """For each address, the command that runs bciloop there."""
    names = {address: f"bciloop-{uuid.uuid4().hex[:8]}" for address in (AMPLIFIER, LAB)}
    if not shutil.which("ip") or os.geteuid() or ip(f"netns add {names[AMPLIFIER]}", check=False).returncode:
        unavailable("needs network namespaces: run as root, with iproute2")
    try:
        ip(f"netns add {names[LAB]}")
        ip(f"link add cable netns {names[AMPLIFIER]} type veth peer name cable netns {names[LAB]}")
        for address, name in names.items():
            for command in (f"address add {address}/30 dev cable", "link set cable up", "link set lo up"):
                ip(f"-n {name} {command}")
        yield {address: ["ip", "netns", "exec", name, *COMMAND] for address, name in names.items()}
    finally:
        for name in names.values():
            ip(f"netns delete {name}", check=False)


def test_an_amplifier_on_another_computer_is_found_only_with_peer(computers, calibrated, tmp_path):
    replay = [*computers[AMPLIFIER], "replay", calibrated["recording"], "--peer", LAB]
    play = [
        *computers[LAB],
        "play",
        "speller",
        "--subject",
        "01",
        "--headless",
        "--json",
        "--study",
        tmp_path,
    ]
    play += ["--model", calibrated["model"], *sets(play__text="A", play__rounds=1, timing__search=0.3)]
    plain = {"env": {key: value for key, value in os.environ.items() if key != "LSLAPICFG"}, "text": True}
    with subprocess.Popen(replay, stderr=subprocess.PIPE, **plain) as amplifier:
        try:
            read_until(amplifier, "Replaying")
            with subprocess.Popen(play, stderr=subprocess.PIPE, **plain) as alone:
                joined = subprocess.run(
                    [*play, "--peer", AMPLIFIER], capture_output=True, check=False, **plain
                )
                assert "No EEG stream" in alone.stderr.read()
        finally:
            amplifier.kill()
    assert joined.returncode == 0, joined.stderr
    assert json.loads(joined.stdout)["decisions"] == 1
