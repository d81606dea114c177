"""The shipped singing voices and the choir scene, through the belfry command."""
import json

import numpy as np
import pytest
import soundfile

from conftest import ROOT, decibels, rms

RATE = 48000
SHIPPED = ROOT / "profiles"
LOWEST_NOTES = {"bass": 40, "tenor": 48, "alto": 53, "soprano": 60}


def render_shipped(studio, lines, seconds, *flags):
    out = studio.folder / "out.wav"
    studio.belfry("render", studio.score(*lines), "-o", out, "--channels", 1, "--seconds", seconds, "--profiles", SHIPPED, *flags)
    return soundfile.read(out)[0]


def band(samples, low, high):
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples))))
    return decibels(np.linalg.norm(spectrum[low * len(samples) // RATE:high * len(samples) // RATE]))


@pytest.mark.parametrize("voice", LOWEST_NOTES)
@pytest.mark.parametrize("vowel", "aeiou")
def test_a_shipped_voice_keeps_its_loudness_over_two_octaves(studio, voice, vowel):
    lines = [f"0 /pools/add p {voice}-{vowel}"]
    for step in range(25):
        lines += [f"{step} /pool/p/on {LOWEST_NOTES[voice] + step}", f"{step + 0.8} /pool/p/off {LOWEST_NOTES[voice] + step}"]
    notes = render_shipped(studio, lines, 25).reshape(25, RATE)
    levels = [decibels(rms(note[RATE // 5:RATE * 4 // 5])) for note in notes]
    assert max(levels) - min(levels) < 6
    assert -27 < np.median(levels) < -21
    assert np.abs(notes).max() < 0.89
    assert -52 < band(notes[12], 6000, 14000) - band(notes[12], 20, 20000) < -30


def test_the_voices_of_the_organum_join_in_turn(studio):
    sound = render_shipped(studio, ["0 /pools/add p organum", "0 /pool/p/on 57"], 4)
    for start, present in ((0.1, [True, False, False]), (1.35, [True, True, False]), (3.5, [True, True, True])):
        part = sound[int(start * RATE):][:RATE * 2 // 5]
        assert [band(part, hz - 10, hz + 10) - band(part, 20, 20000) > -25 for hz in (440, 330, 550)] == present


@pytest.mark.parametrize("fader", ["/pool/*/morph 1", "/midi 176 1 127"])
def test_one_fader_moves_the_choir_from_a_to_i(studio, fader):
    chord = [f"0 /midi 144 {note} 110" for note in (48, 55, 60, 64, 67)]
    sound = render_shipped(studio, [*chord, f"1 {fader}"], 2.2, "--scene", SHIPPED / "scenes" / "choir.json")
    a, i = sound[RATE // 5:RATE], sound[-RATE * 4 // 5:]
    assert band(a, 550, 1250) - band(i, 550, 1250) > 10
    assert band(i, 1700, 2000) - band(a, 1700, 2000) > 3
    assert band(i, 200, 400) - band(a, 200, 400) > 6
    assert abs(decibels(rms(a) / rms(i))) < 3


def test_a_ramp_reaches_every_pulse_whatever_else_moves(studio):
    """The engine passes over blocks with no pulse while only the singer's own parameters move."""
    lines = ["0 /pools/add p tenor-a", "0 /pool/p/morphs tenor-a tenor-i", "0 /pool/p/on 43", "0 /pool/p/on 62",
             "0.1 /pool/p/morph 1 0.3", "0.2 /pool/p/shift 3 0.4"]
    alone = render_shipped(studio, lines, 0.8)
    beside = render_shipped(studio, ["0 /pools/add p tenor-a", "0 /pool/p/drive -6 9", *lines], 0.8)
    assert np.abs(alone - beside).max() < 1e-6 < rms(alone)
    assert np.abs(alone - render_shipped(studio, lines, 0.8, "--block", 37)).max() < 1e-5


def test_a_voice_sounds_the_same_with_its_own_parameters_as_with_the_pools(studio):
    shared = render_shipped(studio, ["0 /pools/add p tenor-a", "0 /pool/p/shift 2", "0 /pool/p/on 50"], 0.4)
    own = render_shipped(studio, ["0 /pools/add p tenor-a", "0 /pool/p/on 50 1 shift 2"], 0.4)
    assert decibels(rms(own - shared) / rms(shared)) < -65


def test_a_rendered_voice_is_fitted_and_noise_is_refused_by_name(studio):
    soundfile.write(studio.folder / "sung.flac", studio.render(SHIPPED / "bass-a.json", seconds=2), RATE)
    studio.belfry("fit", "formant", "sung.flac", "-o", "fitted.json")
    fitted = json.loads((studio.folder / "fitted.json").read_text())
    assert fitted["pitch_hz"] == pytest.approx(164.81, rel=0.01)
    assert [formant["hz"] for formant in fitted["formants"][:2]] == pytest.approx([600, 1040], rel=0.05)
    assert "vibrato" in studio.belfry("show", "fitted.json").stdout

    soundfile.write(studio.folder / "hiss.wav", np.random.default_rng(1).normal(0, 0.1, RATE), RATE)
    message = studio.belfry("fit", "formant", "hiss.wav", "-o", "none.json", status=1).stderr
    assert "hiss.wav" in message and "no voiced part" in message
    assert not (studio.folder / "none.json").exists()


def test_a_held_note_takes_new_vowels_and_a_new_profile(studio):
    sound = render_shipped(studio, ["0 /pools/add p bass-a", "0 /pool/p/on 45", "1 /pool/p/vowels bass-a bass-o bass-i",
                                    "1 /pool/p/morph 1", "0 /pools/add q bass-i", "2 /pools/remove p", "2.1 /pool/q/on 45",
                                    "3 /pool/q/profile bass-a"], 4)
    a, i, plain_i, swapped_a = (band(part, 500, 1200) - band(part, 150, 350) for part in sound.reshape(4, RATE)[:, RATE // 2:])
    assert a - i > 15
    assert i == pytest.approx(plain_i, abs=1)
    assert swapped_a == pytest.approx(a, abs=1)
