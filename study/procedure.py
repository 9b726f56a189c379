"""What a protocol had people do, in words, from the settings that a run stored."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from .procedure_movement import INSTRUCTIONS, flexion, word_game
from .procedure_robot import destinations, driving

Table = Mapping[str, Any]

PHASES = ("blank", "fixation", "beep", "cue", "wait", "task", "stop")
FLASHES = {
    "semitransparent": "a semitransparent {}",
    "opaque": "an opaque {}",
    "plain": "a plain brightening",
}
PLAYS = {
    "bar": "After each cue, a bar grew toward the task that the decoder heard, and its decision was shown.",
    "screen-game": "With no cues, the participant tried to give each command equally often.",
    "keyboard": "A light scanned a keyboard's rows and then its keys, and doing the task chose what was lit.",
    "morse": "The participant wrote in Morse, with one task for each sign and a trial or more for each.",
    "menu": "The participant walked down a menu, with one task for each branch and a trial or more for each.",
    "auto": "The participant chose by one task for each branch: in Morse with two tasks, or else in a menu.",
}


def describe_task(protocol: Table, *, imported: bool = False) -> dict[str, Any]:
    """`TaskDescription` and `Instructions` for a run's sidecar. Those of an imported run are unknown."""
    if imported:
        return {"TaskDescription": f"Recorded with other software, and imported as {protocol['name']}."}
    described = {
        "TaskDescription": " ".join([protocol.get("description", ""), *procedure(protocol).values()]).strip(),
        "Instructions": instructions(protocol),
    }
    return {key: text for key, text in described.items() if text}


def procedure(protocol: Table) -> dict[str, str]:
    """The `design`, and how a `calibrate` and a `play` run went. Empty for settings of another form."""
    tell = {"speller": _speller, "flicker": _flicker, "cued": _cued, "tetris": _cued, "hybrid": _hybrid}
    tell["objects"] = _objects
    tell |= {"flexion": flexion, "words": word_game}
    tell |= {"hex": _serial, "rsvp": _serial}
    tell |= {"robot": _flicker, "robot_imagery": _cued, "robot_p300": destinations}
    with suppress(LookupError, TypeError):
        return tell[protocol["paradigm"]](protocol)
    return {}


def instructions(protocol: Table) -> str:
    """The gist of what the screen told the participant. Never the text that they spelled."""
    with suppress(LookupError, TypeError):
        match protocol["paradigm"]:
            case "speller":
                return (
                    "Look at the framed letter, or in free spelling at the one that you want, and count "
                    "silently each time it flashes. Sit still, and try to blink between letters."
                )
            case "flexion" | "words":
                return INSTRUCTIONS[protocol["paradigm"]]
            case "hybrid":
                return (
                    "Arrow up: look at the top centre button, and count its flashes silently. Arrow right: "
                    "ignore the buttons, and imagine moving your right hand. Sit still, and try to blink "
                    "between arrows."
                )
            case "objects":
                return (
                    "Look at the framed picture, or with no cue at the object that you want, and count "
                    "silently each time it lights up. Sit still, and try to blink between objects."
                )
            case "robot":
                return "Look at the framed key or cross, or in play at the key that you want, or at the room."
            case "robot_p300":
                return "Look at the framed key, or in play at the one that you want, and count its flashes."
            case "hex" | "rsvp":
                return (
                    "Attend to the cued letter, or in free spelling to the one that you want, and count "
                    "silently each time it flashes. Sit still, and try to blink between letters."
                )
            case "flicker":
                idle = " To choose nothing, or when it is framed, look at the cross." * _idles(protocol)
                return (
                    "Look at the framed key, or in free play at the one that you want, for as long as it "
                    f"flickers.{idle} Sit still, and try to blink between trials."
                )
        plan = protocol["calibration"]
        tasks = [protocol["tasks"][label] for label in plan["tasks"]]
        each = [f"{task['name']}: {task['instruction']}." for task in tasks if task["instruction"]]
        return " ".join([*plan["instruction"].split(), *each])
    return ""


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _speller(protocol: Table) -> dict[str, str]:
    grid, flash, plan = protocol["grid"], protocol["flash"], protocol["calibration"]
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


def _hybrid(protocol: Table) -> dict[str, str]:
    timing, flash, plan = protocol["timing"], protocol["flash"], protocol["calibration"]
    course = ", ".join(f"{phase} {timing[phase]:g} s" for phase in ("blank", "cross", "task", "rest"))
    return {
        "design": f"A trial went: {course}. During the task, an arrow asked for attention to the top button "
        "(top) or for imagery (right_hand), and eight buttons around the screen flashed in random order for "
        f"{count(flash['rounds'], 'round')}, {flash['duration']:g} s every {flash['interval']:g} s, each "
        "on the nearest frame.",
        "calibrate": f"Calibration had {count(plan['blocks'], 'block')}, each with "
        f"{count(plan['repeats'], 'trial')} of each task, shuffled, and no feedback.",
        "play": "In play, the decoder's answer was shown during the rest.",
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


def _idles(protocol: Table) -> bool:
    return "rest" in " ".join(protocol["keys"]["rows"]).split()


def _flicker(protocol: Table) -> dict[str, str]:
    flicker, code, plan = protocol["flicker"], protocol["code"], protocol["calibration"]
    keys = [key for key in " ".join(protocol["keys"]["rows"]).split() if key not in ("~", "rest")]
    if code["kind"] == "none":
        rates = zip(keys, flicker["frequencies"], strict=False)
        how = f"as {flicker['wave']} waves ({', '.join(f'{key} {rate:g} Hz' for key, rate in rates)})"
    else:
        how = f"each by a {code['length']}-bit {code['kind']} code, at {code['bit_rate']:g} bits a second"
    idle = f", and {plan['idle_repeats']} of looking at a steady cross (rest)" * _idles(protocol)
    pace = (
        "the keys flickered without a break, and a command could come at any time"
        if protocol["decoder"].get("self_paced")
        else f"a trial ended at the decoder's answer or after {protocol['play']['duration']:g} s"
    )
    return {
        "design": f"{len(keys)} {flicker['style']} keys flickered at once, {how}.",
        "calibrate": f"Calibration had {count(plan['blocks'], 'block')}, each with "
        f"{count(plan['repeats'], 'cued trial')} of {plan['duration']:g} s for each key{idle}, shuffled.",
        "play": driving(protocol, "by looking at keys that flickered around it")
        if "chair" in protocol
        else f"In play, {pace}. The chosen key was shown.",
    }


def _cued(protocol: Table) -> dict[str, str]:
    plan, phases = protocol["calibration"], protocol["phases"]
    course = [
        f"{name} {phase['duration']:g}{' ± ' + format(phase['jitter'], 'g') if phase['jitter'] else ''} s"
        for name in PHASES
        if (phase := phases[name])["duration"]
    ]
    tasks = [
        label
        + "".join(
            f" ({phase} {seconds:g} s)"
            for phase, key in (("cue", "study"), ("task", "duration"))
            if (seconds := protocol["tasks"][label][key])
        )
        for label in plan["tasks"]
    ]
    if protocol["paradigm"] == "cued":
        play = f"In play, the decoder ran live. {PLAYS[protocol['play']['feedback']]}"
    elif controls := protocol.get("controls"):
        play = driving(protocol, f"by imagery ({', '.join(map(': '.join, controls.items()))})")
    elif protocol["play"]["input"] == "keyboard":
        play = "In play, the participant filled the layers of a 3D Tetris well by keyboard."
    else:
        play = (
            "In play, the participant filled the layers of a 3D Tetris well with no cues: each task sent the "
            "piece toward a wall, a blink turned it, and a double blink changed the axis."
        )
    return {
        "design": f"The tasks were {', '.join(tasks)}. A cued trial went: {', '.join(course)}; "
        "its `trial` event spans the task.",
        "calibrate": f"Calibration had {count(plan['blocks'], 'block')}, each with "
        f"{count(plan['repeats'], 'trial')} of each task, shuffled, and no feedback.",
        "play": play,
    }
