"""The colour extractor beside the paper's two baselines: `python -m benchmarks.objects`.

Each object is fitted from one click at normal light. Then every pixel is multiplied by 2/3 or 4/3, rounded
and clipped at 255, and each method's mask is compared with its own mask at normal light. The baselines are
taught the true mask of the rendered scene, and the improved extractor's mask of a photograph.
The photographs need scikit-image.
"""

import timeit
from collections.abc import Iterator
from functools import partial

import numpy as np
from PIL import Image

from bciloop.paradigms.objects.baselines import network_extractor, older_extractor
from bciloop.paradigms.objects.extractor import extract
from bciloop.paradigms.objects.fitting import fit_thing
from bciloop.paradigms.objects.fuzzy import Fuzzy, centroid, widest_match
from bciloop.paradigms.objects.masks import overlap

from .still_life import render

GAINS = (2 / 3, 4 / 3)
METHODS = ("bciloop", "as published", "older", "network")  # the second makes no allowance for clipping
# The paper's parameters, with the centroid at an angle of 0 and the widest matching angle that they imply.
TABLE = [
    (Fuzzy(0.2, 0.3, 0.2, 0.5), 0.4569, 0.2104),
    (Fuzzy(0.1, 0.2, 0.3, 0.6), 0.4236, 0.1265),
    (Fuzzy(0.1, 0.4, 0.3, 0.6), 0.4236, 0.1796),
    (Fuzzy(0.15, 0.25, 0.8, 0.5), 0.2569, 0.1675),
    (Fuzzy(0.2, 0.3, 0.4, 0.4), 0.3903, 0.2014),
]
# Pixels of the 320 × 240 images.
CLICKS = {
    "rendered": {
        "bottle": (62, 75), "vase": (167, 75), "cone": (260, 75), "block": (40, 140), "apple": (160, 135),
        "can": (255, 140), "lemon": (57, 200), "box": (160, 190), "orange": (265, 197),
    },
    "astronaut": {
        "suit": (70, 175), "tank": (260, 35), "flag_blue": (12, 55), "flag_red": (32, 100),
        "face": (128, 75), "hair": (140, 30),
    },
    "coffee": {"coffee": (150, 100), "saucer": (240, 130), "cup": (150, 35), "table": (280, 50)},
}  # fmt: skip


def scenes() -> Iterator[tuple[str, np.ndarray, dict[str, np.ndarray]]]:
    yield "rendered", *render(320)
    from skimage import data  # pyright: ignore[reportMissingImports]

    for name, pixels in (("astronaut", data.astronaut()[:384]), ("coffee", data.coffee()[:, 33:566])):
        yield name, np.asarray(Image.fromarray(pixels).resize((320, 240))), {}


def relit(image: np.ndarray, gain: float) -> np.ndarray:
    return (image * gain).round().clip(0, 255).astype(np.uint8)


def main() -> None:
    print("centroid at 0 (expected)  widest angle (expected)")
    for fuzzy, at_zero, widest in TABLE:
        print(f"{centroid(0, fuzzy):.4f} ({at_zero:.4f}) {widest_match(fuzzy):16.4f} ({widest:.4f})")
    print("\nIoU darker, brighter, and with the true mask; clipped: the object's share, when brighter")
    print(f"{'':20} {'area':>5} {'clipped':>7}   {''.join(name.ljust(17) for name in METHODS)}")
    times = []
    for scene, image, truths in scenes():
        for name, (x, y) in CLICKS[scene].items():
            thing = fit_thing(image, name, ((x + 0.5) / 320, (y + 0.5) / 240))
            found = extract(image, thing)
            taught = truths.get(name, found)
            methods = [partial(extract, thing=thing), partial(extract, thing=thing, headroom=1)]
            methods += [learn(image, taught, thing) for learn in (older_extractor, network_extractor)]
            cells = []
            for method in methods:
                normal = method(image)
                scores = [overlap(method(relit(image, gain)), normal) for gain in GAINS]
                scores += [overlap(normal, taught)] if truths else []
                cells.append(" ".join(f"{score:.2f}" for score in scores).ljust(17))
            clipped = (relit(image, GAINS[1])[found] == 255).any(1).mean()
            print(f"{scene + ' ' + name:20} {found.mean():5.1%} {clipped:7.0%}   {''.join(cells)}")
            bright = relit(image, GAINS[1])  # the slowest case, with the most clipping
            timers = [timeit.Timer(partial(one, bright)) for one in methods]
            times.append([min(timer.repeat(9, 1)) for timer in timers])
    print("\nms for 320 × 240, best of 9: median and slowest object")
    for name, column in zip(METHODS, 1000 * np.array(times).T, strict=True):
        print(f"{name:13} {np.median(column):5.1f} {column.max():5.1f}")


if __name__ == "__main__":
    main()
