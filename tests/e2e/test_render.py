"""belfry render: its inputs, its length, its files and its failures."""
import json
import os
import pty
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
import soundfile

from conftest import BUILD, CLICK, decibels, rms, strongest_hz
from daemon import wait_for

RATE = 48000
PIECE = ["0 /pools/add p tone", "0 /pool/p/on 69 0.5 pan -0.5", "0.1234 /pool/p/on 76", "0.2 /pool/p/gain -6 0.1"]


def leftovers(studio):
    return sorted({path.name for path in studio.folder.iterdir()} - {"click.json", "tone.json", "piece.score"})


@pytest.mark.parametrize("rate", [22050, 192000])
def test_a_profile_plays_its_formula_with_no_limiter(studio, rate):
    loud = studio.profile("loud", kind="bell", pitch_hz=500, modes=[{"hz": 500, "t60": 2, "db": 6}])
    samples = studio.render(loud, "--rate", rate, seconds=0.33333)
    t = np.arange(round(0.33333 * rate)) / rate
    assert np.abs(samples - 10 ** (6 / 20 - 1.5 * t) * np.sin(2 * np.pi * 500 * t)).max() < 1e-3


def test_a_stored_profile_plays_by_its_name(studio):
    assert np.array_equal(studio.render("tone", seconds=0.1), studio.render("tone.json", seconds=0.1))


def test_a_warning_names_the_profile(studio):
    decays = [{"hz": 30, "t60": 1}, {"hz": 200, "t60": 30}, {"hz": 400, "t60": 0.1}]
    odd = studio.profile("odd", kind="string", pitch_hz=30, loss_order=1, decays=decays)
    assert "warning: odd.json: " in studio.belfry("render", odd, "-o", "a.wav", "--seconds", 0).stderr


def test_an_empty_score_gives_a_warning(studio):
    assert "nothing to play" in studio.belfry("render", studio.score("# to do"), "-o", "a.wav").stderr


def test_a_scene_by_itself_needs_a_length(studio):
    scene = studio.folder / "scene.json"
    scene.write_text(json.dumps({"format": 1, "pools": [{"name": "p", "profile": "handbell"}]}))
    assert "--seconds" in studio.belfry("render", scene, "-o", "a.wav", status=2).stderr
    assert len(studio.render(scene, seconds=0.1)) == RATE // 10


def test_the_block_and_the_threads_change_neither_sound_nor_length(studio):
    score = studio.score(*PIECE, "0.3 /pool/p/damping 1", "0.3 /after 0.2 /after 0.11 /pool/p/on 60")
    usual = studio.render(score, channels=2)
    assert 2.61 < len(usual) / RATE < 2.9
    for flags in (["--block", 1], ["--block", 100], ["--block", 8192], ["--threads", 2]):
        other = studio.render(score, *flags, channels=2)
        assert other.shape == usual.shape and np.abs(other - usual).max() < 1e-5


def test_events_start_on_their_sample_however_many_there_are(studio):
    starts = [0.01 + 0.05317 * k for k in range(10)]
    flood = [f"{0.2 + k % 2 * 1e-4} /pool/p/pan {k % 3 - 1}" for k in range(150000)]
    score = studio.score(f"0 /profiles/preview inline {json.dumps({'format': 1, **CLICK})}", "0 /pools/add p inline",
                         *flood, *(f"{t} /pool/p/on 69" for t in reversed(starts)), "0.5 /after 1.5 /pool/p/trigger")
    loud = np.flatnonzero(np.abs(studio.render(score)) > 0.05)
    assert list(loud[np.diff(loud, prepend=-9999) > 1000]) == [round(t * RATE) for t in [*starts, 2]]


def test_held_notes_are_released_two_seconds_after_the_last_event(studio):
    samples = studio.render(studio.score(*PIECE, "0.5 /pool/p/damping 1", "1 /pool/p/sustain 1"))
    assert 3 < len(samples) / RATE < 3.3
    assert rms(samples[int(2.9 * RATE):3 * RATE]) > 0.03
    assert decibels(np.abs(samples[-64:]).max()) < -100


def test_it_stops_ten_minutes_later_if_there_is_no_silence(studio):
    score = studio.score("0 /pools/add p tone", "0 /pool/p/decay 100", "1 /pool/p/on 69")
    assert len(studio.render(score, "--rate", 22050, "--block", 1024)) == 603 * 22050


def test_a_body_gives_its_impulse_response_or_filters_the_input(studio):
    response = [{"hz": 100, "db": -20}, {"hz": 1000, "db": 0}, {"hz": 8000, "db": -30}]
    body = studio.profile("box", kind="body", method="model", order=20, response=response)
    impulse = studio.render(body)
    assert decibels(np.fft.rfft(impulse, RATE)[1000]) == pytest.approx(0, abs=3)
    dry = np.random.default_rng(1).uniform(-0.2, 0.2, (5000, 2))
    soundfile.write(studio.folder / "dry.wav", dry, RATE, "FLOAT")
    wet = studio.render(body, "--input", "dry.wav")
    assert len(wet) >= 5000
    assert np.abs(wet[:5000] - np.convolve(dry.mean(axis=1), impulse)[:5000]).max() < 1e-4


def test_the_input_drives_held_notes_at_one_level_at_any_rate(studio):
    ring = studio.profile("ring", kind="bell", pitch_hz=440, modes=[{"hz": 440, "t60": 0.1, "db": -40}])
    tone = 0.01 * np.sin(2 * np.pi * 440 * np.arange(22050) / 44100)
    soundfile.write(studio.folder / "in.flac", np.stack([0 * tone, tone], 1), 44100, "PCM_24")
    score = studio.score("0 /pools/add p ring", "0 /pool/p/input 2", "0 /pool/p/on 69 1 strike 0")
    levels = [rms(studio.render(source, "--input", "in.flac", "--rate", rate, seconds=0.4)[-rate // 10:])
              for source, rate in [(score, 32000), (score, 96000), (ring, 48000)]]
    resonance = 0.01 * 480 * 0.1 / np.log(1000) / 2
    assert levels == pytest.approx(np.array([1, 1, 0.5]) * resonance * 0.01 / np.sqrt(2), rel=0.02)


def test_scala_files_tune_the_notes(studio):
    (studio.folder / "just.scl").write_bytes("! é\r\nTöne\r\n2\r\n5/4\r\n2/1\r\n".encode("latin-1"))
    (studio.folder / "a.kbm").write_text("0\n0\n127\n69\n69\n432.0\n0\n", encoding="utf-16")
    score = studio.score("0 /pool/main/on 72")
    for flags, hz in [(["--scl", "just.scl"], 261.6256 * 64), (["--kbm", "a.kbm"], 432 * 2 ** 0.25),
                      (["--scl", "just.scl", "--kbm", "a.kbm"], 1080)]:
        assert strongest_hz(studio.render(score, "--profile", "tone", *flags, seconds=0.5)) == pytest.approx(hz, abs=0.2)
    (studio.folder / "bad.scl").write_text("d\n2\n100.0\nhigh\n")
    stderr = studio.belfry("render", "tone.json", "-o", "x.wav", "--scl", "bad.scl", status=1).stderr
    assert "bad.scl" in stderr and "line 4" in stderr


@pytest.mark.parametrize("name, form, error_db", [("a.rf64", ("RF64", "FLOAT"), -200), ("a.FLAC", ("FLAC", "PCM_24"), -110),
                                                  ("a.ogg", ("OGG", "VORBIS"), -25), ("a.wav", ("WAV", "FLOAT"), -200)])
def test_each_format_holds_the_sound(studio, name, form, error_db):
    score = studio.score(*PIECE)
    wanted = studio.render(score, seconds=0.5, channels=2)
    for seconds in (0, 0.5):
        studio.belfry("render", score, "-o", name, "--seconds", seconds, "--profiles", ".")
        info = soundfile.info(studio.folder / name)
        assert (info.format, info.subtype) == form
    assert decibels(rms(soundfile.read(studio.folder / name)[0] - wanted) / rms(wanted)) < error_db


def test_pasted_files_sound_like_clean_ones(studio):
    scene = studio.folder / "scene.json"
    scene.write_text('{"format": 1, "pools": [{"name": "p", "profile": "tone", "outputs": [2], "params": {"gain": -6}}]}')
    clean = studio.render(studio.score("0 /pool/p/on 69"), "--scene", scene, seconds=0.1, channels=2)
    scene.write_text('```json\n{"format": "1", // mine\n"pools": [{"name": "p ", "profile": "tone", "outputs": ["2",],\n'
                     '"params": {"gain": "-6",}},]}\n```')
    studio.profile("tone", kind=" Bell", pitch_hz="440", modes=[{"hz": "440", "t60": "60", "db": "-12"}])
    pasted = studio.render(studio.score("```", "0 /pool/p/on 69", "```"), "--scene", scene, seconds=0.1, channels=2)
    assert rms(clean) > 0.01 and (pasted == clean).all()


def test_flac_clips_and_says_so(studio):
    loud = studio.profile("loud", kind="bell", pitch_hz=50, modes=[{"hz": 50, "t60": 9, "db": 6}])
    assert "clipped" in studio.belfry("render", loud, "-o", "a.flac", "--seconds", 0.01, "--channels", 1).stderr
    assert soundfile.read(studio.folder / "a.flac")[0].min() >= 0


def test_two_renders_are_the_same_bytes(studio):
    score = studio.score(*PIECE)

    def rendered():
        for name in ("a.wav", "a.rf64", "a.flac", "a.ogg"):
            studio.belfry("render", score, "-o", name, "--seconds", 0.3, "--profiles", ".")
            yield (studio.folder / name).read_bytes()

    first, then = list(rendered()), int(time.time())
    wait_for(lambda: int(time.time()) > then)
    assert list(rendered()) == first


@pytest.mark.parametrize("line, words", [
    ("1 /pool/q/on 60", "q"), ("1 /pool/p/on loud", "loud"), ("1 /nothing", "/nothing"), ("soon /panic", "soon"),
    ("1 /pools/add q missing", "missing"), ("1 /profiles/delete tone", "/profiles/delete"),
    ("0.5 /after 1 /pool/q/on 60", "q")])
def test_a_refused_line_is_named_and_the_old_file_stays(studio, line, words):
    (studio.folder / "a.wav").write_text("precious")
    score = studio.score("# a piece", *PIECE, line)
    stderr = studio.belfry("render", score.name, "-o", "a.wav", "--profiles", ".", status=1).stderr
    assert stderr.startswith("belfry render: piece.score: line 6: ") and words in stderr
    assert (studio.folder / "a.wav").read_text() == "precious"
    assert leftovers(studio) == ["a.wav"] and (studio.folder / "tone.json").exists()


@pytest.mark.parametrize("args, status, words", [
    (["tone.json"], 2, "-o OUT"), (["-o", "a.wav"], 2, "FILE"), (["tone.json", "-o", "a.mp4"], 2, ".flac"),
    (["tone.json", "-o", "a.wav", "--rate", 8000], 2, "22050"),
    (["tone.json", "-o", "a.wav", "--profile", "click"], 2, "--profile"),
    (["none.score", "-o", "a.wav"], 1, "none.score"), ([".", "-o", "a.wav"], 1, "directory"),
    (["tone.json", "-o", "no/a.wav"], 1, "no/a.wav"), (["tone.json", "-o", "a.flac", "--channels", 9], 1, "8 channels"),
    (["tone.json", "-o", "a.wav", "--input", "click.json"], 1, "click.json")])
def test_wrong_usage_and_missing_files(studio, args, status, words):
    assert words in studio.belfry("render", *args, status=status).stderr
    assert leftovers(studio) == []


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg"])
def test_a_full_disk_leaves_nothing(studio, name):
    done = studio.belfry("render", "tone.json", "-o", name, "--seconds", 1, status=1,
                         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)))
    assert f"{name}: cannot write: File too large" in done.stderr
    assert leftovers(studio) == []


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_gets_a_progress_bar_and_an_interrupt_leaves_nothing(studio, how):
    screen, terminal = pty.openpty()
    process = subprocess.Popen([BUILD / "belfry", "render", "tone.json", "-o", "a.flac", "--seconds", "1e6"],
                               cwd=studio.folder, stderr=terminal, preexec_fn=lambda: signal.signal(how, signal.SIG_DFL))
    try:
        os.close(terminal)
        assert b"0%" in os.read(screen, 200)
        process.send_signal(how)
        assert process.wait(30) == -how
    finally:
        process.kill()
        os.close(screen)
    assert leftovers(studio) == []
