"""Tetris played through simulated EEG: `python -m benchmarks.tetris_eeg [CASE ...]`.

Each game is a `demo --fast`: a new virtual person calibrates in full, and then plays.
"""

import sys
import tempfile
from collections.abc import Sequence

from .common import bciloop

# The protocol, the participant's strength, and the number of games.
CASES = {"tetris": ("tetris", 1, 4), "no-signal": ("tetris", 0, 2), "li2017": ("li2017", 1, 1)}


def main(names: Sequence[str]) -> None:
    print("Simulated. Blinks are not counted among the commands.")
    for protocol, strength, games in (CASES[name] for name in names or CASES):
        for seed in range(1, games + 1):
            flags = [
                "--fast",
                f"--subject={seed}",
                f"--seed={seed}",
                f"--set=participant.strength={strength}",
            ]
            with tempfile.TemporaryDirectory() as study:
                game = bciloop("demo", protocol, *flags, f"--study={study}")
            print(
                f"{protocol}, strength {strength}, game {seed}: score {game.get('score', 0)}, "
                f"{game['correct']} of {game['count']} commands as meant",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
