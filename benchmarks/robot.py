"""How the virtual participant drives the wheelchair: `python -m benchmarks.robot [PROTOCOL]...`.

Every figure is simulated. Each person calibrates in full, and drives the default course both ways.
"""

import argparse
import tempfile
from statistics import fmean
from typing import Any

from bciloop.calibration.report.robot import drives_in
from bciloop.study.reading import read_recording

from .common import bciloop

PROTOCOLS = ("robot", "robot-imagery", "robot-p300")


def drive(protocol: str, person: int, strength: float, study: str) -> dict[str, Any]:
    flags = [f"--subject={person}", f"--seed={person}", f"--study={study}", "--simulate", "--fast"]
    flags.append(f"--set=participant.strength={strength}")
    bciloop("calibrate", protocol, *flags)
    return bciloop("play", protocol, *flags)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("protocols", nargs="*", default=PROTOCOLS)
    parser.add_argument("--people", type=int, default=4)
    parser.add_argument("--strength", type=float, default=1.0)
    args = parser.parse_args()
    print(f"Simulated, at strength {args.strength:g}. Time, path and collisions are means for a course.")
    for protocol in args.protocols:
        with tempfile.TemporaryDirectory() as study:
            runs = [drive(protocol, person, args.strength, study) for person in range(1, args.people + 1)]
            drives = [one for run in runs for one in drives_in(read_recording(run["recording"]).events)]
        right, count = (sum(run[key] for run in runs) for key in ("correct", "count"))
        chance = sum((run["chance"] or 0) * run["count"] for run in runs) / max(count, 1)
        scores = [run["score"] for run in runs]
        print(f"{protocol}: {right} of {count} decisions as meant (chance {chance:.0%}); scores {scores}")
        for assisted in (True, False):
            some = [one for one in drives if one.assisted == assisted]
            print(
                f"  {some[0].name:13} {sum(one.reached for one in some):2} of "
                f"{sum(len(one.goals) for one in some)} goals {fmean(one.seconds for one in some):5.0f} s "
                f"{fmean(one.metres for one in some):5.1f} m "
                f"{fmean(len(one.collisions) for one in some):4.1f} collisions"
            )


if __name__ == "__main__":
    main()
