"""The paradigms that cue mental tasks, in words."""

from .account import Account, Table, count

PHASES = ("blank", "fixation", "beep", "cue", "wait", "task", "stop")
PLAYS = {
    "bar": "After each cue, a bar grew toward the task that the decoder heard, and its decision was shown.",
    "screen-game": "With no cues, the participant tried to give each command equally often.",
    "keyboard": "A light scanned a keyboard's rows and then its keys, and doing the task chose what was lit.",
    "morse": "The participant wrote in Morse, with one task for each sign and a trial or more for each.",
    "menu": "The participant walked down a menu, with one task for each branch and a trial or more for each.",
    "auto": "The participant chose by one task for each branch: in Morse with two tasks, or else in a menu.",
}


def cued_calibration(protocol: Table) -> dict[str, str]:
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
    return {
        "design": f"The tasks were {', '.join(tasks)}. A cued trial went: {', '.join(course)}; "
        "its `trial` event spans the task.",
        "calibrate": f"Calibration had {count(plan['blocks'], 'block')}, each with "
        f"{count(plan['repeats'], 'trial')} of each task, shuffled, and no feedback.",
    }


def _cued(protocol: Table) -> dict[str, str]:
    play = f"In play, the decoder ran live. {PLAYS[protocol['play']['feedback']]}"
    return cued_calibration(protocol) | {"play": play}


def _tetris(protocol: Table) -> dict[str, str]:
    how = (
        "by keyboard"
        if protocol["play"]["input"] == "keyboard"
        else "with no cues: each task sent the piece toward a wall, a blink turned it, and a double blink "
        "changed the axis"
    )
    play = f"In play, the participant filled the layers of a 3D Tetris well {how}."
    return cued_calibration(protocol) | {"play": play}


def _instructions(protocol: Table) -> str:
    plan = protocol["calibration"]
    tasks = [protocol["tasks"][label] for label in plan["tasks"]]
    each = [f"{task['name']}: {task['instruction']}." for task in tasks if task["instruction"]]
    return " ".join([*plan["instruction"].split(), *each])


CUED = Account(
    _cued,
    _instructions,
    epochs="Cut epochs at the `trial` rows, whose `label` is the task. Self-paced play has no trials: there, "
    "`command` rows show what reached the screen, and `offer` rows what a keyboard had lit.",
)
TETRIS = Account(
    _tetris,
    _instructions,
    epochs="In calibration, cut epochs at the `trial` rows, whose `label` is the task. The game has no "
    "trials: `command` rows show what reached it, and `piece`, `move` and `land` rows let you replay it.",
    labels={},
    other_label="The piece, key or kind of help named {}.",
)
