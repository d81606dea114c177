"""The bow on shipped instruments, under MIDI and in the shipped scenes."""
import numpy as np
import pytest

from conftest import decibels, rms, strongest_hz

RATE = 48000


def play(studio, *lines: str, seconds: float, flags: tuple[str | int, ...] = ()) -> np.ndarray:
    return studio.render(studio.score(*lines), *flags, seconds=seconds, channels=1)


def between(samples: np.ndarray, start: float, end: float) -> np.ndarray:
    return samples[round(start * RATE):round(end * RATE)]


def cents_from(samples: np.ndarray, key: float) -> float:
    return abs(1200 * np.log2(strongest_hz(samples, RATE) / 440) - 100 * (key - 69))


def brightness(samples: np.ndarray) -> float:
    return decibels(rms(np.diff(samples)) / rms(samples))


@pytest.mark.parametrize("profile, keys, wait", [("piano", (36, 55, 77, 96), 0.3), ("glasses", (60, 71, 84), 0.7)])
def test_a_blended_instrument_is_bowed_in_tune_at_one_level(studio, profile, keys, wait):
    step = wait + 0.6
    notes = [line for i, key in enumerate(keys)
             for line in (f"{i * step:.2f} /pool/p/on {key} 0.7", f"{(i + 1) * step - 0.1:.2f} /panic")]
    got = play(studio, f"0 /pools/add p {profile}", "0 /pool/p/strike 0", "0 /pool/p/bow 0.5", *notes, seconds=len(keys) * step)
    for i, key in enumerate(keys):
        held = between(got, i * step + wait, i * step + wait + 0.5)
        assert cents_from(held, key) < 12 and abs(decibels(rms(held)) + 21) < 2


@pytest.mark.parametrize("profile", ["violin-string", "singing-bowl"])
def test_a_stroke_is_the_same_at_any_block_size(studio, profile):
    lines = (f"0 /pools/add p {profile}", "0 /pool/p/bow 0.5", "0.0101 /pool/p/on 60 0.8 strike 0",
             "0.0203 /pool/p/on 79 0.5 strike 0 bow 1", "0.2 /pool/p/bend 3 0.1", "0.3007 /pool/p/position 0.05",
             "0.4003 /pool/p/bow 0", "0.5001 /pool/p/off 79")
    first, second = (play(studio, *lines, seconds=0.6, flags=("--block", block)) for block in (64, 37))
    assert rms(first) > 0.01 and decibels(np.abs(first - second).max()) < -90


def test_under_mpe_a_silent_key_waits_for_its_own_pressure_and_follows_its_own_bend(studio):
    got = play(studio, "0 /pools/add p violin-string", "0 /pool/p/strike 0", "0 /midi/mpe 15",
               "0 /midi/map pressure /pool/p/bow 0 0.8", "0 /midi 145 57 90", "0 /midi 146 64 90",
               "0.5 /midi 210 50", "1 /midi 210 115", "1.5 /midi 226 0 68", "2.2 /midi 130 64 0", seconds=3)
    assert not between(got, 0, 0.5).any()
    assert cents_from(between(got, 0.7, 1), 64) < 5
    assert brightness(between(got, 1.2, 1.5)) > brightness(between(got, 0.7, 1)) + 1
    assert cents_from(between(got, 1.8, 2.2), 67) < 5
    assert decibels(rms(between(got, 2.9, 3))) < -90


def test_a_note_waits_for_a_modulated_bow(studio):
    got = play(studio, "0 /pools/add p violin-string", "0 /pool/p/modulate bow square 1 -0.5", "0 /pool/p/on 60 0.7 strike 0", seconds=1)
    assert not between(got, 0, 0.45).any() and cents_from(between(got, 0.7, 1), 60) < 5


def test_the_violin_holds_a_midi_note_until_it_is_released(studio):
    got = play(studio, "0 /midi 144 69 90", "1.5 /midi 128 69 0", seconds=3, flags=("--scene", "violin"))
    held = decibels(rms(between(got, 1.2, 1.5)))
    assert -35 < held < -12 and abs(decibels(rms(between(got, 0.7, 1))) - held) < 1.5
    assert decibels(rms(between(got, 2.8, 3))) < held - 30


def test_the_bowls_sing_by_themselves(studio):
    got = play(studio, "0 /pool/struck/gain -144", "0 /pool/rubbed/strike 0", seconds=12, flags=("--scene", "singing-bowls"))
    assert -35 < decibels(rms(between(got, 8, 12))) < -10
