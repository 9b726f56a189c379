"""What the wheelchair's protocols add to the description of a run."""

from collections.abc import Mapping
from typing import Any

HELP = {"both": "once with shared control and once without", "on": "with shared control", "off": "unaided"}


def driving(protocol: Mapping[str, Any], how: str) -> str:
    chair, play = protocol["chair"], protocol["play"]
    return (
        f"In play, the participant drove a simulated wheelchair through a room of 8 × 6 m {how}. The goals "
        f"were {', '.join(play['goals'])}, with {play['limit']:g} s for each, {HELP[play['assist']]}. "
        f"{protocol['arming']['confirmations']} decisions in a row for the switch armed or disarmed it. "
        f"It drove at {chair['speed']:g} m/s, and a command lapsed after {chair['lapse']:g} s."
    )


def destinations(protocol: Mapping[str, Any]) -> dict[str, str]:
    flash, plan = protocol["flash"], protocol["calibration"]
    return {
        "design": "Six places in a room and a switch flashed one at a time in random order, for "
        f"{flash['duration']:g} s every {flash['interval']:g} s, rounded to whole frames.",
        "calibrate": f"In each of its blocks ({plan['blocks']}), calibration cued each of them once, for "
        f"{plan['rounds']} flashes of each, with no feedback.",
        "play": driving(protocol, "by choosing places, which went on flashing while it drove"),
    }
