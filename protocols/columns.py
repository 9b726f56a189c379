"""What each column of an events table means, for reading tables and for exports to describe."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Column:
    description: str
    numeric: bool = False  # otherwise it is text, even where it looks like a number
    units: str = ""
    levels: Mapping[str, str] = field(default_factory=dict)
    hed: str = ""


# These mean the same in every paradigm, a lab's own included.
COMMON_COLUMNS = {
    "onset": Column("When the event began, from the first sample.", numeric=True, units="s"),
    "duration": Column("How long the event lasted.", numeric=True, units="s"),
    "trial_type": Column("The kind of event."),
    "trial": Column("The number of the trial that the row belongs to.", numeric=True),
    "label": Column(
        "On a trial, cue or offer, what the participant was asked for; on a decision, feedback or command, "
        "the decoder's answer; on a response, the participant's; on an intent, what the virtual participant "
        "meant; on a piece or landing, the piece; on an assist, the kind of help; on a goal or arrival, the "
        "place; on a course, whether shared control helped; on a gate, its new state; on a letter or "
        "word, that text."
    ),
    "confidence": Column("On a decision or command, how sure the decoder was, from 0 to 1.", numeric=True),
    "items": Column(
        "Labels separated by spaces: on a flash or a keyboard's command, those that were lit; on a meter or "
        "controls, the classes; on a course, its goals."
    ),
    "choices": Column("On a trial or decision, every label that could be the answer, separated by spaces."),
    "target": Column(
        "On a flash, 1 if it lit the label of its trial and 0 if it did not.",
        numeric=True,
        levels={"1": "A target flash.", "0": "A non-target flash."},
    ),
    "frequency": Column(
        "On a cued flicker trial, the target's frequency.", numeric=True, units="Hz", hed="Frequency/# Hz"
    ),
    "phase": Column(
        "On a cued flicker trial, the target's phase in sin(2π f t + phase), with t from the onset.",
        numeric=True,
        units="rad",
        hed="Angle/# radian",
    ),
    "code": Column(
        "On a cued trial of coded flicker, one cycle of the target's code: 1 is light and 0 dark."
    ),
    "bit_rate": Column(
        "On a cued trial of coded flicker, the bits shown a second.", numeric=True, units="Hz"
    ),
    "stim_file": Column(
        "The picture that was shown, in the stimuli folder; on a flicker trial, the target's."
    ),
    "block": Column("On a trial, the number of its block.", numeric=True),
    "round": Column("On a flash, the number of its round. Each group flashes once a round.", numeric=True),
    "round_length": Column("On a trial, the number of flashes in a round.", numeric=True),
    "prior": Column(
        "On a trial, the probability of each of its choices before any flash, separated by spaces."
    ),
    "inattention": Column(
        "On a trial that may be decided as rest, the probability beforehand that no choice is attended.",
        numeric=True,
    ),
    "picture": Column("On a flash, which of the protocol's pictures was shown, from 1.", numeric=True),
    "text": Column(
        "On an instruction, its title; on feedback or an offer, the text spelled so far; "
        "on a note, the operator's words."
    ),
    "question": Column("On a response, the question that it answers; on an instruction, the one posed."),
    "response_time": Column("How long the participant took to respond.", numeric=True, units="s"),
    "channels": Column("On BAD_signal, the channels that were poor, separated by spaces."),
    "flashes": Column("On a decision, the number of flashes that it rests on.", numeric=True),
    "rounds": Column("On a decision, the number of rounds that it rests on.", numeric=True),
    "protocol": Column("At the start, the name of the protocol."),
    "paradigm": Column("At the start, the name of the protocol's paradigm."),
    "mode": Column(
        "At the start, the kind of run.",
        levels={"calibrate": "Training data, with no feedback.", "play": "Live feedback."},
    ),
    "seed": Column("At the start, the seed of the run's random choices.", numeric=True),
    "refresh_rate": Column("At the start, the screen's refresh rate.", numeric=True, units="Hz"),
    "vsync": Column(
        "At the start, 1 if frames were locked to the screen's refresh, else 0.",
        numeric=True,
        levels={"1": "Locked to the refresh.", "0": "Timed by the clock."},
    ),
    "delay": Column(
        "At the start, the delay from a flip to its light in the EEG, measured with a photodiode. The onsets "
        "of what the screen showed already include it.",
        numeric=True,
        units="s",
    ),
    "trigger": Column("The code that was sent on the serial port for this event.", numeric=True),
    "options": Column("At the start, the decoder's live options, as JSON."),
    "classes": Column("At the start, the classes that the model tells apart, separated by spaces."),
    "shares": Column("On a meter, the probability of each of its items, separated by spaces."),
    "frames": Column("At the stop, the number of frames shown.", numeric=True),
    "same_onset": Column(
        "Where events of one kind share an onset, 2 on the second, 3 on the third and so on.",
        numeric=True,
        hed="Item-index/#",
    ),
    "source_stim_file": Column("The stim_file that came with the events. The file is not in this dataset."),
    "source_hed": Column("The HED column that came with the events, unchecked."),
}

COLUMNS = {
    **COMMON_COLUMNS,
    "mask": Column(
        "On feedback, the picked object's pixels in the scene: the width, the height, and then the lengths "
        "of runs in reading order, outside and inside by turns, separated by spaces."
    ),
    "centre_x": Column("The mask's centre, as a share of the scene's width from the left.", numeric=True),
    "centre_y": Column("The mask's centre, as a share of the scene's height from the top.", numeric=True),
    "problem": Column("On a cue, trial or offer, the sum, prompt or block figure that was posed."),
    "groups": Column("On an offer, each task's symbols, as JSON."),
    "score": Column(
        "In Tetris, the layers cleared. In the Screen Game, the standard deviation of the commands' "
        "percentages, lower being better. With the wheelchair, the goals reached. In the word game, "
        "10 for each letter of a word from its third on.",
        numeric=True,
        hed="(Parameter-label/score, Parameter-value/#)",
    ),
    "room_x": Column("The wheelchair's centre, from the room's left wall.", numeric=True, units="m"),
    "room_y": Column("The wheelchair's centre, from the room's lower wall.", numeric=True, units="m"),
    "heading": Column("Where the wheelchair faced, in degrees anticlockwise from the right.", numeric=True),
    "well": Column("The well's width, depth and height, in cubes."),
    "cells": Column("The piece's cubes as x,y,z, separated by spaces."),
    "stack": Column("The well's layers from the floor up, each as rows of # and . between slashes."),
    "board": Column("The word game's rows from the top, between slashes, with . for an empty place."),
    "column": Column("The falling letter's column, from 0 at the left.", numeric=True),
    "row": Column("The falling letter's row, from 0 at the top.", numeric=True),
    "next": Column("The piece or letter that is announced to come next."),
    "effect": Column(
        "What a command did in the game.",
        levels={
            **{
                wall: f"Sent the piece toward the {wall} wall."
                for wall in ("Left", "Right", "Foot", "Tongue")
            },
            "turn": "Turned the piece.",
            "axis": "Changed the axis.",
            "drop": "Dropped the piece.",
            "none": "Nothing.",
        },
    ),
    "walls": Column("The wall that each of the row's items leads to."),
    "axis": Column(
        "The axis of rotation.", levels={"X": "Across the well.", "Y": "Along the well.", "Z": "Upright."}
    ),
    "layers": Column("On a landing, the number of layers that it filled.", numeric=True),
    "value": Column("On an imported trial, the code that the original file gave it."),
    "guessed_duration": Column("On an imported trial, 1 if its file gave it no length.", numeric=True),
}
