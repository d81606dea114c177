"""Bells through the whole engine."""
import shutil

import numpy as np
import pytest
import soundfile

from conftest import ROOT, decibels, rms, strongest_hz

MODES = [{"hz": 440, "t60": 8, "db": -20}, {"hz": 790, "t60": 4, "db": -20}, {"hz": 1110, "t60": 2, "db": -20}]


def formula(modes, frames, rate=48000, ratio=1):
    t = np.arange(frames) / rate
    return sum(10 ** (m["db"] / 20 - 3 * t / m["t60"]) * np.sin(2 * np.pi * ratio * m["hz"] * t) for m in modes)


def centroid(samples):
    power = np.abs(np.fft.rfft(samples)) ** 2
    return np.arange(len(power)) @ power / power.sum()


@pytest.mark.parametrize("name", ["handbell", "church-bell"])
def test_shipped_bells_leave_headroom_and_are_brighter_when_struck_harder(studio, name):
    shutil.copy(ROOT / "profiles" / f"{name}.json", studio.folder)
    soft, hard = (studio.render(studio.score(f"0 /pools/add p {name}", f"0 /pool/p/trigger {velocity}"), seconds=1)
                  for velocity in (0.3, 1))
    assert -18 < decibels(np.abs(hard).max()) < -6
    assert centroid(hard) > 1.05 * centroid(soft)


@pytest.mark.parametrize("model", ["modal", "waveguide"])
def test_live_input_rings_a_bell_at_one_level_at_any_rate(studio, model):
    studio.profile("bell", kind="bell", model=model, pitch_hz=440, modes=MODES)
    score = studio.score("0 /master/limiter 0", "0 /pools/add p bell", "0 /pool/p/input 1", "0 /pool/p/on 69 1 strike 0")
    levels = []
    for rate in (22050, 48000, 192000):
        t = np.arange(rate // 10) / rate
        soundfile.write(studio.folder / "in.wav", 0.01 * np.sin(2 * np.pi * 790 * t), rate, subtype="FLOAT")
        samples = studio.render(score, "--input", "in.wav", "--rate", rate, seconds=0.5)
        assert strongest_hz(samples, rate) == pytest.approx(790, abs=1)
        levels.append(decibels(rms(samples[rate // 4:])))
    assert np.ptp(levels) < 0.1


@pytest.mark.parametrize("model", ["modal", "waveguide"])
def test_swaps_twenty_times_a_second_reach_a_ringing_note_without_a_click(studio, model):
    swaps = []
    for step in range(11):
        modes = [MODES[0], {**MODES[1], "db": -20 - 2 * step}, MODES[2]]
        studio.profile(f"bell{step}", kind="bell", model=model, pitch_hz=440, modes=modes)
        swaps.append(f"{1.5 + step / 20} /pool/p/profile bell{step}")
    samples = studio.render(studio.score("0 /pools/add p bell0", "0 /pool/p/on 69", *swaps), seconds=2.5)
    wanted = formula(modes, len(samples))
    assert decibels(rms((samples - wanted)[-9600:]) / rms(wanted[-9600:])) < -40
    roughness = np.abs(np.diff(samples, 2))
    assert roughness[72000:].max() <= roughness[67200:72000].max()


def test_a_damped_note_ends_and_an_undamped_one_rings_on(studio):
    studio.profile("bell", kind="bell", pitch_hz=440, modes=MODES)
    lengths = [len(studio.render(studio.score("0 /pools/add p bell", f"0 /pool/p/on 69 1 damping {damping}",
                                              "0.5 /pool/p/off 69"))) / 48000 for damping in (1, 0)]
    assert lengths[0] < 0.8
    assert 11.9 < lengths[1] < 12.5  # from -20 dB to -110 at 7.5 dB a second
