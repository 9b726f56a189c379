"""Matplotlib figures in the reports' style, drawn without pyplot."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from ...protocols.settings import MONTAGE
from .page import Html, note, tag

INK, MUTED, GREY, BLUE, ORANGE = "#1c2330", "#5d6675", "#98a1b0", "#1f63b5", "#d9622b"
PALETTE = (BLUE, ORANGE, "#16794c", "#8a4fb8", "#b8921a", "#2a9db0", "#c2457f", MUTED)
STYLE = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a channel's name may hold a $
    "axes.titlesize": 10,
    "axes.edgecolor": GREY,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
}
WIDTH, DPI = 9.6, 140
FEWEST_ON_SCALP = 4  # electrodes that a map needs
REACH = 0.75  # head radii from the nearest electrode, past which a map stays blank
NO_MAPS = note("There are no scalp maps: too few channels have a 10-05 name, which gives their position.")


def plot(draw: Callable[[Figure], object], height: float, description: str) -> Html:
    """An embedded picture of what `draw` puts on a figure `height` inches high."""
    content = io.BytesIO()
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((WIDTH, height), DPI, layout="constrained")
        draw(figure)
        FigureCanvasAgg(figure).print_png(content, metadata={"Software": None})  # savefig would draw twice
    return tag(
        "img", src=f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}", alt=description
    )


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


@cache
def _flat_positions() -> dict[str, np.ndarray]:
    """Electrodes seen from above, nose up: Cz at the centre and Fpz, T8, Oz and T7 at radius 0.8."""
    from mne.channels import make_standard_montage

    places = make_standard_montage(MONTAGE).get_positions()["ch_pos"]
    centre = np.mean([places[name] for name in ("Fpz", "T8", "Oz", "T7")], axis=0)
    axes = [(places["T8"] - places["T7"]) / 2, (places["Fpz"] - places["Oz"]) / 2, places["Cz"] - centre]
    x, y, z = np.linalg.solve(np.transpose(axes), (np.array(list(places.values())) - centre).T)
    radius, angle = 0.8 * np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
    return dict(zip(places, (radius * [np.cos(angle), np.sin(angle)]).T, strict=True))


def has_pairs(names: Sequence[str]) -> bool:
    """Whether any channel is one known electrode less another, as `C3-Cz`."""
    return any("-" in name and _flat_positions().keys() >= set(name.split("-")) for name in names)


def front_to_back(names: Sequence[str]) -> list[int]:
    """The channels' rows from forehead to neck and left to right, then those without a known position."""
    known = _flat_positions()

    def place(row: int) -> tuple[float, float]:
        if (name := names[row].split("-")[0]) not in known:
            return np.inf, 0
        midline = name.rstrip("0123456789hz").replace("T", "C") + "z"  # FT7 is in the line of FCz
        return -known.get(midline, known[name])[1], known[name][0]

    return sorted(range(len(names)), key=place)


class Scalp:
    """Draws one value for each channel as a map. Channels without a known position are left out."""

    def __init__(self, names: Sequence[str]) -> None:
        known, electrodes = _flat_positions(), [name.split("-") for name in names]  # a pair goes midway
        self.rows = [row for row, own in enumerate(electrodes) if known.keys() >= set(own)]
        places = [np.mean([known[name] for name in electrodes[row]], axis=0) for row in self.rows]
        self._points = np.array(places).reshape(-1, 2)
        self.drawable = len(self.rows) >= FEWEST_ON_SCALP
        self.remark = " A pair is drawn midway between its electrodes." if has_pairs(names) else ""

    def draw(self, axes: Axes, values: np.ndarray, **colours: Any) -> AxesImage:
        edge = max(1.0, float(np.hypot(*self._points.T).max()) + 0.04)
        steps = np.linspace(-edge, edge, 72)
        grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        # A linear kernel hardly overshoots; the smoothing allows two names for one place.
        field = RBFInterpolator(self._points, values[self.rows], kernel="linear", smoothing=1e-6)(grid)
        field = field.clip(values[self.rows].min(), values[self.rows].max())  # nor grow beyond the cap
        fade = ((REACH - cdist(grid, self._points).min(axis=1)) / 0.3).clip(0, 1)
        image = axes.imshow(
            field.reshape(len(steps), -1),
            alpha=fade.reshape(len(steps), -1),
            extent=(-edge, edge, -edge, edge),
            origin="lower",
            interpolation="bilinear",
            **colours,
        )
        image.set_clip_path(Circle((0, 0), edge, transform=axes.transData))
        axes.add_patch(Circle((0, 0), 1, fill=False, color=MUTED))
        axes.plot([-0.14, 0, 0.14], [0.99, 1.13, 0.99], color=MUTED, linewidth=1)
        axes.plot(*self._points.T, ".", color=INK, markersize=1.5)
        axes.set(xlim=(-edge - 0.05, edge + 0.05), ylim=(-edge - 0.05, edge + 0.16))
        axes.set_axis_off()
        return image
