"""MIDI, heard: pitch and level are measured in the rendered sound."""
import json
import struct

import numpy as np
import pytest

from conftest import decibels, rms, strongest_hz
from daemon import Daemon, Refused, daemon, wait_for  # noqa: F401

RATE = 48000
POOL = ["0 /master/limiter 0", "0 /pools/add p tone", "0 /pool/p/damping 1"]


def hz_of(note):
    return 440 * 2 ** ((note - 69) / 12)


def play(studio, *lines, **options):
    """The last quarter of half a second."""
    return studio.render(studio.score(*POOL, *lines), seconds=0.5, **options)[-RATE // 4:]


def level(samples, note):
    """In dB against the tone at velocity 1, which by then has fallen 0.375 dB."""
    window = np.hanning(len(samples))
    probe = np.exp(-2j * np.pi * hz_of(note) * np.arange(len(samples)) / RATE)
    return decibels(2 * np.sum(samples * window * probe) / window.sum()) + 12.375


def sounding(samples, notes):
    return [note for note in notes if level(samples, note) > -30]


@pytest.mark.parametrize("lines, note, db", [
    (["0 /midi 144 69 127"], 69, 0),
    (["0 /midi 159 60 32"], 60, decibels(32 / 127)),
    (["0 /midi 176 67 127 144 69 127"], 69, decibels(0.6)),
    (["0 /midi 144 69 127", "0.1 /midi 224 127 127"], 71, 0),
    (["0 /midi 224 0 32 144 69 127"], 68, 0),
    (["0 /midi 144 69 127 225 0 0"], 69, 0),
    (["0 /midi 176 101 0 100 0 6 12 38 50 224 0 0 144 69 127"], 56.5, 0),
    (["0 /midi 176 101 0 100 0 99 1 98 8 6 12 224 0 0 144 69 127"], 67, 0),
    (["0 /midi/bend-range 7", "0 /pool/p/bend 1", "0 /midi 224 127 127 144 69 127"], 77, 0),
    (["0 /midi 224 0 0 176 11 1 7 64 144 69 127", "0.1 /midi 176 121 0"], 69, 2 * decibels(64 / 127)),
    (["0 /midi 224 0 0 176 7 1 255 144 69 127"], 69, 0),
    (["0 /midi 144 69 127", "0.1 /midi 208 127"], 69, 6),
    (["0 /midi 144 69 127", "0.1 /midi 160 69 64 224 0 64"], 69, 3),
    (["0 /midi/route p 0 0 127 -12.5 2", "0 /midi 144 69 64"], 56.5, 2 * decibels(64 / 127)),
    (["0 /midi/map 7 /pool/p/gain -20 0", "0 /midi 176 7 64 144 69 127"], 69, -10),
    (["0 /midi/map 20 /master/gain", "0 /midi 181 20 96 144 69 127"], 69, -60 * 31 / 126),
    (["0 /midi/map 1 /pool/*/bend 0 96", "0 /midi 176 1 1 33 64 144 69 127"], 69 + 48 * 1.5 / 64, 0),
    (["0 /midi/map 1 /pool/p/bend 0 12 2", "0 /midi 176 1 127 144 69 127"], 69, 0),
    (["0 /midi/map pressure /pool/p/gain -20 0", "0 /midi 144 69 127"], 69, -20),
    (["0 /midi/learn /pool/p/bend -3 3", "0 /midi 178 0 5 30 9", "0.1 /midi 178 30 0 176 30 127 144 69 127"], 66, 0),
    (['0 /tuning/set "fifths\\n1\\n3/2"', "0 /midi 144 61 127 224 127 127"], 62 + 12 * np.log2(1.5), 0),
])
def test_pitch_and_level(studio, lines, note, db):
    samples = play(studio, *lines)
    assert strongest_hz(samples) == pytest.approx(hz_of(note), abs=0.2)
    assert level(samples, note) == pytest.approx(db, abs=0.15)


def test_pan_and_all_sound_off(studio):
    left, right = play(studio, "0 /midi 176 10 0 144 60 127 177 10 127 145 72 127 146 66 127",
                       "0.1 /midi 178 120 0", channels=2).T
    assert (sounding(left, [60, 66, 72]), sounding(right, [60, 66, 72])) == ([60], [72])


def test_routes_split_channels_and_keys(studio):
    left, right = play(studio, "0 /pools/add q tone", "0 /pools/add deaf tone", "0 /pool/p/pan -1", "0 /pool/q/pan 1",
                       "0 /midi/route p 1 0 64", "0 /midi/route q 1 64", "0 /midi/route q 3",
                       "0 /midi 144 60 127 64 127 68 127 145 72 127 146 56 127", channels=2).T
    notes = [56, 60, 64, 68, 72]
    assert (sounding(left, notes), sounding(right, notes)) == ([60, 64], [56, 64, 68])


def test_with_no_route_every_pool_but_a_trial_one_hears(studio):
    samples = play(studio, "0 /pools/add q tone", "0 /pool/q/bend 4", "0 /pools/add ~editor-1 tone", "0 /pool/~editor-1/bend 8",
                   "0 /pools/add gone tone", "0 /midi/route gone", "0 /pools/remove gone", "0 /midi 144 60 127")
    assert sounding(samples, [60, 64, 68]) == [60, 64]


def test_a_bend_glides_without_a_click(studio):
    bends = [f"{0.1 + k / 500} /midi 224 0 {64 + k}" for k in range(64)]
    samples = studio.render(studio.score(*POOL, "0 /midi 144 57 127", *bends), seconds=0.4)
    assert np.abs(np.diff(samples[480:], 2)).max() < 0.3 * (2 * np.pi * hz_of(59) / RATE) ** 2


@pytest.mark.parametrize("zone, leader, first, second", [
    ("0 /midi/mpe 15", 0, 1, 2), ("0 /midi 176 101 0 100 6 6 4", 0, 1, 4), ("0 /midi 191 101 0 100 6 6 2", 15, 14, 13)])
def test_mpe_moves_each_note_by_itself(studio, zone, leader, first, second):
    samples = play(studio, zone, f"0 /midi/route p {leader + 1}",
                   f"0 /midi {144 + first} 60 127 {144 + second} 60 127",
                   f"0.05 /midi {224 + first} 0 48 {208 + second} 127", f"0.1 /midi {224 + leader} 0 0")
    assert level(samples, 46) == pytest.approx(0, abs=0.15)
    assert level(samples, 58) == pytest.approx(6, abs=0.15)


def test_an_mpe_channel_does_not_bend_its_earlier_notes(studio):
    samples = play(studio, "0 /midi/mpe 15", "0 /pool/p/damping 0", "0 /midi 145 60 127 60 0",
                   "0.05 /midi 225 0 48 145 84 127")
    assert sounding(samples, [48, 60, 72, 84]) == [60, 72]


def test_timbre_brightens_one_mpe_note(studio):
    studio.profile("tone", kind="bell", pitch_hz=440, modes=[{"hz": hz, "t60": 60, "db": -12} for hz in (440, 880)])
    samples = play(studio, "0 /midi/mpe 15", "0 /midi 145 60 127 146 65 127", "0.05 /midi 177 74 127")
    assert [level(samples, note) for note in (60, 72, 65, 77)] == pytest.approx([0, 6, 0, 0], abs=0.3)


def write_scenes(studio):
    (studio.folder / "scenes").mkdir()
    for name, bend in [("low", 0), ("high", 12)]:
        scene = {"format": 1, "pools": [{"name": name, "profile": "tone", "params": {"bend": bend}}], "midi": {}}
        (studio.folder / "scenes" / f"{name}.json").write_text(json.dumps(scene))


def test_program_changes_switch_scenes_and_tails_ring_on(studio):
    write_scenes(studio)
    samples = studio.render(studio.score(
        "0 /midi/program 0 low", "0 /midi/program 1 high", "0 /midi 192 1", "0 /midi 144 60 64",
        "0.1 /midi 197 0 144 64 64", "0.15 /midi 192 2 144 67 64"), seconds=0.5)[-RATE // 4:]
    assert sounding(samples, [60, 64, 67, 72, 76, 79]) == [64, 67, 72]


def midi_file(path, *tracks):
    path.write_bytes(b"MThd" + struct.pack(">IHHH", 6, 1, len(tracks), 100) + b"".join(
        b"MTrk" + struct.pack(">I", len(track)) + track for track in map(bytes.fromhex, tracks)))
    return path


def test_a_file_plays_through_its_tempo_changes(studio):
    song = midi_file(studio.folder / "song.MID", "32 FF5103 03D090", "0A 90457F 28 457F 0A 457F 00 FF2F00")
    samples = studio.render(song, "--profile", "click", seconds=0.4)
    loud = np.flatnonzero(np.abs(samples) > 0.05)
    assert list(loud[np.diff(loud, prepend=-999) > 500]) == [2400, 12000, 13200]
    song.write_bytes(song.read_bytes()[:-1])
    assert np.array_equal(studio.render(song, "--profile", "click", seconds=0.4), samples)
    looped = studio.folder / "scene.json"
    looped.write_text(json.dumps({"format": 1, "pools": [], "auto": {"loops": [{"file": song.name, "every": 1}]}}))
    for source in [song, "--profile", "handbell"], ["--scene", looped]:
        assert "song.MID: track 2 gives its length" in studio.belfry("render", *source, "-o", "x.wav", "--seconds", 0.1).stderr
    song.write_bytes(song.read_bytes().replace(b"\x90\x45\x7F", b"\x90\x45\xFF"))
    assert "song.MID: track 2 of 2" in studio.belfry("render", song, "-o", "x.wav", "--profile", "handbell", status=1).stderr


def test_a_file_that_ends_with_its_pedal_down_is_released(studio):
    scene = studio.folder / "scene.json"
    scene.write_text(json.dumps({"format": 1, "pools": [{"name": "p", "profile": "tone", "params": {"damping": 1}}]}))
    samples = studio.render(midi_file(studio.folder / "song.mid", "00 B0407F 00 90457F 64 4500"), "--scene", scene)
    assert 2.5 < len(samples) / RATE < 2.8
    assert rms(samples[int(2.4 * RATE):int(2.5 * RATE)]) > 0.1


def test_learning_and_the_setup_outlast_the_daemon(studio):
    write_scenes(studio)
    with Daemon(studio.folder, "--state", studio.folder / "state") as first:
        rpc, osc = first.rpc(), first.osc("udp")
        rpc.call("/pools/add", "p", "tone")
        rpc.call("/subscribe", "changes")
        rpc.call("/midi/program", 5, "high")
        rpc.call("/midi/learn", "/pool/p/decay")
        assert rpc.call("/midi/get")["learning"] == "/pool/p/decay"
        osc.send("/midi", bytes([0xB2, 21, 3, 0xBF, 101, 0, 100, 6, 6, 3]))
        wait_for(lambda: rpc.call("/midi/get")["mpe"]["upper"] == 3)
        osc.run("/midi", 0xB2, 21, 127)
        assert rpc.expect("/pool/p/decay") == [pytest.approx(10)]
        setup = rpc.call("/midi/get")
        assert setup["controls"] == [{"source": 21, "target": "/pool/p/decay", "channel": 3}]
        assert setup["learning"] is None
    with Daemon(studio.folder, "--state", studio.folder / "state") as second:
        rpc = second.rpc()
        assert rpc.call("/midi/get") == setup
        rpc.call("/midi", 0xC0, 5)
        wait_for(lambda: [pool["name"] for pool in rpc.call("/pools/list")] == ["high"])


def test_wrong_commands_change_nothing_and_broken_midi_is_counted(daemon):
    rpc = daemon.rpc()
    rpc.call("/pools/add", "p", "tone")
    before = rpc.call("/midi/get")
    for words, *command in [("no pool", "/midi/route", "q"), ("high", "/midi/route", "p", 1, 60, 50),
                            ("no parameter", "/midi/map", 1, "/pool/p/gian"), ("outside", "/midi/map", 1, "/pool/p/pan", 0, 2),
                            ("kept", "/midi/map", 120, "/pool/p/pan"), ("/pool/NAME/PARAM", "/midi/learn", "gain"),
                            ("nowhere", "/midi/program", 1, "nowhere"), ("two zones", "/midi/mpe", 9, 9),
                            (r"routes\[0\]", "/midi/set", {"bend_range": 5, "routes": [{}]}),
                            ("not a byte", "/midi", 144, 60, 100, 256)]:
        with pytest.raises(Refused, match=words):
            rpc.call(*command)
    assert rpc.call("/midi/get") == before
    rpc.call("/midi", 60, 100, 144, 60, 145, 62, 100)
    rpc.call("/sync", 1)
    assert {"bad_midi": 2, "voices": 1}.items() <= rpc.call("/status").items()
