"""`belfry fit` and `belfry show`: what all kinds share. Bodies are the quickest to fit, and keep their take."""
import base64
import json
import re
import subprocess
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
import soundfile

from conftest import decibels, rms, strongest_hz

RATE = 44100


def strike(hz=300, seconds=0.5, t60=0.3, level=0.2, rate=RATE):
    t = np.arange(int(seconds * rate)) / rate
    return sum(level / k * 10 ** (-3 * t * k ** 0.5 / t60) * np.sin(2 * np.pi * hz * ratio * t)
               for k, ratio in enumerate([1, 2.76, 5.4], 1))


def after(seconds, sound, rate=RATE):
    return np.concatenate([np.zeros(int(seconds * rate)), sound])


def save(studio, name, samples, rate=RATE, subtype=None):
    soundfile.write(studio.folder / name, samples, rate, subtype)
    return name


def fit(studio, *args, kind="body"):
    report = studio.belfry("fit", kind, *args, "-o", "out.json").stdout
    return report, json.loads((studio.folder / "out.json").read_text())


def impulse(profile):
    return np.frombuffer(base64.b64decode(profile["impulse"]["samples"]), "<f4")


def peak_hz(profile):
    return max(profile["response"], key=lambda point: point["db"])["hz"]


def start_of(report):
    return float(re.search(r"from ([\d.]+) s", report)[1])


def refused(studio, name, cause, *flags):
    (studio.folder / "out.json").write_text("precious")
    before = set(studio.folder.iterdir())
    message = studio.belfry("fit", "body", name, "-o", "out.json", "--plot", "out.svg", *flags, status=1).stderr
    assert name in message and cause in message
    assert (studio.folder / "out.json").read_text() == "precious" and set(studio.folder.iterdir()) == before


@pytest.mark.parametrize("name, rate, channels", [
    ("Take é 2.FLAC", 44100, 2), ("a.aiff", 8000, 1), ("a.ogg", 48000, 2), ("a.mp3", 44100, 1), ("a.wav", 384000, 1),
    ("a.w64", 96000, 6), ("a.caf", 22050, 1), ("a.au", 44100, 1), ("a.rf64", 44100, 1)])
def test_any_format_rate_and_channel_count_gives_the_same_sound(studio, name, rate, channels):
    sound = after(0.3, strike(rate=rate), rate)
    report, profile = fit(studio, save(studio, name, np.tile(sound[:, None], channels), rate))
    assert start_of(report) == pytest.approx(0.299, abs=0.004)
    assert peak_hz(profile) == pytest.approx(300, rel=0.01)


@pytest.mark.parametrize("offset, gain", [(0, 1), (0.05, 1), (0, 0.003), (0, 1000)])
def test_a_body_is_kept_from_1_ms_before_its_onset_and_peaks_at_0_db(studio, offset, gain):
    _, profile = fit(studio, save(studio, "a.wav", gain * after(0.2, strike()) + offset, subtype="FLOAT"))
    kept = impulse(profile)
    wanted = np.concatenate([np.zeros(43), strike()])[:len(kept)]  # the onset is the sound's second sample
    assert np.abs(kept / kept.max() - wanted / wanted.max()).max() < 1e-3
    assert max(point["db"] for point in profile["response"]) == 0
    assert decibels(np.abs(np.fft.rfft(kept, 1 << 17)).max()) == pytest.approx(0, abs=0.3)


def test_of_several_strikes_one_is_fitted_and_named_and_start_picks_another(studio):
    save(studio, "a.wav", np.concatenate([after(0.1, strike(200, level=0.1)), strike(300, level=0.4), strike(450)]))
    report, profile = fit(studio, "a.wav")
    assert "3 strikes, at 0.10, 0.60, 1.10 s; this fit is of strike 2" in report and "--start" in report
    assert peak_hz(profile) == pytest.approx(300, rel=0.01) and len(impulse(profile)) <= RATE / 2
    assert peak_hz(fit(studio, "a.wav", "--start", 0.05)[1]) == pytest.approx(200, rel=0.01)
    assert peak_hz(fit(studio, "a.wav", "--start", 0)[1]) == pytest.approx(200, rel=0.01)
    report, profile = fit(studio, "a.wav", "--start", 1.05, "--length", 0.25)
    assert peak_hz(profile) == pytest.approx(450, rel=0.01) and "0.201 s from 1.099 s" in report


def test_a_start_within_an_earlier_strike_finds_the_next(studio):
    sound = after(1, strike(450, 1, 2))
    sound[:2 * RATE] += strike(200, 2, 4)
    report, _ = fit(studio, save(studio, "a.wav", sound), "--start", 0.7)
    assert start_of(report) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("lead", [0.1, 0.4, 20])
def test_hum_before_a_strike_is_not_taken_for_it(studio, lead):
    sound = after(lead, strike())
    sound += 0.02 * np.sin(2 * np.pi * 50 * np.arange(len(sound)) / RATE)
    report, _ = fit(studio, save(studio, "a.wav", sound))
    assert start_of(report) == pytest.approx(lead, abs=0.002) and "strikes" not in report


def test_a_louder_thump_is_left_out_unless_start_names_it(studio):
    sound = after(1, strike(523, 1, 3, level=0.01))
    t = np.arange(RATE // 2) / RATE
    sound[RATE // 5:][:len(t)] += 0.9 * 10 ** (-10 * t) * np.sin(2 * np.pi * 70 * t)
    save(studio, "a.wav", sound, subtype="FLOAT")
    for flags in [], ["--start", 0.1]:
        report, profile = fit(studio, "a.wav", *flags, kind="bell")
        assert "at 0.20 s is taken for a thump" in report
        assert sorted(mode["hz"] for mode in profile["modes"]) == pytest.approx([523, 523 * 2.76, 523 * 5.4], abs=0.1)
    assert start_of(fit(studio, "a.wav", "--start", 0.2)[0]) == pytest.approx(0.2, abs=0.002)


def test_channels_that_cancel_are_noticed(studio):
    report, profile = fit(studio, save(studio, "a.wav", np.stack([-0.97 * strike(), strike()], 1)))
    assert "cancel" in report and "channel 2" in report and peak_hz(profile) == pytest.approx(300, rel=0.01)
    assert "cancel" not in fit(studio, save(studio, "a.wav", np.stack([0 * strike(), strike()], 1)))[0]


def test_clipping_and_samples_that_are_no_numbers_are_noticed(studio):
    sound = np.clip(strike(level=2), -1, 1)
    sound[5000:5002] = np.nan, np.inf
    report, profile = fit(studio, save(studio, "a.wav", sound, subtype="FLOAT"))
    assert "clipped" in report and "2 samples" in report and np.isfinite(impulse(profile)).all()


@pytest.mark.parametrize("extension", ["wav", "aiff", "flac", "ogg", "mp3", "au", "w64", "rf64", "caf"])
def test_a_truncated_file_is_refused(studio, extension):
    noise = np.random.default_rng(1).normal(0, 0.01, 3 * RATE)
    path = studio.folder / save(studio, f"cut.{extension}", strike(seconds=3) + noise)
    path.write_bytes(path.read_bytes()[:path.stat().st_size * 2 // 3])
    refused(studio, path.name, "truncated")


def test_an_mp3_file_with_no_length_tag_is_not_taken_for_truncated(studio):
    noise = np.random.default_rng(1).normal(0, 0.1, RATE) * np.logspace(0, -2, RATE)
    path = studio.folder / save(studio, "a.mp3", after(0.2, noise))
    whole = path.read_bytes()
    path.write_bytes(whole[whole.index(b"\xff\xfb", 100):])
    assert soundfile.info(path).duration > 2
    assert start_of(fit(studio, path)[0]) == pytest.approx(0.22, abs=0.03)


def test_a_wav_file_of_unstated_length_is_read_also_from_a_pipe(studio):
    path = studio.folder / save(studio, "a.wav", strike())
    whole = path.read_bytes()
    path.write_bytes(whole[:4] + b"\xff" * 4 + whole[8:40] + b"\xff" * 4 + whole[44:])
    expected = fit(studio, path)[1]
    with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as source:
        done = studio.belfry("fit", "body", "/dev/stdin", "-o", "/dev/stdout", stdin=source.stdout)
    assert json.loads(done.stdout) == expected


def test_what_cannot_be_fitted_is_refused_with_its_name_and_the_cause(studio):
    (studio.folder / "text.wav").write_text("not audio")
    (studio.folder / "empty.wav").touch()
    (studio.folder / "folder.wav").mkdir()
    save(studio, "header.wav", np.zeros(0))
    save(studio, "silence.wav", np.full(RATE, 0.1))
    save(studio, "noise.wav", np.random.default_rng(1).normal(0, 0.1, RATE))
    save(studio, "short.wav", strike()[:20])
    save(studio, "long.flac", np.zeros(601 * 4000), 4000)
    for name, cause in [("text.wav", "not audio"), ("empty.wav", "is empty"), ("folder.wav", "a folder"),
                        ("header.wav", "no audio"), ("silence.wav", "silent"), ("noise.wav", "does not die away"),
                        ("short.wav", "too short"), ("long.flac", "10 minutes"), ("missing.wav", "No such file")]:
        refused(studio, name, cause)
    refused(studio, "noise.wav", "ends at 1.000 s", "--start", 5)
    refused(studio, "noise.wav", "modify", "--model", "waveguide")


def test_no_output_replaces_a_recording_or_an_unnamed_profile(studio):
    original = (studio.folder / save(studio, "a.wav", strike())).read_bytes()
    save(studio, "b.wav", strike())
    for recording in ("a.wav", "b.wav"):
        assert "would replace" in studio.belfry("fit", "body", "-o", "a.wav", recording, status=1).stderr
    assert (studio.folder / "a.wav").read_bytes() == original
    assert "wrote a.json" in studio.belfry("fit", "body", "a.wav").stdout
    assert "exists" in studio.belfry("fit", "body", "a.wav", status=1).stderr
    studio.belfry("fit", "body", "b.wav", "--plot", "nowhere/b.svg", status=1)
    assert not (studio.folder / "b.json").exists()


@pytest.mark.parametrize("args", [["drum", "a.wav"], ["body"], ["body", "a.wav", "b.wav", "-o", "x.json"],
                                  ["body", "a.wav", "--plot", "a.png"], ["body", "a.wav", "--order", "0"]])
def test_wrong_usage_has_status_2(studio, args):
    assert "--help" in studio.belfry("fit", *args, status=2).stderr


def test_the_plot_is_well_formed_and_keeps_a_name_as_text(studio):
    name = "<b>&'\x01é.wav"
    fit(studio, save(studio, name, strike()), "--plot", "out.svg")
    root = ElementTree.parse(studio.folder / "out.svg").getroot()
    assert "<b>&'?é.wav" in root.itertext()
    recording, model = (np.array([point.split(",") for point in line.get("points").split()], float)
                        for line in root.findall(".//{*}polyline")[-2:])
    top = recording[:, 1].argmin()
    assert 30 * (20000 / 30) ** (top / (len(recording) - 1)) == pytest.approx(300, rel=0.02)
    assert np.abs(recording - model)[top].max() < 3


def test_options_reach_the_profile_and_show_prints_it(studio):
    _, profile = fit(studio, save(studio, "a.wav", strike()), "--order", 77, "--figures-only")
    assert profile["order"] == 77 and "impulse" not in profile
    table = studio.belfry("show", "out.json").stdout
    assert "order 77" in table and re.search(r"^ +(299|300|301)\.\d +0\.0 ", table, re.M)
    assert studio.belfry("show", "out", "--profiles", studio.folder).stdout == table
    assert "Credit: " in studio.belfry("show", "violin-body").stdout
    assert "nothing" in studio.belfry("show", "nothing", status=1).stderr


def test_many_recordings_make_zones_by_key_and_velocity(studio):
    takes = {"high.wav": (880, 0.2), "faint.wav": (440, 0.05), "low.wav": (220, 0.2), "strong.wav": (441, 0.2)}
    t = np.arange(RATE) / RATE
    sounds = {name: level * 10 ** (-3 * t) * np.sin(2 * np.pi * hz * t) for name, (hz, level) in takes.items()}
    for name, sound in sounds.items():
        save(studio, name, sound, subtype="FLOAT")
    _, profile = fit(studio, *takes, kind="bell")
    assert fit(studio, *reversed(takes), kind="bell")[1] == profile
    low, soft, loud, high = profile["zones"]
    assert [zone["name"] for zone in profile["zones"]] == ["low.wav", "faint.wav", "strong.wav", "high.wav"]
    assert "low" not in low and low["high"] == soft["low"] == loud["low"] == pytest.approx(63, abs=0.05)
    assert "high" not in high and high["low"] == loud["high"] == pytest.approx(75, abs=0.05)
    assert soft["velocity_high"] == loud["velocity_low"] == pytest.approx(0.5, abs=0.01)
    for name, velocity in (("faint.wav", 0.25), ("strong.wav", 1)):
        heard = studio.render(studio.score("0 /pools/add p out", f"0 /pool/p/on 69 {velocity}"), seconds=1)
        assert decibels(rms(heard) / rms(sounds[name])) == pytest.approx(0, abs=0.2)
        assert strongest_hz(heard) == pytest.approx(440, abs=0.3)
    assert re.search(r"2 +63\.\d+ +75\.\d+ +0\.00 to 0\.50 +bell, 440\.00 Hz \(A4.*faint", studio.belfry("show", "out.json").stdout)
    assert "880.00 Hz (A5" in studio.belfry("show", "out.json", "--zone", 4).stdout
