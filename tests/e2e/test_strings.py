"""Strings through the whole engine, and the shipped instruments."""
import json

import numpy as np
import pytest
import soundfile
from conftest import ROOT, decibels, rms

RATE = 48000
WIRE = {"kind": "string", "pitch_hz": 220, "inharmonicity": 1e-4,
        "decays": [{"hz": 220, "t60": 10}, {"hz": 5000, "t60": 1}], "excitation": {"type": "pluck", "hardness": 0.3}}
KEYS = {"piano": range(21, 109), "guitar-nylon": range(40, 84), "guitar-steel": range(40, 84), "harp": range(24, 97)}


def hz_of(note):
    return 440 * 2 ** ((note - 69) / 12)


def cents_off(samples, hz):
    """How far the strongest peak within a semitone lies from hz."""
    cents = np.arange(-100, 100.1, 1.0)
    turns = np.exp(-2j * np.pi * hz / RATE * np.outer(2 ** (cents / 1200), np.arange(0, len(samples), 2)))
    return cents[np.argmax(np.abs(turns @ (samples * np.hanning(len(samples)))[::2]))]


def between(samples, start, end):
    return samples[int(start * RATE):int(end * RATE)]


def play_keys(studio, name, keys, seconds):
    lines = [line for i, key in enumerate(keys) for line in (
        f"{i * seconds} /pool/p/on {key}", f"{(i + 0.8) * seconds} /pool/p/set {key} gain -144 decay 0.001")]
    score = studio.score("0 /master/limiter 0", f"0 /pools/add p {name}", "0 /pool/p/variation 0", *lines)
    notes = studio.render(score, "--profiles", ROOT / "profiles", seconds=len(keys) * seconds).reshape(len(keys), -1)
    return notes[:, :int(0.8 * seconds * RATE)]


@pytest.mark.parametrize("name", KEYS)
def test_a_shipped_instrument_is_credited_figures(name):
    text = (ROOT / "profiles" / f"{name}.json").read_text()
    profile = json.loads(text)
    assert profile["description"] and profile["credit"]
    assert "samples" not in text and len(text) < 10000 * len(profile["zones"])


@pytest.mark.parametrize("name", KEYS)
def test_a_shipped_instrument_is_even_across_its_keys(studio, name):
    notes = play_keys(studio, name, KEYS[name], 0.25)
    levels = decibels(np.array([rms(note) for note in notes]))
    assert np.abs(np.diff(levels)).max() < 3
    assert np.ptp(levels) < 9
    assert -20 < decibels(np.abs(notes).max()) < -9


@pytest.mark.parametrize("name", KEYS)
def test_a_shipped_instrument_is_in_tune(studio, name):
    keys = [key for key in KEYS[name] if key >= 36][::7]
    for key, note in zip(keys, play_keys(studio, name, keys, 1)):
        assert abs(cents_off(note, hz_of(key))) <= 3, key


def test_the_pedal_holds_the_damper_off(studio):
    studio.profile("wire", **WIRE)
    sound = studio.render(studio.score("0 /pools/add p wire", "0 /pool/p/sustain 1", "0 /pool/p/on 57",
                                       "0.2 /pool/p/off 57", "1 /pool/p/sustain 0"))
    assert decibels(rms(between(sound, 0.9, 1)) / rms(between(sound, 0.1, 0.2))) == pytest.approx(-4.8, abs=0.7)
    assert decibels(rms(between(sound, 1.15, 1.2)) / rms(between(sound, 0.9, 1))) < -55
    assert len(sound) < 1.6 * RATE


def test_a_glide_arrives_in_tune_and_no_louder(studio):
    studio.profile("wire", **WIRE)
    sound = studio.render(studio.score("0 /pools/add p wire", "0 /pool/p/glide 0.3", "0 /pool/p/on 45",
                                       "0.1 /pool/p/off 45", "1 /pool/p/on 64"), seconds=2)
    assert cents_off(between(sound, 1.5, 2), hz_of(64)) == 0
    levels = [rms(between(sound, start, start + 0.1)) for start in np.arange(1, 1.9, 0.1)]
    assert np.diff(decibels(np.array(levels))).max() < 0.2


def test_a_fitted_string_plays_like_its_recording(studio):
    time = np.arange(2 * RATE) / RATE
    numbers = np.arange(2, 16)[:, None]
    partials = 98 * numbers * np.sqrt((1 + 1e-4 * numbers**2) / (1 + 1e-4))
    take = (0.3 / numbers * 10 ** (-time * (0.4 + partials / 2000)) * np.sin(2 * np.pi * partials * time)).sum(0)
    soundfile.write(studio.folder / "note.flac", np.concatenate([np.zeros(5000), take]), RATE)
    studio.belfry("fit", "string", "note.flac", "-o", "note.json")
    assert json.loads((studio.folder / "note.json").read_text())["pitch_hz"] == pytest.approx(98, abs=0.02)
    sound = studio.render("note.json", seconds=2)
    for start in (0.1, 1.5):
        window = np.hanning(RATE // 4) * np.exp(-2j * np.pi * partials * time[:RATE // 4])
        got, wanted = (window @ between(samples, start, start + 0.25) for samples in (sound, take))
        assert np.abs(decibels(got / wanted)).max() < 1
    assert "inharmonicity: 0.0001" in studio.belfry("show", "note.json").stdout


def test_controller_74_darkens_and_brightens_a_string(studio):
    studio.profile("wire", **{**WIRE, "excitation": {"type": "impulse", "brightening": 12}})
    lines = [line for second, value in enumerate((0, 64, 127))
             for line in (f"{second} /midi 176 74 {value}", f"{second} /midi 144 57 100", f"{second}.5 /panic")]
    sound = studio.render(studio.score("0 /pools/add p wire", *lines))
    dark, plain, bright = (decibels(rms(np.diff(between(sound, second, second + 0.3), axis=0))) for second in range(3))
    assert dark < plain - 6 and bright > plain + 4
