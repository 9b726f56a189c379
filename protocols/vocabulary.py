"""What each kind of event and each column means. Exports describe their tables from here."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Column:
    description: str
    numeric: bool = False  # otherwise it is text, even where it looks like a number
    units: str = ""
    levels: Mapping[str, str] = field(default_factory=dict)
    hed: str = ""  # with # for the value


@dataclass(frozen=True)
class Kind:
    description: str
    hed: str  # a column's name in braces stands for that column's tags, and is never inside a group


KINDS = {
    "start": Kind("The run began.", "Experiment-structure, Recording"),
    "stop": Kind("The run ended.", "Experiment-structure, Recording, Halt"),
    "quit": Kind("Someone ended the run early.", "Experiment-control, Halt, Unplanned"),
    "instruction": Kind(
        "Instructions appeared on the screen.", "Sensory-event, Visual-presentation, Instructional"
    ),
    "warning_accepted": Kind(
        "The participant accepted the warning about flashing lights and photosensitive epilepsy.",
        "Agent-action, Participant-response, (Allow, Warning)",
    ),
    "cue": Kind(
        "The participant was told to get ready for a trial, and shown its label if it has one. With no "
        "duration, the cue came with the trial or during it.",
        "Sensory-event, Visual-presentation, Cue, {label}",
    ),
    "trial": Kind(
        "The flashing, the flicker or the task itself, from which one decision is made.",
        "Agent-action, Experimental-trial, Experiment-participant, Task-activity, {label}",
    ),
    "flash": Kind(
        "A group of items lit up.", "Sensory-event, Visual-presentation, Experimental-stimulus, {target}"
    ),
    "decision": Kind("The decoder gave its answer.", "Data-feature, Computed-prediction, {label}"),
    "feedback": Kind(
        "The decoder's answer was shown to the participant.",
        "Sensory-event, Visual-presentation, Feedback, {label}",
    ),
    "response": Kind(
        "The participant pressed a key, began a movement, or answered this row's question; the label says "
        "how.",
        "Agent-action, Participant-response, {label}",
    ),
    "intent": Kind(
        "What the virtual participant meant to choose. Only in simulated runs.",
        "Agent-action, Software-agent, Plan, {label}",
    ),
    "meter": Kind(
        "The decoder's running probability for each of this row's items.", "Data-feature, Computed-feature"
    ),
    "command": Kind(
        "A decision or key reached the game, keyboard or wheelchair; the label says which.",
        "Agent-action, Controller-agent, Operate, {label}",
    ),
    "beep": Kind(
        "A warning tone was due. It sounded only if there was a sound device.",
        "Sensory-event, Auditory-presentation, Warning, Beep",
    ),
    "offer": Kind(
        "The keyboard, Morse or the menu showed which symbols each task leads to.",
        "Sensory-event, Visual-presentation, Query, {label}",
    ),
    "controls": Kind(
        "The controls shown in the game changed; the items are the classes in use.",
        "Sensory-event, Visual-presentation, Instructional",
    ),
    "piece": Kind(
        "A new piece entered the well.",
        "Sensory-event, Visual-presentation, Task-activity, 3D-shape, {label}",
    ),
    "move": Kind(
        "The piece stepped sideways or turned.",
        "Sensory-event, Visual-presentation, Feedback, (3D-shape, Move)",
    ),
    "land": Kind(
        "The piece came to rest.", "Sensory-event, Visual-presentation, Feedback, (3D-shape, Halt), {label}"
    ),
    "assist": Kind(
        "The game helped the player: turn, swap, settle or hurry.",
        "Agent-action, Software-agent, Correction, {label}",
    ),
    "course": Kind(
        "The wheelchair was put at the start, to drive to this row's items, assisted or unassisted.",
        "Experiment-structure, Task, {label}",
    ),
    "goal": Kind(
        "The place that the participant was asked to drive to, for as long as it was shown.",
        "Sensory-event, Visual-presentation, Cue, {label}",
    ),
    "arrival": Kind(
        "The wheelchair reached its goal.", "Sensory-event, Visual-presentation, Feedback, {label}"
    ),
    "gate": Kind(
        "The wheelchair was armed or disarmed. Commands pass only while it is armed.",
        "Agent-action, Controller-agent, Operate, {label}",
    ),
    "pose": Kind(
        "Where the wheelchair was: four times a second while it moved.",
        "Sensory-event, Visual-presentation, Feedback, (Vehicle, Move)",
    ),
    "collision": Kind(
        "The wheelchair ran into a wall or furniture.",
        "Sensory-event, Visual-presentation, Feedback, (Vehicle, Halt)",
    ),
    "bounce": Kind(
        "The ball that the participant was watching bounced off an edge of the screen.",
        "Sensory-event, Visual-presentation, Task-activity, (Circle, Move)",
    ),
    "letter": Kind(
        "The word game's falling letter appeared, or moved to this row's place.",
        "Sensory-event, Visual-presentation, Task-activity, Letter, {label}",
    ),
    "word": Kind(
        "The word game found a word, which lit up and vanished.",
        "Sensory-event, Visual-presentation, Feedback, Word, {label}",
    ),
    "score": Kind("The run's score so far.", "Sensory-event, Visual-presentation, Feedback, {score}"),
    "game_over": Kind("The game ended.", "Sensory-event, Visual-presentation, Feedback, (Play, Halt)"),
    "break": Kind("A planned rest.", "Experiment-structure, Rest, Planned"),
    "pause": Kind("Someone paused the run.", "Experiment-control, Pause, Unplanned"),
    "note": Kind(
        "The operator made a note, which is in this row's text.",
        "Experiment-procedure, Experimenter, Observation",
    ),
    "late_frame": Kind(
        "A frame reached the screen late, by this row's duration.",
        "Experiment-control, Mishap, Computer-screen",
    ),
    "BAD_frames": Kind(
        "A frame was dropped in this row's trial, so its flicker was inexact.",
        "Experiment-control, Mishap, Computer-screen, Invalid",
    ),
    "BAD_boundary": Kind(
        "Where another program cut out a part of the recording.", "Data-feature, Data-break-marker"
    ),
    "BAD_gap": Kind(
        "Samples that never arrived. The data file holds a straight line in their place.",
        "Data-feature, Data-break-marker, Invalid",
    ),
    "BAD_signal": Kind("The signal was poor on this row's channels.", "Data-feature, Data-artifact, Invalid"),
    "BAD_eog": Kind(
        "A blink or an eye movement passed the threshold on a watched channel.",
        "Data-feature, Eye-artifact, Invalid",
    ),
    "BAD_emg": Kind(
        "Muscle activity passed the threshold on a watched channel.", "Data-feature, EMG-artifact, Invalid"
    ),
    "BAD_interrupted": Kind(
        "A trial that a pause or a quit cut short.", "Experiment-control, Experimental-trial, Halt, Invalid"
    ),
}
TRIAL_TYPES = {name: kind.description for name, kind in KINDS.items()}

# A trial's tags, in the paradigms where it is more than a task.
TRIAL_TAGS = {
    "objects": "Agent-action, Experimental-trial, (Experiment-participant, Attend-to, Count), {label}",
    "hex": "Agent-action, Experimental-trial, (Experiment-participant, Attend-to, Count), {label}",
    "rsvp": "Agent-action, Experimental-trial, (Experiment-participant, Attend-to, Count), {label}",
    "speller": "Agent-action, Experimental-trial, (Experiment-participant, Attend-to, Count), {label}",
    "flicker": "Sensory-event, Visual-presentation, Experimental-stimulus, Experimental-trial, Flickering, "
    "{label}, {frequency}, {phase}",
}
TRIAL_TAGS |= {"robot": TRIAL_TAGS["flicker"], "robot_p300": TRIAL_TAGS["speller"]}

TASK_TAGS = {
    "left_hand": "(Imagine, (Move, (Left, Hand)))",
    "right_hand": "(Imagine, (Move, (Right, Hand)))",
    "feet": "(Imagine, (Move, Foot))",
    "tongue": "(Imagine, (Move, Tongue))",
    "head": "(Imagine, Move-head)",
    "face": "(Imagine, Move-face)",
    "rest": "Rest",
    "blink": "(Blink, Item-count/1)",
    "double_blink": "(Blink, Item-count/2)",
    "multiplication": "Think",
    "subtraction": "(Count, Decreasing)",
    "rotation": "(Imagine, (See, (3D-shape, Rotated)))",
    "cube": "(Imagine, (See, (Cube, Rotated)))",
    "laptop": "(Imagine, (See, (Laptop-computer, Rotated)))",
    "letter": "(Generate, Letter)",
    "counting": "(Imagine, (See, Count))",
    "writing": "(Imagine, Write)",
    "months": "(Recall, Word, Ordered)",
    "words": "(Generate, Word)",
    "crying": "(Imagine, (Hear, Cry))",
    "traffic_light": "(Imagine, (See, Color))",
}

COLUMNS = {
    "onset": Column("When the event began, from the first sample.", numeric=True, units="s"),
    "duration": Column("How long the event lasted.", numeric=True, units="s"),
    "trial_type": Column("The kind of event."),
    "trial": Column("The number of the trial that the row belongs to.", numeric=True),
    "label": Column(
        "On a trial, cue or offer, what the participant was asked for; on a decision, feedback or command, "
        "the decoder's answer; on a response, the participant's; on an intent, what the virtual participant "
        "meant; on a piece or landing, the piece; on an assist, the kind of help; on a goal or arrival, the "
        "place; on a course, whether shared control helped; on a gate, its new state; on a letter or word, that text."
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
    "mask": Column(
        "On feedback, the picked object's pixels in the scene: the width, the height, and then the lengths "
        "of runs in reading order, outside and inside by turns, separated by spaces."
    ),
    "centre_x": Column("The mask's centre, as a share of the scene's width from the left.", numeric=True),
    "centre_y": Column("The mask's centre, as a share of the scene's height from the top.", numeric=True),
    "question": Column("On a response, the question that it answers; on an instruction, the one posed."),
    "channels": Column("On BAD_signal, the channels that were poor, separated by spaces."),
    "flashes": Column("On a decision, the number of flashes that it rests on.", numeric=True),
    "rounds": Column("On a decision, the number of rounds that it rests on.", numeric=True),
    "protocol": Column("At the start, the name of the protocol."),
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
    "problem": Column("On a cue, trial or offer, the sum, prompt or block figure that was posed."),
    "groups": Column("On an offer, each task's symbols, as JSON."),
    "classes": Column("At the start, the classes that the model tells apart, separated by spaces."),
    "shares": Column("On a meter, the probability of each of its items, separated by spaces."),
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
    "frames": Column("At the stop, the number of frames shown.", numeric=True),
    "same_onset": Column(
        "Where events of one kind share an onset, 2 on the second, 3 on the third and so on.",
        numeric=True,
        hed="Item-index/#",
    ),
    "source_stim_file": Column("The stim_file of an imported recording. The file is not in this dataset."),
    "source_hed": Column("The HED column of an imported recording, unchecked."),
}
