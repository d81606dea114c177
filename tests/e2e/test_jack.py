"""The daemon under a real JACK server: its ports, its timing, and outliving the server."""
import os
import signal
import subprocess
import time

import numpy as np
import pytest

from conftest import BUILD, decibels, rms, strongest_hz
from daemon import Daemon, bundle, message, wait_for
from jack import Client, JackServer, jack, jack_lock  # noqa: F401

TAG_GAP = 701  # frames


@pytest.fixture
def daemon(studio, jack):
    with Daemon(studio.folder, *jack.flags, "--channels", 1) as running:
        yield running


def onsets(samples):
    loud = np.flatnonzero(np.abs(samples) > 0.05)
    return loud[np.diff(loud, prepend=-9999) > 300]


def wait_for_status(osc, **wanted):
    wait_for(lambda: wanted.items() <= osc.status().items())


def assert_plays_in_tune(jack, osc):
    osc.run("/panic")
    osc.run("/pool/p/on", 69)
    with jack.recorder() as recorder:
        samples = recorder.next(0.3)
    assert strongest_hz(samples, jack.rate) == pytest.approx(440, abs=0.5)
    assert decibels(np.abs(samples).max()) == pytest.approx(-12, abs=2)
    # A period that is lost or played twice would break the sine.
    assert np.abs(np.diff(samples, 2)).max() < 0.3 * (2 * np.pi * 440 / jack.rate) ** 2


def test_outputs_go_to_the_playback_ports_unless_told_not_to(studio, jack):
    with Daemon(studio.folder, *jack.flags, "--channels", 5, "--name", "tower"):
        wait_for(lambda: jack.peers("tower:out_4") == {"system:playback_4"})
        assert jack.peers("tower:out_1") == {"system:playback_1"}
        assert jack.peers("tower:out_5") == jack.peers("tower:in_1") == jack.peers("tower:midi_in") == set()
    with Daemon(studio.folder, *jack.flags, "--no-connect"):
        assert jack.peers("belfry:out_1") == set()


def test_it_plays_at_any_period(jack, daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "p", "tone")
    for period in (512, 300, 4096):
        jack.set_period(period)
        wait_for_status(osc, driver="jack", period=period)
        assert_plays_in_tune(jack, osc)


def test_notes_scheduled_by_frame_keep_exact_gaps(jack, daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "p", "click")
    with jack.recorder() as recorder:
        first = int(osc.status()["frame"]) + 48000
        for k in range(5):
            osc.send("/at-frame", first + 2401 * k, "/pool/p/on", 69)
        assert list(np.diff(onsets(recorder.take(1.5)))) == [2401] * 4


def strike_at(osc, first):
    """Sends time tags for half a second of clicks, and gives them."""
    tags = first + np.arange(35) * TAG_GAP / 48000
    for tag in tags:
        osc.send_packet(bundle(tag, message("/pool/click/on", 69)))
    osc.sync()
    return tags


def assert_struck_on_time(recorder, osc, tags, delay=0):
    """Gives the frames of the strikes. They may reach the recorder up to `delay` periods after they were rendered.

    A busy machine makes the dummy driver lose time between periods, and strikes may then fall together. So this asserts
    what holds whatever it loses. time_map_test.c and schedule_test.c drive the clock, and hold strikes to the sample.
    """
    wait_for_status(osc, scheduled=0)
    recorder.next(0.05 * (delay + 1))
    periods = recorder.periods()
    size = len(periods[0].samples)
    came = np.array([period.came for period in periods])
    index, offset = np.divmod(onsets(np.concatenate([period.samples for period in periods])), size)

    in_one_period = (np.diff(index) == 0) & (offset[:-1] > 0)  # a late strike moves to a period's first frame
    assert in_one_period.any() and np.abs(np.diff(offset)[in_one_period] - TAG_GAP).max() <= 1
    assert len(index) <= len(tags)
    assert (came[index] + offset / 48000 > tags[:len(index)] - 0.003).all(), "a strike was early"
    # The daemon's clock follows a stall of 0.1 s at once, so it is never further behind.
    assert osc.status()["late"] or (came[np.maximum(index - 2 - delay, 0)] < tags[-len(index):] + 0.103).all()
    return np.array([period.first for period in periods])[index] + offset


def test_time_tags_keep_their_gaps(jack, daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "click", "click")
    jack.set_period(2048)
    wait_for_status(osc, driver="jack", period=2048)
    with jack.recorder() as recorder:
        assert_struck_on_time(recorder, osc, strike_at(osc, time.time() + 0.7))


def test_midi_plays_on_its_exact_frame(jack, daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "p", "click")
    with jack.recorder() as recorder, jack.keyboard() as keyboard:
        for offset in (0, 1, 63, 333, 511):
            frame = keyboard.send(0x90, 69, 127, offset=offset)
            assert list(onsets(recorder.between(frame - 100, frame + 4000))) == [100]
        keyboard.send(0x90, 69)
        keyboard.send(0x45, 1, 2)
        keyboard.send(0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7)
        keyboard.send(0xF8)
        keyboard.send(0xF8)
    assert osc.status()["bad_midi"] == 2


def test_a_keyboard_retunes_a_key_and_loses_its_notes_when_its_active_sensing_stops(jack, daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "p", "tone")
    osc.run("/pool/p/damping", 1)
    with jack.recorder() as recorder, jack.keyboard() as keyboard:
        keyboard.send(0xF0, 0x7E, 0x7F, 8, 1, 0, *bytes(16), *[81, 0, 0] * 128, 0, 0xF7)
        keyboard.send(0x90, 60, 127)
        assert strongest_hz(recorder.next(0.2)) == pytest.approx(880, abs=0.5)
        osc.run("/midi", 0x91, 60, 127)
        keyboard.send(0xFE)
        wait_for_status(osc, voices=1)


def test_a_client_that_cannot_close_is_ended(jack, monkeypatch):
    monkeypatch.setattr("jack_client.CLOSING_SECONDS", 0.1)
    with Client(jack.name, "stuck") as client:
        client.process.send_signal(signal.SIGSTOP)
    assert client.process.returncode == -signal.SIGKILL
    assert jack.peers("system:playback_1") == set()


def test_an_unplugged_keyboard_leaves_no_note_held(jack, daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "p", "tone")
    osc.run("/pool/p/damping", 1)
    with jack.keyboard() as keyboard:
        keyboard.send(0xB3, 64, 127)
        keyboard.send(0x93, 69, 127)
        wait_for_status(osc, voices=1)
    wait_for_status(osc, voices=0)


def test_the_live_input_drives_a_held_note(studio, jack, daemon):
    studio.profile("ring", kind="bell", pitch_hz=440, modes=[{"hz": 440, "t60": 0.1, "db": -40}])
    osc = daemon.osc()
    osc.run("/pools/add", "p", "ring")
    osc.run("/pool/p/input", 2)
    osc.run("/pool/p/on", 69, 1, "strike", 0)
    levels = {}
    with jack.recorder() as recorder:
        for port, hz in [("in_1", 440), ("in_2", 440), ("in_2", 880)]:
            with jack.oscillator("belfry:" + port, hz, 0.01):
                levels[port, hz] = rms(recorder.next(0.4)[-4800:])
    assert levels["in_1", 440] == 0
    assert levels["in_2", 440] > 20 * levels["in_2", 880] > 0


def test_it_starts_before_the_server_and_outlives_it(studio):
    with jack_lock(), JackServer() as jack, Daemon(studio.folder, *jack.flags, "--channels", 2) as daemon:
        osc = daemon.osc()
        osc.run("/pools/add", "p", "tone")
        osc.run("/pool/p/pan", -1)
        assert osc.status()["driver"] == "clock"
        jack.start(44100, 256)
        wait_for(lambda: jack.peers("belfry:out_2") == {"system:playback_2"})
        jack.connect("belfry:out_1", "system:playback_3")
        jack.connect("system:capture_2", "belfry:in_1")
        jack.connect("belfry:out_2", "system:playback_2", connected=False)
        with jack.recorder() as recorder:
            recorder.next(2)  # a removal counts once the server has run on for a second
        for how, rate, period in [(signal.SIGKILL, 96000, 1024), (signal.SIGTERM, 22050, 128)]:
            jack.stop(how)
            wait_for_status(osc, driver="clock")
            osc.sync()
            jack.start(rate, period)
            wait_for_status(osc, driver="jack", rate=rate, period=period)
            wait_for(lambda: jack.peers("belfry:out_1") == {"system:playback_1", "system:playback_3"})
            wait_for(lambda: jack.peers("belfry:in_1") == {"system:capture_2"})
            assert jack.peers("belfry:out_2") == set()
            assert_plays_in_tune(jack, osc)


def test_it_answers_while_the_server_is_frozen_and_can_end_then(jack, daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "p", "tone")
    jack.process.send_signal(signal.SIGSTOP)
    wait_for_status(osc, driver="clock")
    osc.run("/pool/p/on", 60)
    assert osc.status()["voices"] == 1
    jack.process.send_signal(signal.SIGCONT)
    wait_for_status(osc, driver="jack")
    assert_plays_in_tune(jack, osc)
    jack.process.send_signal(signal.SIGSTOP)
    wait_for_status(osc, driver="clock")
    daemon.stop()
    jack.stop(signal.SIGKILL)


def test_fifty_restarts_leak_no_thread_or_descriptor(jack, daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "p", "tone")

    def holdings():
        # If this test's own client leaves just as the daemon joins, libjack holds its semaphore until the next server.
        links = subprocess.run(["ls", "-l", f"/proc/{daemon.process.pid}/fd"], capture_output=True, text=True).stdout
        return len(os.listdir(f"/proc/{daemon.process.pid}/task")), daemon.descriptors() - ("_patchbay" in links)

    before = holdings()
    for turn in range(50):
        jack.stop(signal.SIGKILL if turn % 2 else signal.SIGTERM)
        wait_for_status(osc, driver="clock")
        jack.start(44100 if turn % 3 else 48000)
        wait_for_status(osc, driver="jack", rate=jack.rate)
    wait_for(lambda: holdings() == before)
    assert_plays_in_tune(jack, osc)


def test_a_rate_past_the_limits_leaves_it_on_its_own_clock(studio):
    with jack_lock(), JackServer() as jack:
        jack.start(8000)
        with Daemon(studio.folder, *jack.flags) as daemon:
            assert daemon.osc().status()["driver"] == "clock"
            assert "8000 Hz" in daemon.log()


def test_demanding_jack_fails_without_a_server():
    with jack_lock():
        done = subprocess.run([BUILD / "belfryd", "--driver", "jack", "--jack-server", JackServer().name,
                               "--osc-port", "0", "--http-port", "0"], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert done.stderr.splitlines() == ['belfryd: no JACK server named "belfry-test" answers']
