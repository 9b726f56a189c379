"""What each kind of event and each column means. Exports describe their tables from here."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    description: str
    numeric: bool = False  # otherwise it is text, even where it looks like a number
    units: str = ""


TRIAL_TYPES = {
    "start": "The run began.",
    "stop": "The run ended.",
    "quit": "Someone ended the run early.",
    "instruction": "Instructions appeared on the screen.",
    "cue": "The participant was told to get ready for a trial, and shown its label if it has one.",
    "trial": "The flashing, the flicker or the task itself, from which one decision is made.",
    "flash": "A group of items lit up.",
    "decision": "The decoder gave its answer.",
    "feedback": "The decoder's answer was shown to the participant.",
    "response": "The participant pressed a key.",
    "intent": "What the virtual participant meant to choose. Only in simulated runs.",
    "meter": "The decoder's running probability for each of this row's items.",
    "command": "A decision or key reached the game or keyboard; the label says which.",
    "beep": "A warning tone was due. It sounded only if there was a sound device.",
    "offer": "The keyboard, Morse or the menu showed which symbols each task leads to.",
    "controls": "The controls shown in the game changed; the items are the classes in use.",
    "piece": "A new piece entered the well.",
    "move": "The piece stepped sideways or turned.",
    "land": "The piece came to rest.",
    "assist": "The game helped the player: turn, swap, settle or hurry.",
    "score": "The run's score so far.",
    "game_over": "The game ended.",
    "break": "A planned rest.",
    "pause": "Someone paused the run.",
    "late_frame": "A frame reached the screen late, by this row's duration.",
    "BAD_gap": "Samples that never arrived. The data file holds a straight line in their place.",
    "BAD_interrupted": "A trial that a pause or a quit cut short.",
}

COLUMNS = {
    "onset": Column("When the event began, from the first sample.", numeric=True, units="s"),
    "duration": Column("How long the event lasted.", numeric=True, units="s"),
    "trial_type": Column("The kind of event."),
    "trial": Column("The number of the trial that the row belongs to.", numeric=True),
    "label": Column(
        "On a trial or cue, what the participant was asked for; on a decision or feedback, the decoder's "
        "answer; on an intent, what the virtual participant meant."
    ),
    "confidence": Column("On a decision, how sure the decoder was, from 0 to 1.", numeric=True),
    "items": Column("On a flash, the labels that were lit, separated by spaces."),
    "choices": Column("On a trial, every label that could be the answer, separated by spaces."),
    "target": Column("On a flash, 1 if it lit the label of its trial and 0 if it did not.", numeric=True),
    "frequency": Column("On a cued flicker trial, the target's frequency.", numeric=True, units="Hz"),
    "phase": Column("On a cued flicker trial, the target's phase.", numeric=True, units="rad"),
    "block": Column("On a trial, the number of its block.", numeric=True),
    "round": Column("On a flash, the number of its round. Each group flashes once a round.", numeric=True),
    "round_length": Column("On a trial, the number of flashes in a round.", numeric=True),
    "picture": Column("On a flash, which of the protocol's pictures was shown, from 1.", numeric=True),
    "text": Column("On an instruction, its title; on feedback or an offer, the text spelled so far."),
    "flashes": Column("On a decision, the number of flashes that it rests on.", numeric=True),
    "rounds": Column("On a decision, the number of rounds that it rests on.", numeric=True),
    "protocol": Column("At the start, the name of the protocol."),
    "mode": Column("At the start, calibrate (no feedback) or play (live feedback)."),
    "seed": Column("At the start, the seed of the run's random choices.", numeric=True),
    "refresh_rate": Column("At the start, the screen's refresh rate.", numeric=True, units="Hz"),
    "vsync": Column("At the start, 1 if frames were locked to the screen's refresh, else 0.", numeric=True),
    "options": Column("At the start, the decoder's live options, as JSON."),
    "problem": Column("On a cue, trial or offer, the sum, prompt or block figure that was posed."),
    "groups": Column("On an offer, each task's symbols, as JSON."),
    "classes": Column("At the start, the classes that the model tells apart, separated by spaces."),
    "shares": Column("On a meter, the probability of each of its items, separated by spaces."),
    "score": Column(
        "In Tetris, the layers cleared. In the Screen Game, the standard deviation of the commands' "
        "percentages, lower being better.",
        numeric=True,
    ),
    "well": Column("The well's width, depth and height, in cubes."),
    "cells": Column("The piece's cubes as x,y,z, separated by spaces."),
    "stack": Column("The well's layers from the floor up, each as rows of # and . between slashes."),
    "next": Column("The piece that is announced to come next."),
    "effect": Column("What a command did: the wall that it led to, turn, axis, drop or none."),
    "walls": Column("The wall that each of the row's items leads to."),
    "axis": Column("The axis of rotation."),
    "layers": Column("On a landing, the number of layers that it filled.", numeric=True),
    "frames": Column("At the stop, the number of frames shown.", numeric=True),
}
