"""What a protocol had people do, in words. Each built-in paradigm has a line in `ACCOUNTS`."""

from contextlib import suppress
from typing import Any

from .account import Account, Table, section
from .procedure_cued import CUED, TETRIS
from .procedure_flash import HEX, HYBRID, OBJECTS, RSVP, SPELLER
from .procedure_flicker import FLICKER
from .procedure_movement import FLEXION, WORDS
from .procedure_robot import ROBOT, ROBOT_IMAGERY, ROBOT_P300
from .tables import MISSING

ACCOUNTS = {
    "cued": CUED,
    "flexion": FLEXION,
    "flicker": FLICKER,
    "hex": HEX,
    "hybrid": HYBRID,
    "objects": OBJECTS,
    "robot": ROBOT,
    "robot_imagery": ROBOT_IMAGERY,
    "robot_p300": ROBOT_P300,
    "rsvp": RSVP,
    "speller": SPELLER,
    "tetris": TETRIS,
    "words": WORDS,
}
# For a lab's own paradigm, of which nothing is known.
PLAIN = Account(
    lambda protocol: {"design": f"The paradigm was the lab's own, {protocol['paradigm']}."},
    instructions="",
    epochs="",
    labels={},
    other_label="The label {}.",
)


def account_of(protocol: Table) -> Account:
    return ACCOUNTS.get(protocol.get("paradigm", ""), PLAIN)


def describe_task(protocol: Table, *, imported: bool = False) -> dict[str, Any]:
    """`TaskDescription` and `Instructions` for a run's sidecar. Those of an imported run are unknown."""
    if imported:
        story, told = f"Recorded with other software, and imported as {protocol['name']}.", ""
    else:
        story = " ".join([protocol.get("description", ""), *procedure(protocol).values()]).strip()
        told = instructions(protocol)
    return {"TaskDescription": story or MISSING, "Instructions": told or MISSING}


def procedure(protocol: Table) -> dict[str, str]:
    """The `design`, and how a `calibrate` and a `play` run went. Empty for settings of another form."""
    with suppress(LookupError, TypeError):
        return account_of(protocol).procedure(protocol)
    return {}


def instructions(protocol: Table) -> str:
    told = account_of(protocol).instructions
    with suppress(LookupError, TypeError):
        return told if isinstance(told, str) else told(protocol)
    return ""


def tasks_of(protocol: Table) -> Table:
    """A built-in paradigm's mental tasks, by label."""
    return {} if account_of(protocol) is PLAIN else section(protocol, "tasks")


def meaning(label: str, protocol: Table) -> str:
    if task := tasks_of(protocol).get(label):
        return ": ".join(filter(None, (task.get("name"), task.get("instruction")))) + "."
    account = account_of(protocol)
    return account.labels.get(label, account.other_label.format(label))
