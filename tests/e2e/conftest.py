"""Fixtures for tests that run the built programs. BELFRY_BUILD names the folder that holds them."""
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BELFRY_BUILD", ROOT / "build")).resolve()

sys.path.append(str(ROOT / "tests/harness"))
pytest_plugins = ["supervision"]

# One mode that starts at its peak and is gone in 20 ms, so that its onset can be found to the sample.
CLICK = {"kind": "bell", "pitch_hz": 440, "modes": [{"hz": 3000, "t60": 0.02, "db": -12, "phase": np.pi / 2}]}
TONE = {"kind": "bell", "pitch_hz": 440, "modes": [{"hz": 440, "t60": 60, "db": -12}]}


class Studio:
    """A scratch folder, which is also the profile folder, and the belfry command."""

    def __init__(self, folder):
        self.folder = folder
        self.profile("click", **CLICK)
        self.profile("tone", **TONE)

    def belfry(self, *args, status=0, **options):
        done = subprocess.run([BUILD / "belfry", *map(str, args)], cwd=self.folder, capture_output=True,
                              text=True, errors="replace", timeout=300, **options)
        assert done.returncode == status, done.stderr
        return done

    def profile(self, name, **fields):
        path = self.folder / f"{name}.json"
        path.write_text(json.dumps({"format": 1, **fields}))
        return path

    def score(self, *lines):
        path = self.folder / "piece.score"
        path.write_text("\n".join(lines) + "\n")
        return path

    def render(self, source, *flags, seconds=None, channels=1):
        out = self.folder / "out.wav"
        length = [] if seconds is None else ["--seconds", seconds]
        self.belfry("render", source, "-o", out, "--channels", channels, "--profiles", self.folder, *length, *flags)
        samples = soundfile.read(out)[0]
        assert np.isfinite(samples).all()
        return samples


@pytest.fixture
def studio(tmp_path):
    return Studio(tmp_path)


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("data")))
    # Even in a network namespace, a daemon could otherwise have the system's Avahi announce it.
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=/nonexistent")


def decibels(ratio):
    return 20 * np.log10(np.maximum(np.abs(ratio), 1e-15))


def rms(samples):
    return np.sqrt(np.mean(np.square(samples)))


def strongest_hz(samples, rate=48000):
    size = 1 << int(np.ceil(np.log2(16 * len(samples))))
    return np.argmax(np.abs(np.fft.rfft(samples * np.hanning(len(samples)), size))) * rate / size
