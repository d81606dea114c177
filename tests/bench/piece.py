"""A pedalled piano piece, as a Standard MIDI File: rolling arpeggios under a melody in octaves."""
import itertools
import random
import struct
from collections.abc import Iterator

TICKS = 1000  # in a second, and in a quarter note
BAR, STEPS = 2.0, 16  # seconds, and notes of the left hand
# The bass note and third of each bar's chord.
HARMONY = [(36, 3), (32, 4), (29, 3), (31, 4), (36, 3), (39, 4), (34, 4), (31, 4)]
NOTE_ON, NOTE_OFF, CONTROL, SUSTAIN = 0x90, 0x80, 0xB0, 64

Event = tuple[float, int, int, int]  # seconds, and a message


def bar_events(start: float, bass: int, third: int, chance: random.Random) -> Iterator[Event]:
    def note(step: float, steps: float, key: int, velocity: int) -> Iterator[Event]:
        onset = start + step * BAR / STEPS + chance.uniform(0, 0.008)
        yield onset, NOTE_ON, key, velocity + chance.randint(-8, 8)
        yield onset + 0.9 * steps * BAR / STEPS, NOTE_OFF, key, 0

    # The pedal changes just after each bass note, as a pianist's does.
    yield start + 0.02, CONTROL, SUSTAIN, 0
    yield start + 0.1, CONTROL, SUSTAIN, 127
    rising = [0, 7, 12, 12 + third, 19, 24, 24 + third, 31, 36]
    for step, interval in enumerate(rising + rising[-2:0:-1]):
        yield from note(step, 1, bass + interval, 88 if step == 0 else 60)
    tones = [key for key in range(72, 86) if (key - bass) % 12 in (0, third, 7)]
    for step, steps in (0, 4), (4, 2), (6, 2), (8, 4), (12, 2), (14, 2):
        key = chance.choice(tones)
        inner = [tone + 12 * (tone < key) for tone in tones if steps == 4 and (tone - key) % 12]
        for chord_key in sorted({key, key + 12, *inner}):
            yield from note(step, steps, chord_key, 90)


def events(seconds: float) -> list[Event]:
    chance = random.Random(1)
    bars = zip(range(int(seconds / BAR) + 1), itertools.cycle(HARMONY))
    return sorted(event for bar, chord in bars for event in bar_events(bar * BAR, *chord, chance) if event[0] < seconds)


def variable_length(number: int) -> bytes:
    data = [number & 127]
    while number := number >> 7:
        data.insert(0, number & 127 | 128)
    return bytes(data)


def midi_file(seconds: float) -> bytes:
    """The piece's first `seconds`."""
    track, now = b"\x00\xff\x51\x03" + (1_000_000).to_bytes(3, "big"), 0
    for time, *message in [*events(seconds), (seconds, 0xFF, 0x2F, 0)]:
        track += variable_length(round(time * TICKS) - now) + bytes(message)
        now = round(time * TICKS)
    return b"MThd" + struct.pack(">I3H", 6, 0, 1, TICKS) + b"MTrk" + struct.pack(">I", len(track)) + track
