"""Rooms as users play them: by themselves, behind pools, edited while they ring, and fitted."""
import json

import numpy as np
import pytest
import soundfile
from scipy import signal, stats

from conftest import decibels, rms
from daemon import Daemon
from test_fit_daemon import outcome, upload

RATE = 48000
OCTAVES = [250, 500, 1000, 2000, 4000]
DECAYS = [{"hz": 125, "t60": 1.5}, {"hz": 1000, "t60": 1.2}, {"hz": 8000, "t60": 0.6}]
HALL = {"kind": "room", "size": 12, "decays": DECAYS}
OPENING = ["0 /master/limiter 0", "0 /master/room hall"]


def t60_at(hz, decays=DECAYS):
    return np.interp(hz, [point["hz"] for point in decays], [point["t60"] for point in decays])


def octave(samples, hz, rate=RATE):
    return signal.sosfilt(signal.butter(4, [hz / 2**0.5, hz * 2**0.5], "band", fs=rate, output="sos"), samples, axis=0)


def reverberation_time(samples, hz, rate=RATE):
    """T20 of ISO 3382, over all channels."""
    left = np.cumsum((octave(samples, hz, rate) ** 2).sum(axis=1)[::-1])[::-1]
    curve = 10 * np.log10(left / left[0] + 1e-30)
    span = np.flatnonzero((curve < -5) & (curve > -25))
    return -60 / np.polyfit(span / rate, curve[span], 1)[0]


@pytest.fixture
def hall(studio):
    return studio.profile("hall", **HALL)


def test_it_decays_as_drawn_and_as_loud_at_any_rate(studio, hall):
    gains = []
    for rate in (22050, 48000, 96000):
        response = studio.render(hall, "--rate", rate, seconds=1.5, channels=3)
        assert [reverberation_time(response, hz, rate) for hz in OCTAVES] == pytest.approx(t60_at(OCTAVES), rel=0.08)
        gains.append(decibels(np.sqrt((octave(response, 1000, rate) ** 2).sum() * rate)))
    assert np.ptp(gains) < 0.5


def test_each_of_64_speakers_has_a_dense_tail_of_its_own(studio, hall):
    response = studio.render(hall, seconds=0.6, channels=64)
    assert not response[:RATE // 100].any()
    assert (response**2).sum() == pytest.approx(1, abs=0.1)
    assert np.ptp(decibels(np.sqrt((response**2).sum(axis=0)))) < 1
    assert np.abs(np.corrcoef(response.T) - np.eye(64)).max() < 0.2
    assert np.median(stats.kurtosis(response[RATE // 10:, 0].reshape(-1, 960), axis=1)) < 0.3
    # Flutter is a tail that repeats itself.
    tail = response[RATE // 10:, 0] / np.sqrt(signal.fftconvolve(response[:, 0] ** 2, np.ones(2400), "same")[RATE // 10:])
    likeness = signal.correlate(tail, tail)[len(tail) - 1:] / (tail @ tail)
    assert np.abs(likeness[RATE // 500:]).max() < 0.12


def test_it_is_rendered_the_same_beside_a_scene_that_uses_it(studio, hall):
    (studio.folder / "show.json").write_text(json.dumps({"format": 1, "master": {"room": "hall"}}))
    assert np.array_equal(studio.render("hall", "--scene", "show.json", seconds=0.2), studio.render(hall, seconds=0.2))


def test_a_render_ends_with_the_tail_at_any_block_size(studio, hall):
    whole = studio.render(hall)
    assert 1.5 < len(whole) / RATE < 3 and np.abs(whole[-1000:]).max() < 1e-5
    assert np.array_equal(studio.render(hall, "--block", 7), whole)


@pytest.mark.parametrize("channels, placing", [
    (2, "pan 0"), (2, "pan -1"), (8, "spread 1"), (8, "outputs 3 7")])
def test_a_pool_sends_its_sound_at_its_level_wherever_it_is(studio, hall, channels, placing):
    notes = ["0 /pools/add p click", "0.011 /pool/p/on 69"]
    placed = [notes[0], f"0 /pool/p/{placing}", "0 /pool/p/room -6", notes[1]]
    alone = studio.render(studio.score(*notes), seconds=0.3)
    dry = studio.render(studio.score(*placed), seconds=0.3, channels=channels)
    wet = studio.render(studio.score(*OPENING, *placed), seconds=0.3, channels=channels) - dry
    response = studio.render(hall, seconds=0.3, channels=channels)
    expected = 10 ** (-6 / 20) * signal.fftconvolve(alone[:, None], response, axes=0)[:len(wet)]
    assert decibels(rms(wet - expected) / rms(expected)) < -70


def test_blocks_and_threads_change_nothing(studio, hall):
    studio.profile("cell", **{**HALL, "size": 4})
    edit = json.dumps({"format": 1, **HALL, "size": 4, "decays": DECAYS[1:]})
    score = studio.score(*OPENING, "0 /pools/add p tone 200", *(f"{k / 2000} /pool/p/on {40 + k / 4} 0.02" for k in range(150)),
                         "0.1013 /pool/p/room 0", "0.1507 /master/room cell", "0.2001 /pool/p/pan 1 0.05",
                         f"0.2502 /profiles/put cell {edit}", "0.33 /pool/p/room -144 0.02", "0.3702 /panic")
    plain = studio.render(score, seconds=0.45, channels=2)
    assert rms(plain[:RATE // 3]) > 0.01 and not plain[int(0.42 * RATE):].any()
    assert np.abs(studio.render(score, "--block", 37, "--threads", 2, seconds=0.45, channels=2) - plain).max() < 1e-5


@pytest.mark.parametrize("field", ["decays", "colour", "size", "pre_delay", "swap"])
def test_a_drag_of_any_field_makes_no_click(studio, hall, field):
    def edit(step):
        value = {"decays": [{"hz": 200, "t60": 0.5 + step % 3}, {"hz": 3000, "t60": 0.4}], "size": 5 + step,
                 "colour": [{"hz": 100, "db": 0}, {"hz": 900, "db": -3 * step}], "pre_delay": step / 200}
        if field == "swap":
            return f"/master/room {['', 'hall'][step % 2]}"
        return f"/profiles/put hall {json.dumps({'format': 1, **HALL, field: value[field]})}"

    score = studio.score(*OPENING, "0 /pools/add p tone", "0 /pool/p/room 0", "0 /pool/p/gain -90", "0 /pool/p/on 57",
                         "0.001 /pool/p/gain 0 0.2", *(f"{0.5 + 0.0301 * step} {edit(step)}" for step in range(10)))
    sound = studio.render(score, seconds=1.1)
    treble = signal.sosfilt(signal.butter(8, 3000, "high", fs=RATE, output="sos"), sound)
    assert decibels(np.abs(treble[RATE // 2:]).max() / np.abs(sound).max()) < -66


def test_the_state_keeps_it_and_starts_without_one_that_has_gone(studio, hall):
    def master_after(*commands):
        with Daemon(studio.folder, "--state", studio.folder / "state") as daemon:
            client = daemon.rpc()
            for command in commands:
                client.call(*command)
            return client.call("/scenes/current")["master"]

    master_after(("/master/room", "hall"), ("/master/gain", -9))
    assert master_after() == {"gain": -9, "limiter": True, "room": "hall"}
    hall.unlink()
    assert master_after() == {"gain": -9, "limiter": True}


# ---- Fitting

def noise_tail(seconds, decays=DECAYS):
    """Noise that starts white, and whose every frequency dies as the curve says."""
    hz, times, cells = signal.stft(np.random.default_rng(1).normal(0, 0.1, int(seconds * RATE)), RATE, nperseg=512)
    return signal.istft(cells * 10 ** (-3 * times / t60_at(hz, decays)[:, None]), RATE)[1]


def record(studio, sound, noise_db):
    take = np.concatenate([np.zeros(RATE // 5), sound])
    take += np.random.default_rng(2).normal(0, 0.1 * 10 ** (noise_db / 20), len(take))
    soundfile.write(studio.folder / "take.wav", take, RATE, "FLOAT")


@pytest.mark.parametrize("noise_db, seconds, direct", [(-90, 1.5, 0), (-36, 2.5, 0), (-45, 2, 3), (-90, 0.65, 0)])
def test_a_fit_finds_the_decay_under_noise_or_cut_short(studio, noise_db, seconds, direct):
    sound = noise_tail(2.5)
    # One stretch of noise strays from the curve by chance, most in the bass, so the truth is measured on it.
    truth = [reverberation_time(sound[:, None], hz) for hz in OCTAVES]
    sound = sound[:int(seconds * RATE)]
    sound[:20] += direct * np.hanning(20) * np.random.default_rng(3).normal(0, 1, 20)
    record(studio, sound, noise_db)
    report = studio.belfry("fit", "room", "take.wav", "--plot", "take.svg").stdout
    room = json.loads((studio.folder / "take.json").read_text())
    response = studio.render("take.json", seconds=1.5, channels=4)
    assert [reverberation_time(response, hz) for hz in OCTAVES] == pytest.approx(truth, rel=0.13)
    assert np.ptp([point["db"] for point in room["colour"] if point["hz"] in OCTAVES]) < 4
    assert "the room rings for" in report and "Decay in each octave" in (studio.folder / "take.svg").read_text()


def test_a_fit_finds_the_gap_after_the_direct_sound(studio):
    record(studio, np.concatenate([[0.9], np.zeros(RATE // 20), noise_tail(1.2)]), -80)
    studio.belfry("fit", "room", "take.wav")
    assert json.loads((studio.folder / "take.json").read_text())["pre_delay"] == pytest.approx(0.05, abs=0.012)


def test_the_daemon_fits_and_grades_one(studio):
    record(studio, noise_tail(1.2), -70)
    with Daemon(studio.folder) as daemon:
        client = daemon.rpc()
        take = upload(client, (studio.folder / "take.wav").read_bytes())
        client.call("/fit/start", take, "room")
        assert outcome(client, take)["state"] == "done"
        result = client.call("/fit/result", take)
    assert result["report"]["verdict"] == "good"
    assert t60_at(2000, result["profile"]["decays"]) == pytest.approx(t60_at(2000), rel=0.1)


STEADY = np.random.default_rng(4).normal(0, 0.1, RATE)


@pytest.mark.parametrize("sound, noise_db, reason", [
    (STEADY, -90, "no decay"), (np.sin(np.arange(RATE) / 9), -90, "no decay"),
    (np.concatenate([STEADY, np.zeros(RATE)]), -50, "no decay"), (np.concatenate([STEADY[:200], np.zeros(RATE)]), -60, "no decay"),
    (noise_tail(2), -18, "needs 25 dB"), (noise_tail(0.25), -90, "needs 25 dB")],
    ids=["noise", "tone", "burst", "dry clap", "noisy", "cut short"])
def test_a_recording_with_too_little_decay_is_refused(studio, sound, noise_db, reason):
    record(studio, sound, noise_db)
    assert reason in studio.belfry("fit", "room", "take.wav", status=1).stderr
    assert not (studio.folder / "take.json").exists()
