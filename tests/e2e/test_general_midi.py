"""A MIDI file with no scene, against the same notes played on the instrument that the manual names."""
import numpy as np

from conftest import decibels, rms
from test_midi import RATE, midi_file
from test_midi_songs import CONTROL, at, note, track

PROGRAM = 0xC0


def song(studio, *events):
    return midi_file(studio.folder / "song.mid", track([event for some in events for event in some]))


def test_each_note_plays_on_its_channels_program_at_that_time(studio):
    for name, hz in ("piano", 440), ("harp", 1320), ("bass-guitar", 2200):
        studio.profile(name, kind="bell", pitch_hz=440, modes=[{"hz": hz, "t60": 0.05, "db": -12}])
    samples = studio.render(song(
        studio, note(0, 0.05), at(0.1, [PROGRAM, 46]), note(0.1, 0.15), at(0, [PROGRAM + 3, 33]), note(0.2, 0.25, channel=3),
        note(0.3, 0.35), at(0.395, [0xF0, 0x7E, 0x7F, 9, 1, 0xF7]), note(0.4, 0.45)), seconds=0.5)
    time = np.arange(RATE // 10) / RATE
    for heard, hz in zip(samples.reshape(5, -1), (440, 1320, 2200, 1320, 440)):
        assert decibels(rms(heard - 10 ** (-12 / 20 - 60 * time) * np.sin(2 * np.pi * hz * time))) < -80


def test_drums_that_nothing_can_play_are_counted_and_silent(studio):
    path = song(studio, note(0, 0.05, 36, 9), at(0, [CONTROL + 1, 0, 127], [PROGRAM + 1, 0]), note(0, 0.05, 38, 1), note(0.1, 0.15, 81, 9))
    assert "2 drum notes are left out" in studio.belfry("render", path, "-o", "x.wav", "--seconds", 0.01).stderr
    before, triangle = studio.render(path, seconds=0.2).reshape(2, -1)
    assert not before.any() and rms(triangle) > 0.003


def test_every_program_and_drum_has_a_shipped_instrument(studio):
    notes = [at(program / 100, [PROGRAM, program]) + [event for key in (40, 60, 66, 80) for event in note(program / 100, program / 100 + 0.005, key)]
             for program in range(128)]
    drums = [note(0, 0.005, key, 9) for key in (56, 67, 68, 80, 81)]
    assert not studio.belfry("render", song(studio, *notes, *drums), "-o", "x.wav", "--seconds", 0.01).stderr
