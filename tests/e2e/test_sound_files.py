"""Sound files as recorders, phones and `cat` leave them, heard through a body that changes nothing."""
import io
import os
import shutil
import struct
import subprocess

import numpy as np
import pytest
import soundfile

from conftest import decibels, rms, strongest_hz

RATE = 48000
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")


def tone(hz=440, seconds=0.5, rate=RATE):
    return 0.2 * np.cos(2 * np.pi * hz * np.arange(int(seconds * rate)) / rate)


def encoded(samples, form, subtype=None, rate=RATE, endian=None):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, subtype, endian, form)
    return file.getvalue()


def render(studio, name, **options):
    flat = studio.profile("flat", kind="body", order=1, response=[{"hz": 1000, "db": 0}])
    return studio.belfry("render", flat, "--input", name, "-o", "out.wav", "--channels", 1, **options).stderr


def heard(studio, content, name="take"):
    """The sound up to its last audible sample, and the warnings."""
    (studio.folder / name).write_bytes(content)
    warnings = render(studio, studio.folder / name)
    samples = soundfile.read(studio.folder / "out.wav")[0]
    return samples[:np.flatnonzero(np.abs(samples) > 0.01)[-1] + 1], warnings


def patched(content, mark, offset, layout, value):
    at = content.index(mark) + offset
    return content[:at] + struct.pack(layout, value % 256 ** struct.calcsize(layout)) + content[at + struct.calcsize(layout):]


# The fields that a recorder writes last: the mark before each, its distance from that, and its layout.
WAV_SIZES = [(b"RIFF", 4, "<I"), (b"data", 4, "<I")]
AIFF_SIZES = [(b"FORM", 4, ">I"), (b"COMM", 10, ">I"), (b"SSND", 4, ">I")]
CONTAINERS = [("WAV", "PCM_16", None, WAV_SIZES), ("WAV", "PCM_U8", None, WAV_SIZES), ("WAVEX", "PCM_24", None, WAV_SIZES),
              ("WAV", "FLOAT", "BIG", [(b"RIFX", 4, ">I"), (b"data", 4, ">I")]),
              ("AIFF", "PCM_24", None, AIFF_SIZES), ("AIFF", "FLOAT", None, AIFF_SIZES),
              ("RF64", "PCM_24", None, [(b"ds64", offset, "<Q") for offset in (8, 16, 24)]),
              ("W64", "PCM_16", None, [(b"riff", 16, "<Q"), (b"data", 16, "<Q")]),
              ("CAF", "PCM_16", None, [(b"data", 4, ">Q")]), ("AU", "PCM_16", None, [(b".snd", 8, ">I")])]


@pytest.mark.parametrize("form, subtype, endian, fields", CONTAINERS)
def test_a_file_that_was_never_closed_sounds_like_a_finished_one(studio, form, subtype, endian, fields):
    content = encoded(np.tile(tone(seconds=0.2)[:, None], 2), form, subtype, endian=endian)
    clean, warnings = heard(studio, content)
    assert len(clean) == 0.2 * RATE and not warnings
    for size in 0, 8, 6001, -1:
        for field in fields:
            content = patched(content, *field, size)
        samples, warnings = heard(studio, content)
        assert np.array_equal(samples, clean), size
        assert form == "AU" or "never closed" in warnings


@pytest.mark.parametrize("trailer", [b"LIST\x0c\0\0\0INFOabcd\0\0\0\0", b"TAG" + b"x" * 125, b"what\x03\0\0\0abc", bytes(5000)],
                         ids=["LIST", "ID3v1", "unknown chunk", "padding"])
def test_what_follows_the_audio_is_not_played(studio, trailer):
    content = encoded(tone(), "WAV")
    clean = heard(studio, content)[0]
    samples, warnings = heard(studio, content + trailer)
    assert np.array_equal(samples, clean) and not warnings
    if not trailer.startswith(b"what"):
        assert np.array_equal(heard(studio, patched(content, b"data", 4, "<I", 0) + trailer)[0], clean)


def test_a_pipe_that_holds_more_than_its_header_says_gets_a_warning(studio):
    (studio.folder / "a.wav").write_bytes(patched(encoded(tone(), "WAV"), b"data", 4, "<I", 6000))
    reading, writing = os.pipe()
    os.write(writing, (studio.folder / "a.wav").read_bytes())
    os.close(writing)
    with os.fdopen(reading) as pipe:
        assert "more follows" in render(studio, "/dev/stdin", stdin=pipe)


def id3(content, stated=None):
    size = len(content) if stated is None else stated
    return b"ID3\3\0\0" + bytes(size >> shift & 127 for shift in (21, 14, 7, 0)) + content


def test_junk_around_mp3_frames_changes_nothing(studio):
    mp3, picture = encoded(tone(), "MP3"), np.random.default_rng(1).bytes(50000)
    clean = heard(studio, mp3)[0]
    for before, after in [(bytes(513), bytes(3000)), (id3(picture), b"TAG" + bytes(125)), (id3(picture) + bytes(700), b""),
                          (id3(picture, 100), b""), (id3(b"short", 2000), b""), (id3(b"a") + id3(b"b"), b"APETAGEX" + picture),
                          (picture, b"")]:
        samples, warnings = heard(studio, before + mp3 + after)
        assert np.array_equal(samples, clean) and not warnings


@pytest.mark.parametrize("rate, channels", [(48000, 1), (44100, 2), (24000, 2), (22050, 1), (8000, 1)])
def test_an_mp3_file_is_read_to_its_end_whatever_its_tag_says(studio, rate, channels):
    sound = tone(seconds=2, rate=rate)
    sound[:rate // 4] += np.random.default_rng(1).normal(0, 0.1, rate // 4)  # so the first frames are the largest
    mp3 = encoded(np.tile(sound[:, None], channels), "MP3", rate=rate)
    first_sound = mp3.index(mp3[:2], mp3.index(b"LAME") + 36)
    for content in mp3[first_sound:], mp3[first_sound + 7:], patched(mp3, b"Xing", 8, ">I", 3):
        assert len(heard(studio, content)[0]) / RATE == pytest.approx(2, abs=1300 / rate)


@pytest.mark.parametrize("links", [
    [("OGG", "VORBIS", 48000, 1)] * 3, [("OGG", "VORBIS", 22050, 1), ("OGG", "OPUS", 48000, 2), ("OGG", "VORBIS", 44100, 1)],
    [("OGG", "OPUS", 48000, 2), ("OGG", "OPUS", 16000, 1)], [("MP3", None, 48000, 1)] * 2,
    [("MP3", None, 22050, 1), ("MP3", None, 44100, 2)], [("WAV", None, 8000, 2), ("WAV", None, 48000, 1)],
    [("FLAC", None, 44100, 1), ("FLAC", None, 48000, 3)]], ids=str)
def test_joined_streams_follow_each_other_at_their_pitch_and_level(studio, links):
    samples, warnings = heard(studio, b"".join(
        encoded(np.tile(tone(300 * k, rate=rate)[:, None], channels), form, subtype, rate)
        for k, (form, subtype, rate, channels) in enumerate(links, 1)))
    assert f"joins {len(links)} streams" in warnings
    assert len(samples) / RATE == pytest.approx(len(links) / 2, abs=0.005)
    for k, link in enumerate(np.array_split(samples, len(links)), 1):
        assert strongest_hz(link) == pytest.approx(300 * k, abs=1)
        assert decibels(rms(link) / rms(tone())) == pytest.approx(0, abs=0.5)


def test_an_ogg_stream_that_breaks_off_does_not_hide_the_next(studio):
    noise = encoded(np.random.default_rng(1).normal(0, 0.1, 2 * RATE), "OGG")
    samples, warnings = heard(studio, noise[:len(noise) * 3 // 4] + encoded(tone(), "OGG") + b"TAG" + bytes(125))
    assert "breaks off" in warnings and 1.2 < len(samples) / RATE < 2
    assert decibels(rms(samples[-RATE // 2:] - tone()) / rms(tone())) < -20


def converted(studio, name, *flags):
    (studio.folder / "source.wav").write_bytes(encoded(np.tile(tone()[:, None], 2), "WAV"))
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-i", "source.wav", *flags, name], cwd=studio.folder, check=True)
    return (studio.folder / name).read_bytes()


@needs_ffmpeg
@pytest.mark.parametrize("name, flags", [("a.m4a", []), ("a.aac", []), ("a.webm", []), ("a.oga", ["-c:a", "flac"])])
def test_what_phones_record_is_read_through_ffmpeg_whatever_its_name(studio, name, flags):
    samples, warnings = heard(studio, converted(studio, name, *flags), "-concat: $(a) 'é.wav")
    assert not warnings and len(samples) / RATE == pytest.approx(0.5, abs=0.05)
    assert strongest_hz(samples) == pytest.approx(440, abs=1)
    assert decibels(rms(samples) / rms(tone())) == pytest.approx(0, abs=0.5)


@needs_ffmpeg
def test_what_ffmpeg_leaves_out_or_cannot_read_is_told(studio):
    two = converted(studio, "a.m4a", "-map", "0", "-map", "0", "-movflags", "faststart")
    warnings = heard(studio, two[:-2000])[1]
    assert "2 sound tracks" in warnings and "truncated" in warnings
    (studio.folder / "unclosed.m4a").write_bytes(two[:two.index(b"moov") - 4] + two[two.index(b"mdat") - 4:])
    assert "unclosed.m4a: it is damaged" in render(studio, "unclosed.m4a", status=1)


def test_without_ffmpeg_a_memo_is_refused_with_the_remedy_and_is_never_replaced(studio):
    (studio.folder / "memo.m4a").write_bytes(b"\0\0\0\x14ftypM4A \0\0\0\0M4A ")
    bare = {**os.environ, "PATH": str(studio.folder)}
    assert "memo.m4a: reading this format needs ffmpeg" in render(studio, "memo.m4a", status=1, env=bare)
    assert "would replace" in studio.belfry("fit", "bell", "-o", "memo.m4a", "other.m4a", status=1, env=bare).stderr


def test_a_playlist_named_as_a_memo_is_not_followed(studio):
    (studio.folder / "other.wav").write_bytes(encoded(tone(), "WAV"))
    (studio.folder / "memo.m4a").write_text("ffconcat version 1.0\nfile other.wav\n")
    assert "not audio" in render(studio, "memo.m4a", status=1)


@pytest.mark.parametrize("name, channels, rate", [("a.ogg", 5, 48000), ("a.ogg", 6, 39999), ("a.ogg", 6, 70001),
                                                  ("a.ogg", 8, 44100), ("a.flac", 6, 48000)])
def test_a_written_file_keeps_every_channel(studio, name, channels, rate):
    score = studio.score(*(line for k in range(1, channels + 1) for line in (
        f"0 /pools/add p{k} tone", f"0 /pool/p{k}/outputs {k}", f"0 /pool/p{k}/on {90 + k}")))
    studio.belfry("render", score, "-o", name, "--channels", channels, "--rate", rate, "--seconds", 0.2, "--profiles", ".")
    assert decibels(soundfile.read(studio.folder / name)[0].std(0)) == pytest.approx([-15.1] * channels, abs=0.5)


@pytest.mark.parametrize("rate", [40000, 48000, 70000])
def test_ogg_is_refused_where_it_would_lose_a_channel(studio, rate):
    done = studio.belfry("render", "tone.json", "-o", "a.ogg", "--channels", 6, "--rate", rate, status=1)
    assert "channel 6" in done.stderr and ".flac" in done.stderr and not (studio.folder / "a.ogg").exists()
