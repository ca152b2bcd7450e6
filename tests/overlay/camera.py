"""A camera that shares no code with `cvbs-analyzer synth`: EEPROM bytes, the mix, and 8-bit video."""

import random
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bits = NDArray[np.bool_]
Rgb = tuple[int, int, int]


@dataclass(frozen=True)
class System:
    """Times are in seconds from the start of line sync."""

    pal: bool
    columns: int
    rows: int
    lines: int
    line: float
    subcarrier: float
    active: tuple[float, float]
    burst: tuple[float, float]
    first_lines: tuple[int, int]  # of picture rows 0 and 1
    field_rows: int


NTSC = System(
    False, 510, 496, 525, 286 / 4.5e6, 315e6 / 88, (9.35e-6, 62.056e-6), (5.3e-6, 7.8e-6), (22, 285), 241
)
PAL = System(True, 628, 586, 625, 64e-6, 4433618.75, (10.4e-6, 62.45e-6), (5.6e-6, 7.85e-6), (336, 24), 287)


@dataclass(frozen=True)
class Overlay:
    cells: Bits
    left: int
    top: int
    side: int
    opacity: int
    overwrite_chroma: bool
    rgb: Rgb

    def codes(self) -> list[int]:
        red, green, blue = (part / 255 for part in self.rgb)
        luma = 0.299 * red + 0.587 * green + 0.114 * blue
        scaled = [16 + 219 * luma, 128 + 224 * (blue - luma) / 1.772, 128 + 224 * (red - luma) / 1.402]
        return [round(code) for code in scaled]

    def eeprom(self, system: System) -> bytes:
        height, width = (count * self.side for count in self.cells.shape)
        window = [self.top, self.top + height, self.left, self.left + width]
        bitmap = np.packbits(self.cells, axis=1)
        mode = 0x80 | (self.opacity // 25 - 1) << 5 | (self.side - 2) << 3 | self.overwrite_chroma << 2
        low_bits = sum((edge & 3) << (6 - 2 * n) for n, edge in enumerate(window))
        settings = [mode, *self.codes(), *(edge >> 2 for edge in window), low_bits, bitmap.shape[1]]
        replacement = bytes([0x80, 0, 0x40 * system.pal])
        return replacement.ljust(16, b"\0") + bytes(settings).ljust(16, b"\0") + bitmap.tobytes()

    def pixels(self, system: System) -> Bits:
        drawn = self.cells.repeat(self.side, 0).repeat(self.side, 1)
        padded = np.pad(drawn, ((self.top, system.rows), (self.left, system.columns)))
        return padded[: system.rows, : system.columns]


@dataclass(frozen=True)
class Path:
    """What the datasheet leaves open about the encoder, and how the signal is captured."""

    pairing: str
    luma_band: float
    luma_order: int
    chroma_band: float
    chroma_delay: float
    rate: float
    fields: int
    noise: float

    @staticmethod
    def pick(dice: random.Random) -> "Path":
        return Path(
            pairing=dice.choice(["none", "even", "mean"]),
            luma_band=dice.choice([3e6, 4.2e6, 5.5e6]),
            luma_order=dice.choice([2, 4, 10]),
            chroma_band=dice.choice([0.6e6, 1e6, 1.3e6]),
            chroma_delay=dice.choice([0, 0, -60e-9, 120e-9]),
            rate=dice.choice([13.5e6, 13.5e6, 20e6]),
            fields=dice.choice([1, 2, 2, 2, 4]),
            noise=dice.choice([0, 0.003, 0.008]),
        )


def mix(system: System, scene: Floats, overlay: Overlay, pairing: str) -> Floats:
    """The planes of Y, U and V, from a scene of R, G and B between 0 and 1."""
    luma = scene @ np.array([0.299, 0.587, 0.114])
    planes = np.stack([luma, 0.492 * (scene[..., 2] - luma), 0.877 * (scene[..., 0] - luma)])
    y, u, v = overlay.codes()
    colour = [(y - 16) / 219, (u - 128) / 224 * 1.772 * 0.492, (v - 128) / 224 * 1.402 * 0.877]
    for n, plane in enumerate(planes):
        share = 1 if n and overlay.overwrite_chroma else overlay.opacity / 100
        plane += overlay.pixels(system) * share * (colour[n] - plane)
    even, odd = planes[1:, :, 0::2], planes[1:, :, 1::2]
    if pairing != "none":
        planes[1:] = (even if pairing == "even" else (even + odd) / 2).repeat(2, 2)
    return planes


def encode(system: System, planes: Floats, path: Path) -> bytes:
    oversampling = 2 if path.rate < 20e6 else 1
    rate, period = path.rate * oversampling, system.line
    count = int((path.fields * system.lines / 2 + 20) * period * rate) // 2048 * 2048
    time = np.arange(count) / rate + (system.lines - 8) * period
    elapsed = (time // period).astype(int)
    along, line = time - elapsed * period, elapsed % system.lines + 1

    def gate(start: float, end: float, at: Floats) -> Floats:
        return np.clip((at - start) * rate + 0.5, 0, 1) * np.clip((end - at) * rate + 0.5, 0, 1)

    # Field sync is three runs of half lines: equalising, broad, equalising.
    late, within, run = along >= period / 2, along % (period / 2), 5 if system.pal else 6
    half = (2 * (line - 1) + late + 5 * system.pal) % system.lines
    in_field_sync = half < 3 * run
    pulse = np.where(half // run == 1, gate(0, period / 2 - 4.7e-6, within), gate(0, 2.3e-6, within))
    sync = np.where(in_field_sync, pulse, gate(0, 4.7e-6, along))
    sync += gate(period / 2, period, within) * (late | ((half + 1) % system.lines < 3 * run))

    row = np.full(count, -1)
    for parity, first in enumerate(system.first_lines):
        row = np.where((line >= first) & (line < first + system.field_rows), 2 * (line - first) + parity, row)
    active = (row >= 0) * gate(*system.active, along)
    pitch = (system.active[1] - system.active[0]) / system.columns
    sums = planes.cumsum(2) - planes

    def area_up_to(at: Floats) -> Floats:
        place = np.clip((at - system.active[0]) / pitch, 0, system.columns - 1e-3)
        column = place.astype(int)
        area: Floats = sums[:, row, column] + planes[:, row, column] * (place - column)
        return area

    setup = 0 if system.pal else 0.051
    area = area_up_to(along + 0.5 / rate) - area_up_to(along - 0.5 / rate)
    y, u, v = area * pitch * rate * active * (0.714 - setup)
    hertz = np.fft.rfftfreq(count, 1 / rate)
    luma_gain = 1 / np.sqrt(1 + (hertz / path.luma_band) ** (2 * path.luma_order))
    chroma_gain = np.exp(-0.3466 * (hertz / path.chroma_band) ** 2)
    delay = np.exp(-2j * np.pi * hertz * path.chroma_delay)
    luma = np.fft.irfft(np.fft.rfft(y + setup * active - 0.286 * sync) * luma_gain, count)
    burst = np.fft.rfft(0.143 * gate(*system.burst, along) * ~in_field_sync)
    swing = (-0.707, 0.707) if system.pal else (-1, 0)
    u, v = (
        np.fft.irfft((np.fft.rfft(c) * delay + s * burst) * chroma_gain, count) for c, s in zip((u, v), swing)
    )
    phase = 2 * np.pi * system.subcarrier * time
    switch = 1 - 2 * (elapsed % 2) * system.pal
    volts = (0.306 + luma + u * np.sin(phase) + switch * v * np.cos(phase))[::oversampling]
    volts += np.random.default_rng(1).normal(0, path.noise, len(volts))
    codes: NDArray[np.uint8] = np.clip(np.round(170 * volts + 25), 0, 255).astype(np.uint8)
    return codes.tobytes()
