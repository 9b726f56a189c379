"""What each kind of event means, for exports to describe. For the columns, see `columns`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    description: str
    hed: str


# These mean the same in every paradigm, a lab's own included.
COMMON_KINDS = {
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

KINDS = {
    **COMMON_KINDS,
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
}
