"""MIDI as songs and devices really send it: tunings, resets, overlapped repeats, loops and active sensing."""
import json

import numpy as np
import pytest

from conftest import decibels, rms
from test_midi import POOL, RATE, level, midi_file, sounding

TICKS = 200  # a second, at the first tempo
ON, OFF, CONTROL, BEND = 0x90, 0x80, 0xB0, 0xE0
NAME = [0x20] * 16
RESETS = {"GM": [0x7E, 0x7F, 9, 1], "GM off": [0x7E, 0, 9, 2], "GM2": [0x7E, 0x10, 9, 3],
          "GS": [0x41, 0x10, 0x42, 0x12, 0x40, 0, 0x7F, 0, 0x41], "XG": [0x43, 0x10, 0x4C, 0, 0, 0x7E, 0]}


def exclusive(*content):
    return [0xF0, *content, 0xF7]


def rpn(number, coarse, fine=None, channel=0):
    pairs = [(101, 0), (100, number), (6, coarse)] + ([] if fine is None else [(38, fine)])
    return [[CONTROL + channel, *pair] for pair in pairs]


def word(pitch):
    return [int(pitch), *divmod(round(pitch % 1 * 16384), 128)]


def one_key(key, pitch, program=0):
    return exclusive(0x7F, 0x7F, 8, 2, program, 1, key, *word(pitch))


def dump(pitch_of):
    return [byte for key in range(128) for byte in pitch_of(key)]


def octave(a_cents, kind=0x7E, channels=(3, 127, 127)):
    return exclusive(kind, 0x7F, 8, 8, *channels, *[64] * 9, 64 + a_cents, 64, 64)


def at(seconds, *messages):
    return [(seconds, message) for message in messages]


def note(start, end, key=69, channel=0):
    return [(start, [ON + channel, key, 127]), (end, [OFF + channel, key, 0])]


def quantity(number):
    return [number] if number < 128 else [0x80 | number >> 7, number & 127]


def track(events):
    content, now = [], 0
    for seconds, message in sorted(events, key=lambda event: event[0]):
        stored = [message[0], *quantity(len(message) - 1), *message[1:]] if message[0] >= 0xF0 else message
        content += quantity(round(seconds * TICKS) - now) + stored
        now = round(seconds * TICKS)
    return bytes(content).hex()


def lines(events):
    return [f"{seconds} /midi {' '.join(map(str, message))}" for seconds, message in events]


def scene(studio, name="show", damping=1, **sections):
    (studio.folder / "scenes").mkdir(exist_ok=True)
    path = studio.folder / "scenes" / f"{name}.json"
    pools = [{"name": "p", "profile": "tone", "params": {"damping": damping}}]
    path.write_text(json.dumps({"format": 1, "master": {"limiter": False}, "pools": pools, **sections}))
    return path


def play_file(studio, *tracks, seconds=0.6, **sections):
    song = midi_file(studio.folder / "song.mid", *map(track, tracks))
    return studio.render(song, "--scene", scene(studio, **sections), seconds=seconds)


def part(samples, start, end):
    return samples[round(start * RATE):round(end * RATE)]


def pitch(samples):
    """Of a single tone, as a note number: x[n - 1] + x[n + 1] is 2 cos(w) x[n]."""
    middle = samples[1:-1]
    hz = np.arccos(middle @ (samples[:-2] + samples[2:]) / (2 * middle @ middle)) * RATE / (2 * np.pi)
    return 69 + 12 * np.log2(hz / 440)


A = at(0.1, [ON, 69, 127])
TUNINGS = {
    "RPN 1 with its fine part": (at(0, *rpn(1, 32, 64)) + A, 69 - 0.5 + 64 / 8192),
    "RPN 1 and 2 add to a bend, and outlast controller 121":
        (at(0, *rpn(1, 96), *rpn(2, 59), [CONTROL, 121, 0], [BEND, 127, 127]) + A, 66.5),
    "RPN 2 moves a held note": (A + at(0.2, *rpn(2, 67)), 72),
    "RPN 2 stays on its channel": (at(0, *rpn(2, 67, channel=1)) + A, 69),
    "increment and decrement": (at(0, *rpn(2, 64), *[[CONTROL, 96, 0]] * 3, [CONTROL, 97, 0]) + A, 71),
    "master tuning": (at(0, exclusive(0x7F, 0x7F, 4, 3, 0, 96), exclusive(0x7F, 0x7F, 4, 4, 0, 62)) + A, 67.5),
    "one key, with no program chosen": (at(0, one_key(69, 70.25)) + A, 70.25),
    "another key": (at(0, one_key(68, 70.25)) + A, 69),
    "a held key, in real time": (A + at(0.2, one_key(69, 65.5)), 65.5),
    "a held key, not in real time": (A + at(0.2, exclusive(0x7E, 0, 8, 7, 0, 0, 1, 69, *word(65.5))), 69),
    "a program that is not chosen": (at(0, one_key(69, 70.25, program=5)) + A, 69),
    "a bank and a program": (at(0, exclusive(0x7F, 0, 8, 7, 2, 5, 2, 1, *word(3), 69, *word(71.75)),
                                one_key(69, 60, program=5), *rpn(4, 2), *rpn(3, 5)) + A, 71.75),
    "an octave, in one byte": (at(0, octave(-30)) + A, 68.7),
    "an octave, on other channels": (at(0, octave(-30, channels=(3, 127, 126))) + A, 69),
    "an octave, on channel 16": (at(0, octave(-30, channels=(2, 0, 0))) + at(0.1, [ON + 15, 57, 127]), 56.7),
    "an octave, in two bytes and real time":
        (A + at(0.2, exclusive(0x7F, 0, 8, 9, 0, 0, 1, *[64, 0] * 9, 112, 0, *[64, 0] * 2)), 69.75),
    "an octave's dump": (at(0, exclusive(0x7E, 0, 8, 5, 0, 0, *NAME, *[64] * 9, 84, 64, 64, 0)) + A, 69.2),
    "an octave's fine dump": (at(0, exclusive(0x7E, 0, 8, 6, 0, 0, *NAME, *[32, 0] * 12, 0)) + A, 68.5),
    "a program chosen after a reset": (at(0, one_key(69, 70), exclusive(*RESETS["GM"]), *rpn(3, 0)) + A, 70),
    "a change after a reset": (at(0, one_key(69, 70), exclusive(*RESETS["GM"]), one_key(50, 51)) + A, 69),
    **{f"the reset of {name}": (at(0, [BEND, 0, 0], [CONTROL, 7, 3], [CONTROL, 64, 127], [ON, 80, 127], *rpn(2, 70),
                                   one_key(69, 75), octave(40), exclusive(*reset)) + A, 69)
       for name, reset in RESETS.items()},
}


@pytest.mark.parametrize("name", TUNINGS)
def test_tunings_and_resets_work_alike_from_files_and_commands(studio, name):
    events, wanted = TUNINGS[name]
    from_file = play_file(studio, events)
    assert pitch(part(from_file, 0.4, 0.6)) == pytest.approx(wanted, abs=0.002)
    assert rms(part(from_file, 0.4, 0.6)) > 0.15
    assert np.array_equal(from_file, studio.render(studio.score(*POOL, *lines(events)), seconds=0.6))


@pytest.mark.parametrize("head", [[1, 0], [4, 0, 0]])
def test_a_bulk_dump_tunes_every_key_that_it_does_not_skip(studio, head):
    message = exclusive(0x7E, 0, 8, *head, *NAME, *dump(lambda key: [127] * 3 if key == 60 else word(30 + key / 2)), 0)
    packets = [message[:100], [0xF7, *message[100:]]] if head[0] == 4 else [message]
    events = at(0, one_key(60, 80), *packets) + note(0.1, 0.3, 69) + note(0.5, 0.9, 60)
    samples = play_file(studio, events, seconds=0.9, midi={"routes": [{"pool": "p", "transpose": 2}]})
    assert [pitch(part(samples, *span)) for span in [(0.15, 0.3), (0.7, 0.9)]] == pytest.approx([66.5, 82], abs=0.002)


def test_a_reset_on_a_later_track_spares_the_first_notes_of_the_others(studio):
    samples = play_file(studio, at(0, [BEND, 127, 127], [ON, 69, 127]), at(0, exclusive(*RESETS["GS"])))
    assert level(part(samples, 0.25, 0.5), 71) == pytest.approx(0, abs=0.15)


@pytest.mark.parametrize("ons, offs, voices", [
    ([0, 1], [1, 3], [1, 1, 1, 0, 0]),  # the second strike comes first on its tick
    ([0, 1], [2, 4], [1, 2, 1, 1, 0]),
    ([0, 1, 2], [2, 3, 4], [1, 2, 2, 1, 0]),
    ([0, 1], [2], [1, 2, 0, 0, 0]),
    ([0, 0, 2], [1, 3], [2, 0, 1, 0, 0]),  # one missing note-off does not lengthen later notes
    ([1, 2], [0, 3, 4, 4], [0, 1, 2, 1, 0]),
])
def test_overlapped_repeats_in_a_file_each_last_until_their_own_note_off(studio, ons, offs, voices):
    """Each step is a whole number of the tone's periods, so strikes add."""
    events = [(0.3 * step, [ON, 69, 127]) for step in ons] + [(0.3 * step, [ON, 69, 0]) for step in offs]
    samples = play_file(studio, events, seconds=1.5)
    heard = [10 ** (level(part(samples, 0.3 * step + 0.2, 0.3 * step + 0.3), 69) / 20) for step in range(5)]
    assert heard == pytest.approx(voices, abs=0.15)


def loop(studio, events, *live, name="show", **sections):
    """Three passes of a second, the first of which starts at 0."""
    midi_file(studio.folder / "loop.mid", track(events))
    show = scene(studio, name, auto={"loops": [{"file": str(studio.folder / "loop.mid"), "every": 1}]}, **sections)
    return studio.render(studio.score("0 /sync 1", *live), "--scene", show, seconds=3.2)[round(0.2 * RATE):]


LEFTOVERS = {
    "pedals": [[CONTROL, pedal, 127] for pedal in (64, 66, 67)],
    "wheels": [[BEND, 0, 0], [0xD0, 100]],
    "a fade-out": [[CONTROL, 7, 5], [CONTROL, 11, 5]],
    "a bend range": rpn(0, 12),
    "tunings": [*rpn(1, 90), *rpn(2, 70), one_key(69, 60), octave(20), exclusive(0x7F, 0, 4, 4, 0, 60)],
    "mapped controllers": [[CONTROL, 20, 40], [CONTROL, 20, 10], [CONTROL, 21, 10]],
}


@pytest.mark.parametrize("name", LEFTOVERS)
def test_each_pass_of_a_loop_sounds_like_the_first(studio, name):
    controls = [{"source": 20, "target": "/pool/p/gain"}, {"source": 21, "target": "/master/gain"}]
    events = note(0.1, 0.4) + at(0.2, [BEND, 0, 96]) + at(0.8, *LEFTOVERS[name])
    first, *later = loop(studio, events, midi={"controls": controls}).reshape(3, -1)
    assert decibels(rms(later - first) / rms(first)) < -60


def test_a_loop_lifts_its_own_keys_and_leaves_a_live_player_on_its_channel_alone(studio):
    events = at(0, exclusive(*RESETS["GM"])) + note(0.1, 0.2, 60) + at(0.5, [ON, 80, 127]) + at(0.9, [CONTROL, 7, 0])
    samples = loop(studio, events, "0 /midi 176 7 90 224 127 127 144 60 127")
    assert sounding(part(samples, 2.35, 2.5), [60, 62, 80, 82]) == [62]
    assert level(part(samples, 2.35, 2.5), 62) == pytest.approx(2 * decibels(90 / 127) - 2.25, abs=0.2)


def test_a_loop_that_stops_takes_back_what_it_set(studio):
    samples = loop(studio, at(0, [BEND, 0, 0], [CONTROL, 64, 127], [CONTROL, 7, 90], [ON, 50, 127]),
                   "0.3 /midi 144 72 127", "0.5 /auto/pause", "1.2 /midi 144 60 127")
    assert sounding(part(samples, 1.25, 1.5), [48, 50, 58, 60, 70, 72]) == [60, 72]


@pytest.mark.parametrize("change", [0, 0.3])
def test_a_program_change_does_not_restart_its_own_song(studio, change):
    events = note(0.1, 0.5) + note(0.6, 0.8, 76)
    plain = loop(studio, events)
    changed = loop(studio, at(change, [0xC0, 3], [0xC1, 3]) + events, midi={"programs": [{"program": 3, "scene": "show"}]})
    assert decibels(rms(changed - plain) / rms(plain)) < -60


def test_a_program_change_in_a_loop_still_leads_to_another_scene(studio):
    scene(studio, "next", auto={"loops": [{"score": ["0 /midi 144 50 127"], "every": 9}]})
    samples = loop(studio, note(0, 0.2) + at(0.5, [0xC0, 1]), midi={"programs": [{"program": 1, "scene": "next"}]})
    assert sounding(part(samples, 2, 2.2), [50, 69]) == [50]


@pytest.mark.parametrize("leader, member", [(0, 3), (15, 12)])
@pytest.mark.parametrize("pedal", [0, 127])
def test_the_leading_channel_reaches_notes_whose_member_channel_has_moved_on(studio, leader, member, pedal):
    events = (at(0, [CONTROL + leader, 64, pedal], [BEND + member, 0, 48]) + note(0, 0.05, channel=member)
              + at(0.1, [BEND + member, 0, 0], [0xD0 + member, 127], [BEND + leader, 127, 127], [CONTROL + leader, 7, 64]))
    samples = play_file(studio, events, damping=1 if pedal else 0, midi={"mpe": {"lower": 7, "upper": 7}})
    assert level(part(samples, 0.25, 0.5), 69 - 12 + 2) == pytest.approx(2 * decibels(64 / 127), abs=0.15)


def test_a_sender_whose_active_sensing_stops_loses_its_notes_while_a_loop_plays_on(studio):
    events = at(0, [ON + 1, 50, 127]) + [(k / 10, [CONTROL + 1, 1, k]) for k in range(10)]
    samples = loop(studio, events, "0 /midi 254 176 64 127 144 69 127 72 127 72 0", "0.3 /midi 254", "0.6 /midi 176 1 0",
                   "0.9 /midi 254", "1.7 /midi 144 80 127")
    heard = [sounding(part(samples, start, start + 0.1), [50, 69, 72, 80]) for start in (0.88, 1.3, 2.8)]
    assert heard == [[50, 69, 72], [50], [50, 80]]
