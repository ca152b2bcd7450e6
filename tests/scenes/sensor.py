"""A lens and a sensor that share no code with the analyzer, in front of the overlay tests' encoder."""

import math
import random
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

sys.path.append(str(Path(__file__).parents[1] / "overlay"))
import camera  # type: ignore[import-not-found]

Floats = NDArray[np.floating[Any]]

# The angle of a ray from its distance from the axis, and the reverse, for a focal length of 1.
LENSES: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "rectilinear": (np.arctan, np.tan),
    "equidistant": (lambda r: r, lambda a: a),
    "equisolid": (lambda r: 2 * np.arcsin(np.minimum(r / 2, 1)), lambda a: 2 * np.sin(a / 2)),
    "stereographic": (lambda r: 2 * np.arctan(r / 2), lambda a: 2 * np.tan(a / 2)),
    "orthographic": (lambda r: np.arcsin(np.minimum(r, 1)), np.sin),
}
# The chart is sampled this many times a row before it is blurred.
FINE = 4


@dataclass(frozen=True)
class Sensor:
    """Places on its screen are in picture heights from the centre, right and down."""

    pal: bool
    columns: int

    @property
    def system(self) -> Any:
        return replace(camera.PAL if self.pal else camera.NTSC, columns=self.columns)

    @property
    def screen_rows(self) -> int:
        return 576 if self.pal else 480

    @property
    def rows(self) -> int:
        return 574 if self.pal else 482

    def axes(self) -> tuple[Floats, Floats]:
        """The middles of its columns and of its rows."""
        across = ((np.arange(self.columns) + 0.5) / self.columns - 0.5) * 4 / 3
        return across, (np.arange(self.rows) + 0.5 + self.pal) / self.screen_rows - 0.5

    def video(self, planes: Floats, band: float, rate: float, fields: int, noise: float, seed: int) -> bytes:
        path = replace(
            camera.Path.pick(random.Random(seed)),
            luma_band=band,
            rate=rate,
            fields=fields,
            noise=noise,
            **({"luma_order": 4} if band > 6e6 else {}),
        )
        return bytes(camera.encode(self.system, planes.astype(np.float32), path, seed))


def tinted(luma: Floats, u: Floats | float, v: Floats | float) -> Floats:
    return np.stack([luma, luma * u, luma * v])


@dataclass(frozen=True)
class View:
    """How a camera sees the chart. Centre and roll are those on the screen, after any mirror."""

    lens: str
    degrees: float
    size: float
    centre: complex
    roll: float
    mirrored: bool
    # What is off centre: the "chart", the "sensor" behind the lens, or the camera's "aim".
    shifted: str
    mtf50: float
    # Whether the blur comes before the camera's gamma.
    linear: bool
    vignetting: float
    wall: float

    def rays(self, screen: Any) -> Any:
        """Where places on the screen meet a plane that is 1 in front of the lens."""
        angle_of, radius_of = LENSES[self.lens]
        radius = np.abs(screen) + 1e-9
        angle = angle_of(radius * float(radius_of(math.radians(self.degrees / 2))) * 1.5)
        return screen * (np.tan(np.minimum(angle, 1.57)) / radius)

    def on_chart(self, screen: Any) -> Any:
        axis = complex(self.rays(np.complex64(self.centre)))
        if self.shifted == "sensor":
            plane = self.rays(screen - self.centre)
        elif self.shifted == "chart":
            plane = self.rays(screen) - axis
        else:
            # The camera turns about an axis at right angles to the offset.
            way, slope = axis / abs(axis), abs(axis)
            ray = self.rays(screen) / way
            depth = np.maximum(1 + slope * ray.real, 1e-3)
            plane = (ray.real - slope + 1j * ray.imag * math.hypot(1, slope)) / depth * way
        height = 1.5 * math.tan(math.radians(self.degrees / 2)) * self.size
        place = plane * (complex(np.exp(-1j * math.radians(self.roll))) / height)
        return -np.conj(place) if self.mirrored else place

    def has_corners(self) -> bool:
        """Whether the picture's border stays clear of the inner square on each of the chart's diagonals."""
        along = np.linspace(-1, 1, 400)
        sides = [0.65 * along + 0.49j, 0.65 + 0.49j * along]
        border = self.on_chart(np.concatenate([*sides, -sides[0], -sides[1]]))
        return not np.any((abs(abs(border.real) - 0.256) < 0.072) & (abs(abs(border.imag) - 0.192) < 0.072))

    def picture(self, chart: NDArray[np.uint8], sensor: Sensor) -> Floats:
        step = 1 / (FINE * sensor.screen_rows)
        xs, ys = (np.arange(-end, end, step, dtype=np.float32) for end in (0.68, 0.52))
        # The lens's map is smooth, so it is worked out for every fourth row and interpolated.
        coarse = self.on_chart(xs + 1j * ys[::4, None]).astype(np.complex64)
        shares = np.arange(4, dtype=np.float32)[:, None] / 4
        place = (coarse[:-1, None] + shares * np.diff(coarse, axis=0)[:, None]).reshape(-1, len(xs))
        ys = ys[: len(place)]
        height, width = chart.shape
        row = np.clip((place.imag + 0.5) * height + 1, 0, height + 1).astype(np.int32)
        column = np.clip(place.real * height + width / 2 + 1, 0, width + 1).astype(np.int32)
        codes = np.pad(chart, 1, constant_values=round(255 * self.wall))[row, column]
        gamma = 2.2 if self.linear else 1
        light = ((np.arange(256, dtype=np.float32) / 255) ** gamma)[codes]

        # The chart's own pixels, read at the nearest one, are part of the blur, and so are the sensor's.
        zoom = 1e-3 / abs(self.on_chart(np.complex128(self.centre + 1e-3)))
        sigma = math.sqrt((0.1874 / (self.mtf50 / 2)) ** 2 - (zoom / height) ** 2 / 6)
        sigmas = math.sqrt(sigma**2 - (4 / 3 / sensor.columns) ** 2 / 12), sigma
        across, down = sensor.axes()
        kernels = []
        for pixels, samples, deviation in zip((across, down), (xs, ys), sigmas, strict=True):
            distance = ((pixels[:, None] - samples) / deviation).astype(np.float32)
            weights = np.where(np.abs(distance) < 6, np.exp(-0.5 * np.minimum(distance**2, 36)), 0)
            kernels.append(weights / weights.sum(1, keepdims=True))
        blurred = (kernels[1] @ light @ kernels[0].T) ** (1 / gamma)
        return np.asarray(blurred * (1 - self.vignetting * (across**2 + down[:, None] ** 2) * 36 / 25))


def shading(dice: random.Random, sensor: Sensor) -> Floats:
    """A lens's falloff of up to 60 %, off centre, with uneven light and perhaps cut-off corners."""
    across, down = sensor.axes()
    x, y = across - dice.uniform(-0.05, 0.05), down[:, None] - dice.uniform(-0.05, 0.05)
    radius, loss = np.hypot(x, y) * 6 / 5, dice.uniform(0, 0.5)
    falloff = dice.choice(
        [
            1 - loss * radius**2,
            1 - 0.7 * loss * radius**4,
            np.cos(np.arctan(radius * math.sqrt((1 - loss) ** -0.5 - 1))) ** 4,
            np.cos(radius * math.acos((1 - loss) ** 0.25)) ** 4,
            (1 - loss) ** (radius**2),
        ]
    )
    if dice.random() < 0.25:
        rim = np.clip((dice.uniform(0.85, 0.98) - radius) / dice.uniform(0.02, 0.15), 0, 1)
        falloff = falloff * rim * rim * (3 - 2 * rim)
    return np.asarray(falloff * (1 + dice.uniform(-0.05, 0.05) * x + dice.uniform(-0.05, 0.05) * y))


def sharpened(picture: Floats, amount: float) -> Floats:
    """An unsharp mask across, and down within each field."""
    padded = np.pad(picture, 2, mode="edge")
    around = padded[2:-2, 1:-3] + padded[2:-2, 3:-1] + padded[:-4, 2:-2] + padded[4:, 2:-2]
    return np.asarray(np.clip(picture + amount * (picture - around / 4), 0, 1))
