"""The shipped fitted bells, and `belfry fit bell` from a file to a rendered sound."""
import json

import numpy as np
import pytest
import soundfile

from conftest import ROOT, decibels, rms

RATE = 48000
BELLS = ["agogo", "glass", "glass-high", "handpan", "meditation-bell", "small-bell", "tower-bell", "triangle",
         "tubular-bell", "tubular-bell-high"]


def shipped(name):
    return json.loads((ROOT / "profiles" / f"{name}.json").read_text())


@pytest.mark.parametrize("name", BELLS)
def test_a_shipped_bell_is_credited_modes_at_a_usable_level(studio, name):
    profile = shipped(name)
    assert profile["description"] and profile["credit"]
    assert profile["excitation"]["type"] == "impulse"
    samples = studio.render(studio.profile("bell", **profile), seconds=0.5)
    assert -28 < decibels(rms(samples)) < -23
    assert np.abs(samples).max() < 0.51


def test_the_carillon_is_in_tune_and_even(studio):
    studio.profile("tower", **shipped("carillon"))
    notes = range(36, 109)
    lines = ["0 /pools/add bells tower", "0 /pool/bells/variation 0"]
    for index, note in enumerate(notes):
        lines += [f"{index} /pool/bells/on {note}", f"{index + 0.9} /panic"]
    strikes = studio.render(studio.score(*lines), seconds=len(notes)).reshape(len(notes), RATE)[:, :RATE * 4 // 5]
    levels = [decibels(rms(strike)) for strike in strikes]
    assert max(levels) - min(levels) < 3
    for note, strike in zip(notes, strikes):
        nominal = 880 * 2 ** ((note - 69) / 12)
        spectrum = np.abs(np.fft.rfft(strike * np.hanning(len(strike)), 8 * RATE))
        low, high = int(8 * nominal * 0.95), int(8 * nominal * 1.05)
        found = (low + np.argmax(spectrum[low:high])) / 8
        assert abs(1200 * np.log2(found / nominal)) < 3, note
        hum = spectrum[int(8 * nominal * 0.24):int(8 * nominal * 0.26)].max()
        assert decibels(hum / spectrum[low:high].max()) < 9, f"{note} is heard an octave down"


def room_strike(rate):
    """A tuned bell on 400 Hz with a clank, in a small room."""
    random = np.random.default_rng(1)
    t = np.arange(3 * rate) / rate
    partials = [(200, 9, 0.03), (400, 5, 0.04), (401.5, 5, 0.02), (478, 4, 0.08), (800, 3, 0.1), (1196, 2, 0.05),
                (1660, 1, 0.03)]
    dry = sum(level * 10 ** (-3 * t / t60) * np.sin(2 * np.pi * hz * t + hz) for hz, t60, level in partials)
    dry += 0.05 * random.normal(size=len(t)) * np.exp(-150 * t)
    room = random.normal(size=len(t)) * 10 ** (-3 * t / 0.4) * 0.4 / np.sqrt(0.03 * rate)
    room[0] = 1
    return np.fft.irfft(np.fft.rfft(dry, 2 * len(t)) * np.fft.rfft(room, 2 * len(t)))[:len(t)]


def fit_room_strike(studio, *flags):
    strike = room_strike(RATE)
    soundfile.write(studio.folder / "strike.wav", strike, RATE, "FLOAT")
    studio.belfry("fit", "bell", "strike.wav", "-o", "fitted.json", *flags)
    path = studio.folder / "fitted.json"
    assert json.loads(path.read_text())["pitch_hz"] == pytest.approx(400, abs=0.5)
    return strike, studio.render(path, seconds=2)


def test_a_fitted_bell_cancels_its_recording(studio):
    strike, model = fit_room_strike(studio)
    left = min(rms(strike[onset:onset + len(model)] - model) for onset in range(20))
    assert decibels(left / rms(model)) < -35


def test_a_float_file_at_the_scale_of_integers_is_lowered(studio):
    soundfile.write(studio.folder / "strike.wav", 32768 * room_strike(RATE), RATE, "FLOAT")
    assert "lowered" in studio.belfry("fit", "bell", "strike.wav", "-o", "fitted.json").stdout
    assert np.abs(studio.render(studio.folder / "fitted.json", seconds=1)).max() == pytest.approx(1, abs=0.05)


def test_a_fitted_waveguide_is_as_loud_and_as_long(studio):
    strike, model = fit_room_strike(studio, "--model", "waveguide")
    for part in (slice(0, RATE // 2), slice(RATE, 2 * RATE)):
        assert abs(decibels(rms(model[part]) / rms(strike[part]))) < 2
