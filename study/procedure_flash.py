"""The paradigms whose choices flash, in words."""

from dataclasses import replace

from .account import Account, Table, count

FLASHES = {
    "semitransparent": "a semitransparent {}",
    "opaque": "an opaque {}",
    "plain": "a plain brightening",
}


def _speller(protocol: Table) -> dict[str, str]:
    grid, flash, plan = protocol["keys"], protocol["flash"], protocol["calibration"]
    groups = "Rows and columns" if grid["groups"] == "rows-columns" else "Scattered groups"
    look = FLASHES[flash["style"]].format("picture" if flash["pictures"] else "face")
    return {
        "design": f"The grid had {len(grid['rows'])} × {len(grid['rows'][0])} symbols. {groups} "
        f"flashed in random order with {look}, for {flash['duration']:g} s every {flash['interval']:g} s, "
        "rounded to whole frames. A round flashed each group once, and a trial chose one symbol.",
        "calibrate": f"Calibration cued the symbols of {count(len(plan['words']), 'word')}, with "
        f"{count(plan['rounds'], 'round')} for each symbol and no feedback.",
        "play": f"In play, a trial ended at the decoder's answer or after "
        f"{count(protocol['play']['rounds'], 'round')}, and the chosen symbol was shown.",
    }


def _serial(protocol: Table) -> dict[str, str]:
    flash, plan, keys = protocol["flash"], protocol["calibration"], len(protocol["keys"]["symbols"]) + 1
    layout = {
        "hex": f"Six discs held {keys} keys. One trial chose a disc, whose keys then spread over the discs, "
        "and the next chose a key, or an empty disc (BACK). The discs grew and lit up one at a time",
        "rsvp": f"A trial chose one of {keys} keys, which followed each other at the centre",
    }
    return {
        "design": f"{layout[protocol['paradigm']]}, in random order, for {flash['duration']:g} s every "
        f"{flash['interval']:g} s, rounded to whole frames. A round flashed each choice once.",
        "calibrate": f"Calibration cued the symbols of {count(len(plan['words']), 'word')}, with "
        f"{count(plan['rounds'], 'round')} for each trial and no feedback.",
        "play": f"In play, a trial ended at the decoder's answer or after "
        f"{count(protocol['play']['rounds'], 'round')}, and the choice was shown.",
    }


def _objects(protocol: Table) -> dict[str, str]:
    flash, plan, play = protocol["flash"], protocol["calibration"], protocol["play"]
    return {
        "design": f"A 3 × 3 matrix showed {count(len(protocol['scene']['objects']), 'object')} of a scene. "
        f"Rows and columns lit up in random order, for {flash['duration']:g} s every "
        f"{flash['interval']:g} s, rounded to whole frames. A round lit each once.",
        "calibrate": f"Calibration cued {count(plan['trials'], 'object')}, with "
        f"{count(plan['rounds'], 'round')} for each and no feedback.",
        "play": f"In play, a trial ended at the decoder's answer or after {count(play['rounds'], 'round')}, "
        "and the picked object was outlined in the scene.",
    }


def _hybrid(protocol: Table) -> dict[str, str]:
    timing, flash, plan = protocol["timing"], protocol["flash"], protocol["calibration"]
    course = ", ".join(f"{phase} {timing[phase]:g} s" for phase in ("blank", "fixation", "task", "rest"))
    return {
        "design": f"A trial went: {course}. During the task, an arrow asked for attention to the top button "
        "(top) or for imagery (right_hand), and eight buttons around the screen flashed in random order for "
        f"{count(plan['rounds'], 'round')}, {flash['duration']:g} s every {flash['interval']:g} s, each "
        "on the nearest frame.",
        "calibrate": f"Calibration had {count(plan['blocks'], 'block')}, each with "
        f"{count(plan['repeats'], 'trial')} of each task, shuffled, and no feedback.",
        "play": "In play, the decoder's answer was shown during the rest.",
    }


SPELLER = Account(
    _speller,
    instructions="Look at the framed letter, or in free spelling at the one that you want, and count "
    "silently each time it flashes. Sit still, and try to blink between letters.",
    epochs="For ERPs, cut epochs at the `flash` rows: `target` is 1 where the flash lit the cued "
    "symbol and 0 where it did not, and `items` lists what was lit.",
    trial_tags="Agent-action, Experimental-trial, (Experiment-participant, Attend-to, Count), {label}",
    writes=True,
)
RSVP = Account(
    _serial,
    instructions="Attend to the cued letter, or in free spelling to the one that you want, and count "
    "silently each time it flashes. Sit still, and try to blink between letters.",
    epochs="For ERPs, cut epochs at the `flash` rows: `target` is 1 where the cued symbol was shown, and "
    "`items` gives the symbol.",
    trial_tags=SPELLER.trial_tags,
    writes=True,
)
HEX = replace(
    RSVP,
    epochs="For ERPs, cut epochs at the `flash` rows: `target` is 1 where the cued disc lit up. A disc is "
    "labelled by the keys that it held, run together, and the empty one by `BACK`.",
)
OBJECTS = Account(
    _objects,
    instructions="Look at the framed picture, or with no cue at the object that you want, and count "
    "silently each time it lights up. Sit still, and try to blink between objects.",
    epochs="For ERPs, cut epochs at the `flash` rows: `target` is 1 where the flash lit the cued "
    "object. A `feedback` row gives the picked object's `mask` in the scene that its `stim_file` names.",
    trial_tags=SPELLER.trial_tags,
)
HYBRID = Account(
    _hybrid,
    instructions="Arrow up: look at the top centre button, and count its flashes silently. Arrow right: "
    "ignore the buttons, and imagine moving your right hand. Sit still, and try to blink between arrows.",
    epochs="For imagery, cut epochs at the `trial` rows, whose `label` is the task. For ERPs, cut them at "
    "the `flash` rows: `target` is 1 where the top button flashed while it was attended.",
)
