"""The paradigms with real movements, in words."""

from dataclasses import replace

from .account import Account, Table


def _flexion(protocol: Table) -> dict[str, str]:
    cue = protocol["cue"]

    def runs(plan: Table) -> str:
        return (
            f"blocks of {plan['trials']} cues ({plan['blocks']} in all) and {plan['idle_duration']:g} s runs "
            f"of ball counting ({plan['idle_runs']} in all)"
        )

    return {
        "design": f"A white circle showed for {cue['duration']:g} s every {cue['interval'][0]:g} to "
        f"{cue['interval'][1]:g} s, and the participant flexed a finger a self-timed {cue['delay']:g} s "
        f"after it appeared. {_onsets(protocol) or 'With no switch, each onset is the time asked for.'}",
        "calibrate": f"Calibration had {runs(protocol['calibration'])}, and no feedback.",
        "play": f"Play had {runs(protocol['play'])}. The decoder listened throughout, and a ring showed each "
        "detection.",
    }


def _words(protocol: Table) -> dict[str, str]:
    game, plan = protocol["game"], protocol["calibration"]
    return {
        "design": f"Letters fell through {game['columns']} columns and {game['rows']} rows, a row every "
        f"{game['fall']:g} s, and words of three letters or more vanished. With no cue, a hand extension "
        f"moved the letter one column to the right. {_onsets(protocol) or 'No switch marked the movements.'}",
        "calibrate": f"Calibration had {plan['duration']:g} s games that the switch played "
        f"({plan['blocks']} in all), and {plan['idle_duration']:g} s games that the participant only watched "
        f"({plan['idle_runs']} in all).",
        "play": "In play, the decoder's detections moved the letter, and the switch did not.",
    }


def _onsets(protocol: Table) -> str:
    switch = protocol["switch"]
    source = {
        "key": "A key press",
        "marker": f"A marker on the LSL stream {switch['stream']}",
        "emg": f"EMG above {switch['threshold']:g} µV on the channel {switch['channel']}",
    }.get(switch["source"])
    return f"{source} marked each movement's onset." if source else ""


FLEXION = Account(
    _flexion,
    instructions="After each white circle, wait, and then flex your right index finger once, briskly. When a "
    "ball is shown, keep still and count its bounces. Try not to blink around a movement.",
    epochs="Cut epochs at the `response` rows, which mark each movement's onset. A `trial` labelled "
    "`rest` is a run of ball counting, with no movement.",
    labels={"movement": "A brief movement of the right hand.", "rest": "Watching, with no movement."},
)
WORDS = replace(
    FLEXION,
    procedure=_words,
    instructions="Choose a column for the falling letter, and extend your right hand to move the letter "
    "there, at most once a row. When a game plays itself, keep still and plan its moves. Try not to blink "
    "around a movement.",
    epochs="Cut epochs at the `response` rows, which mark each movement's onset. A `trial` labelled `rest` "
    "is a part of a game that was only watched. `letter` rows let you replay each game.",
    other_label="The letter or word {}.",
)
