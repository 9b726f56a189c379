"""Ray-traces the built-in scene of `objects`: `python -m benchmarks.still_life FILE`.

It also knows which pixel shows which object, which is the truth for benchmarks/objects.py.
"""

import sys
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

Vector = tuple[float, float, float]  # right, up and away
EYE, TILT, WALL = np.array([0, 8.2, -12.0]), 0.53, 5.2
LIGHT = np.array([-0.5, 0.72, -0.48])


class Solid(NamedTuple):
    shape: str  # a "ball", "box", "cylinder" or "cone", from -1 to 1 on each axis
    centre: Vector
    size: Vector
    turn: float = 0.0


# name: colour, solids
THINGS: dict[str, tuple[Vector, list[Solid]]] = {
    "bottle": ((52, 150, 66), [
        Solid("cylinder", (-3.2, 0.85, 3.2), (0.62, 0.85, 0.62)),
        Solid("ball", (-3.2, 1.7, 3.2), (0.62, 0.6, 0.62)),
        Solid("cylinder", (-3.2, 2.55, 3.2), (0.2, 0.5, 0.2)),
        Solid("cylinder", (-3.2, 3.05, 3.2), (0.25, 0.08, 0.25)),
    ]),
    "vase": ((138, 76, 186), [
        Solid("ball", (0.1, 0.9, 3.5), (1.0, 0.95, 1.0)),
        Solid("cone", (0.1, 1.6, 3.5), (0.6, -0.95, 0.6)),
    ]),
    "cone": ((232, 104, 164), [
        Solid("cone", (3.2, 1.35, 3.0), (0.75, 1.3, 0.75)),
        Solid("box", (3.2, 0.07, 3.0), (0.85, 0.07, 0.85), 0.4),
    ]),
    "block": ((156, 204, 52), [Solid("box", (-2.9, 0.62, 0.1), (0.62, 0.62, 0.62), 0.6)]),
    "apple": ((204, 40, 44), [Solid("ball", (-0.1, 0.68, 0.3), (0.78, 0.68, 0.78))]),
    "can": ((48, 92, 206), [
        Solid("cylinder", (2.6, 0.75, 0.0), (0.55, 0.75, 0.55)),
        Solid("cylinder", (2.6, 1.5, 0.0), (0.59, 0.05, 0.59)),
    ]),
    "lemon": ((238, 208, 48), [
        Solid("ball", (-2.4, 0.48, -2.4), (0.68, 0.48, 0.48), -0.3),
        Solid("ball", (-2.4, 0.48, -2.4), (0.82, 0.2, 0.2), -0.3),
    ]),
    "box": ((36, 164, 172), [
        Solid("box", (0.0, 0.2, -2.3), (0.8, 0.2, 0.55), -0.35),
        Solid("box", (0.0, 0.46, -2.3), (0.86, 0.08, 0.61), -0.35),
    ]),
    "orange": ((240, 128, 28), [Solid("ball", (2.4, 0.6, -2.4), (0.63, 0.6, 0.63))]),
}  # fmt: skip
STALK = (70, 52, 30), [Solid("cylinder", (-0.1, 1.45, 0.3), (0.035, 0.17, 0.035))]


def _hit(solid: Solid, origins: np.ndarray, rays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each ray goes to the solid (infinity if it misses), and the normal there."""
    cos, sin = np.cos(solid.turn), np.sin(solid.turn)
    inward = np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]) / solid.size
    start, step = np.broadcast_arrays((origins - solid.centre) @ inward, rays @ inward)
    distances, normals = np.full(len(step), np.inf), np.zeros(step.shape)
    close = np.flatnonzero((np.cross(start, step) ** 2).sum(1) < 3 * (step**2).sum(1))
    start, step, faces = start[close], step[close], []
    for axis in {"box": (0, 1, 2), "ball": ()}.get(solid.shape, (1,)):
        side = -np.sign(step[:, axis])
        faces.append(((side - start[:, axis]) / step[:, axis], side[:, None] * np.eye(3)[axis]))
    form = np.array([1, {"ball": 1, "cone": -0.25}.get(solid.shape, 0), 1]) * (solid.shape != "box")
    apex, level = (np.array([0, 1, 0]), 0) if solid.shape == "cone" else (0, 1)
    if form.any():
        a, b, c = step**2 @ form, (step * (start - apex)) @ form, (start - apex) ** 2 @ form - level
        far = (-b - np.sqrt(b * b - a * c)) / a
        faces.append((far, (start + far[:, None] * step - apex) * form))
    for far, normal in faces:
        point = start + far[:, None] * step
        on = (abs(point).max(1) < 1 + 1e-6) & ((point - apex) ** 2 @ form < level + 1e-6)
        on &= (far > 1e-3) & (far < distances[close])
        distances[close[on]], normals[close[on]] = far[on], normal[on] @ inward.T
    return distances, normals


@np.errstate(invalid="ignore", divide="ignore")
def render(width: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The 4:3 image, and each object's true mask."""
    shape = width * 3 // 2, width * 2  # twice as fine, for smooth edges
    down, right = ((np.indices(shape).reshape(2, -1).T + 0.5 - np.divide(shape, 2)) / shape[1] * 0.62).T
    cos, sin = np.cos(TILT), np.sin(TILT)
    rays = np.c_[right, -sin - down * cos, cos - down * sin]
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    table, wall = -EYE[1] / rays[:, 1], (WALL - EYE[2]) / rays[:, 2]
    depth, owner = np.minimum(table, wall), np.full(len(rays), -1)
    normals = np.where((table < wall)[:, None], [0, 1.0, 0], [0, 0, -1.0])
    things = [*THINGS.values(), STALK]
    solids = [(number, solid) for number, (_, parts) in enumerate(things) for solid in parts]
    for number, solid in solids:
        far, normal = _hit(solid, EYE, rays)
        front = far < depth
        depth[front], normals[front], owner[front] = far[front], normal[front], number
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    points, rng = EYE + depth[:, None] * rays, np.random.default_rng(0)
    (x, _, z), lattice = points.T, rng.normal(size=(64, 64))

    def noise(across: np.ndarray, along: np.ndarray) -> np.ndarray:
        return ndimage.map_coordinates(lattice, [across, along], order=1, mode="grid-wrap")[:, None]

    grain = noise(x * 0.5 + z // 1.7 * 9, z * 14) + noise(x * 3, z * 45) / 2 + noise(z // 1.7, 0 * z)
    wood = (np.array([176, 146, 112]) + grain * [9, 9, 8]) * np.where(z % 1.7 < 0.04, 0.6, 1)[:, None]
    paper = np.where((x % 0.8 < 0.4)[:, None], [214, 208, 196], [182, 190, 194])
    colours = np.where((table < wall)[:, None], wood, paper)
    mottle = 1 + noise(right * 90, down * 60) * [0.01, 0.035, 0.03] + 0.025 * noise(right * 900, down * 900)
    colours[owner >= 0] = (np.array([colour for colour, _ in things])[owner] * mottle)[owner >= 0]
    sunny = np.logical_and.reduce([np.isinf(_hit(solid, points, LIGHT)[0]) for _, solid in solids])
    sunny = ndimage.gaussian_filter(sunny.reshape(shape) * 1.0, width / 200).ravel()
    halfway = (LIGHT - rays) / np.linalg.norm(LIGHT - rays, axis=1, keepdims=True)
    shine = 90 * (normals * halfway).sum(1).clip(0) ** 70 * sunny * (owner >= 0)
    light = 0.46 + 0.08 * normals[:, 1] + 0.56 * (normals @ LIGHT).clip(0) * sunny
    pixels = (colours * light[:, None] + shine[:, None]).reshape(-1, 2, width, 2, 3).mean((1, 3))
    image = (pixels + rng.normal(0, 1.5, pixels.shape)).round().clip(0, 255).astype(np.uint8)
    owners = owner.reshape(-1, 2, width, 2)
    return image, {name: (owners == number).mean((1, 3)) >= 0.5 for number, name in enumerate(THINGS)}


if __name__ == "__main__":
    Image.fromarray(render(640)[0]).save(sys.argv[1], quality=93, subsampling=0)
