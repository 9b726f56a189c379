"""The wheelchair's paradigms in words."""

from dataclasses import replace

from .account import Account, Table
from .procedure_cued import CUED, cued_calibration
from .procedure_flash import SPELLER
from .procedure_flicker import FLICKER, flicker_calibration

PATH = " In play, `pose` rows give the wheelchair's path, and `command` rows what passed its gate."
HELP = {"both": "once with shared control and once without", "on": "with shared control", "off": "unaided"}


def _driving(protocol: Table, how: str) -> str:
    chair, play = protocol["chair"], protocol["play"]
    return (
        f"In play, the participant drove a simulated wheelchair through a room of 8 × 6 m {how}. The goals "
        f"were {', '.join(play['goals'])}, with {play['limit']:g} s for each, {HELP[play['assist']]}. "
        f"{protocol['arming']['confirmations']} decisions in a row for the switch armed or disarmed it. "
        f"It drove at {chair['speed']:g} m/s, and a command lapsed after {chair['lapse']:g} s."
    )


def _by_places(protocol: Table) -> dict[str, str]:
    flash, plan = protocol["flash"], protocol["calibration"]
    return {
        "design": "Six places in a room and a switch flashed one at a time in random order, for "
        f"{flash['duration']:g} s every {flash['interval']:g} s, rounded to whole frames.",
        "calibrate": f"In each of its blocks ({plan['blocks']}), calibration cued each of them once, for "
        f"{plan['rounds']} flashes of each, with no feedback.",
        "play": _driving(protocol, "by choosing places, which went on flashing while it drove"),
    }


def _by_flicker(protocol: Table) -> dict[str, str]:
    play = _driving(protocol, "by looking at keys that flickered around it")
    return flicker_calibration(protocol) | {"play": play}


def _by_imagery(protocol: Table) -> dict[str, str]:
    controls = ", ".join(map(": ".join, protocol["controls"].items()))
    return cued_calibration(protocol) | {"play": _driving(protocol, f"by imagery ({controls})")}


ROBOT = replace(
    FLICKER,
    procedure=_by_flicker,
    instructions="Look at the framed key or cross, or in play at the key that you want, or at the room.",
    epochs=FLICKER.epochs + PATH,
    writes=False,
)
ROBOT_IMAGERY = Account(
    _by_imagery,
    CUED.instructions,
    epochs="In calibration, cut epochs at the `trial` rows, whose `label` is the task." + PATH,
)
ROBOT_P300 = Account(
    _by_places,
    instructions="Look at the framed key, or in play at the one that you want, and count its flashes.",
    epochs=SPELLER.epochs.replace("symbol", "key") + PATH,
    trial_tags=SPELLER.trial_tags,
)
