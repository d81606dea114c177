"""What the editor's stage and health views, and its files in and out, ask of the daemon."""
import base64
import struct

import numpy as np
import pytest

from daemon import Refused, daemon, wait_for  # noqa: F401

TONE = {"format": 1, "kind": "bell", "pitch_hz": 440, "modes": [{"hz": 440, "t60": 0.5, "db": -12}]}


def song(*events: bytes) -> str:
    """A MIDI file in base64, at 200 ticks a second. Each event starts with its delay."""
    track = b"".join(events) + b"\0\xff\x2f\0"
    header = b"MThd" + struct.pack(">IHHH", 6, 0, 1, 100)
    return base64.b64encode(header + b"MTrk" + struct.pack(">I", len(track)) + track).decode()


HELD_FOR_LONG = song(b"\0\xc0\0", b"\0\x90\x45\x7f", b"\xff\xff\x7f\x80\x45\0")


def refusal(client, *command) -> str:
    with pytest.raises(Refused) as refused:
        client.call(*command)
    return str(refused.value)


def test_a_scene_keeps_a_muted_pools_gain_and_never_a_solo(daemon):
    client = daemon.rpc()
    client.call("/pools/add", "bells", "handbell")
    for param, value in ("gain", -7), ("mute", 1), ("solo", 1):
        client.call(f"/pool/bells/{param}", value)
    client.call("/scenes/save", "show")
    assert client.call("/scenes/get", "show")["pools"][0]["params"] == {"gain": -7, "mute": 1}
    client.call("/scenes/load", "show")
    assert client.call("/pools/list")[0]["params"]["solo"] == 0


def test_the_recent_log_counts_repeats_and_outlasts_a_flood(daemon):
    client = daemon.rpc()
    for _ in range(3):
        client.call("/scenes/set", {"format": 1, "pols": []})
    for number in range(100):
        refusal(client, f"/no/such/{number}/" + "é" * 60)
    lines = client.call("/log/recent")
    assert "/no/such/99/" in lines[0]["text"] and len(lines) < 30
    assert [line["count"] for line in lines if '"pols"' in line["text"]] == [3]
    assert abs(lines[0]["time"] - client.call("/status")["time"]) < 60


def test_a_rendered_phrase_follows_the_formula_whatever_the_scene_does(daemon):
    client = daemon.rpc()
    client.call("/master/gain", -40)
    client.call("/pools/add", "main", "handbell")
    client.call("/pool/main/trigger")
    clip = client.call("/profiles/render", TONE, [{}, {"at": 0.25, "note": 81, "velocity": 0.5}])
    samples = np.frombuffer(base64.b64decode(clip["samples"]), "<f4")
    t = np.arange(len(samples)) / clip["rate"]

    def ring(hz, since):
        return (since >= 0) * 10 ** (-12 / 20 - 6 * np.abs(since)) * np.sin(2 * np.pi * hz * since)

    assert 0.8 < t[-1] < 2
    assert np.abs(samples - ring(440, t) - 0.5 * ring(880, t - 0.25)).max() < 1e-3

    room = {"format": 1, "kind": "room", "decays": [{"hz": 500, "t60": 2}]}
    assert len(client.call("/profiles/render", TONE, [{}], room)["samples"]) > 1.5 * len(clip["samples"])
    assert "plays no notes" in refusal(client, "/profiles/render", room, [{}])
    assert "effect" in refusal(client, "/profiles/render", TONE, [{}], TONE)
    assert "1 to 64" in refusal(client, "/profiles/render", TONE, [{}] * 65)
    assert "notes[1]" in refusal(client, "/profiles/render", TONE, [{}, {"at": 21}])


@pytest.mark.parametrize("ending", ["/song/stop", "/panic"])
def test_a_song_loads_no_scene_and_leaves_no_note_behind(daemon, ending):
    client = daemon.rpc()
    client.call("/profiles/put", "singer", {
        "format": 1, "kind": "formant", "pitch_hz": 165, "formants": [{"hz": 650, "bandwidth": 80, "db": -20}]})
    client.call("/scenes/save", "empty")
    client.call("/midi/program", 0, "empty")
    client.call("/pools/add", "choir", "singer")
    client.call("/song/play", "held.mid", HELD_FOR_LONG)
    assert "notes.txt" in refusal(client, "/song/play", "notes.txt", base64.b64encode(b"no song").decode())
    wait_for(lambda: client.call("/status")["voices"] == 1)
    assert client.call("/song/status")["name"] == "held.mid"
    client.call(ending)
    assert client.call("/song/status") == {"playing": False}
    wait_for(lambda: client.call("/status")["voices"] == 0)


def test_a_general_midi_song_brings_its_instruments_and_ends_by_itself(daemon):
    client = daemon.rpc()
    client.call("/song/play", "bells.mid", song(b"\0\xc0\x70", b"\0\x90\x54\x7f", b"\x0a\x80\x54\0"), 1)
    wait_for(lambda: not client.call("/song/status")["playing"])
    assert [(pool["profile"], pool["sounding"]) for pool in client.call("/pools/list")] == [("handbell", 1)]
