"""Draws the figures of docs/reference/formants.md from what `belfry render` plays.

Usage: python3 docs/figures/formant_shapes.py [BELFRY]
"""
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

Shape = dict[str, object]

RATE, PITCH, CENTRE, BANDWIDTH = 48000, 10, 4000, 100
SPAN, FLOOR = 8, -70  # bandwidths to either side, and dB
COLUMNS, CELL_WIDTH, CELL_HEIGHT = 3, 260, 170
LEFT, TOP, WIDTH, HEIGHT = 36, 24, 212, 118  # of the plot in its cell

FIGURES: dict[str, dict[str, Shape]] = {
    "formant-windows": {name: {"prototype": name}
                        for name in ("hann", "hamming", "blackman", "blackman-harris", "bartlett", "rectangular")},
    "formant-controls": {
        "skirts: 3 at -12 dB, 8 at -30 dB": {"skirts": [{"width": 3, "db": -12}, {"width": 8, "db": -30}]},
        "lookup 1": {"lookup": 1},
        "lookup -1": {"lookup": -1},
        "distortion 5": {"distortion": 5},
        "am_depth 0.5, am_spacing 3": {"am_depth": 0.5, "am_spacing": 3},
        "pm_depth 4": {"pm_depth": 4},
    },
}


def harmonic_levels(belfry: str, shape: Shape) -> NDArray[np.float64]:
    """dB of each harmonic within SPAN bandwidths of one formant with that shape."""
    with tempfile.TemporaryDirectory() as folder:
        profile, sound = Path(folder, "voice.json"), Path(folder, "voice.wav")
        profile.write_text(json.dumps({"format": 1, "kind": "formant", "pitch_hz": PITCH, "shape": shape,
                                       "formants": [{"hz": CENTRE, "bandwidth": BANDWIDTH}]}))
        subprocess.run([belfry, "render", profile, "-o", sound, "--seconds", "1", "--channels", "1", "--rate", str(RATE)],
                       check=True, stdout=subprocess.DEVNULL)
        period = soundfile.read(sound)[0][-RATE // PITCH:]
    amplitudes = 2 * np.abs(np.fft.rfft(period)) / len(period)
    shown = amplitudes[(CENTRE - SPAN * BANDWIDTH) // PITCH:(CENTRE + SPAN * BANDWIDTH) // PITCH + 1]
    return 20 * np.log10(np.maximum(shown, 10 ** (FLOOR / 20)))


def curve(levels: NDArray[np.float64], style: str) -> str:
    points = " ".join(f"{x:.1f},{db / FLOOR * HEIGHT:.1f}" for x, db in zip(np.linspace(0, WIDTH, len(levels)), levels))
    return f'<polyline points="{points}" fill="none" {style}/>'


def axes() -> str:
    parts = []
    for db in range(0, FLOOR, -20):
        y = round(db / FLOOR * HEIGHT)
        parts.append(f'<path d="M0 {y}h{WIDTH}" stroke="#e4e4e4"/><text x="-5" y="{y + 4}" text-anchor="end">{db}</text>')
    for place in range(-SPAN, SPAN + 1, 4):
        x = round((place + SPAN) / (2 * SPAN) * WIDTH)
        parts.append(f'<text x="{x}" y="{HEIGHT + 14}" text-anchor="middle">{place}</text>')
    return "".join(parts)


def figure(belfry: str, shapes: dict[str, Shape]) -> str:
    backdrop = axes() + curve(harmonic_levels(belfry, {}), 'stroke="#999" stroke-dasharray="3 2"')
    width, height = COLUMNS * CELL_WIDTH, -(-len(shapes) // COLUMNS) * CELL_HEIGHT
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
             'font-family="sans-serif" font-size="11" fill="#333">',
             f'<rect width="{width}" height="{height}" fill="#fff"/><defs><g id="backdrop">{backdrop}</g></defs>']
    for index, (title, shape) in enumerate(shapes.items()):
        x, y = LEFT + index % COLUMNS * CELL_WIDTH, TOP + index // COLUMNS * CELL_HEIGHT
        lines.append(f'<g transform="translate({x} {y})"><use href="#backdrop"/><text y="-9" font-size="12">{title}</text>'
                     + curve(harmonic_levels(belfry, shape), 'stroke="#1f5fbf" stroke-width="1.5"') + "</g>")
    return "\n".join([*lines, "</svg>\n"])


def main() -> None:
    belfry = sys.argv[1] if len(sys.argv) > 1 else "belfry"
    for name, shapes in FIGURES.items():
        Path(__file__).with_name(f"{name}.svg").write_text(figure(belfry, shapes))


if __name__ == "__main__":
    main()
