"""The flicker paradigm in words."""

from .account import KEYS, Account, Table, count


def _idles(protocol: Table) -> bool:
    return "rest" in " ".join(protocol["keys"]["rows"]).split()


def flicker_calibration(protocol: Table) -> dict[str, str]:
    flicker, code, plan = protocol["flicker"], protocol["code"], protocol["calibration"]
    keys = [key for key in " ".join(protocol["keys"]["rows"]).split() if key not in ("~", "rest")]
    if code["kind"] == "none":
        rates = zip(keys, flicker["frequencies"], strict=False)
        how = f"as {flicker['wave']} waves ({', '.join(f'{key} {rate:g} Hz' for key, rate in rates)})"
    else:
        how = f"each by a {code['length']}-bit {code['kind']} code, at {code['bit_rate']:g} bits a second"
    idle = f", and {plan['idle_repeats']} of looking at a steady cross (rest)" * _idles(protocol)
    return {
        "design": f"{len(keys)} {flicker['style']} keys flickered at once, {how}.",
        "calibrate": f"Calibration had {count(plan['blocks'], 'block')}, each with "
        f"{count(plan['repeats'], 'cued trial')} of {plan['duration']:g} s for each key{idle}, shuffled.",
    }


def _flicker(protocol: Table) -> dict[str, str]:
    pace = (
        "the keys flickered without a break, and a command could come at any time"
        if protocol["decoder"].get("self_paced")
        else f"a trial ended at the decoder's answer or after {protocol['play']['duration']:g} s"
    )
    return flicker_calibration(protocol) | {"play": f"In play, {pace}. The chosen key was shown."}


def _instructions(protocol: Table) -> str:
    idle = " To choose nothing, or when it is framed, look at the cross." * _idles(protocol)
    return (
        "Look at the framed key, or in free play at the one that you want, for as long as it "
        f"flickers.{idle} Sit still, and try to blink between trials."
    )


FLICKER = Account(
    _flicker,
    _instructions,
    epochs="Cut epochs at the `trial` rows, which give the cued key's `frequency` and `phase`, or "
    "its `code` and `bit_rate`. Every key starts its cycle at the trial's onset.",
    labels={**KEYS, "rest": "No key: looking at the cross."},
    trial_tags="Sensory-event, Visual-presentation, Experimental-stimulus, Experimental-trial, Flickering, "
    "{label}, {frequency}, {phase}",
    writes=True,
)
