"""The ready clients, each run by the real sclang, pd or Python, and judged by what the daemon then plays."""
import contextlib
import os
import re
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from conftest import ROOT, decibels, rms, strongest_hz
from daemon import PATIENCE, daemon, wait_for  # noqa: F401

pytestmark = pytest.mark.plain_build

CLIENTS = ROOT / "clients"
RATE = 48000
LEVEL = 10 ** (-12 / 20)
# Starts at its peak, and is 60 dB down in 40 ms.
PIP = {"kind": "bell", "pitch_hz": 440, "modes": [{"hz": 4400, "t60": 0.04, "db": -12, "phase": np.pi / 2}]}


def hz_of(note):
    return 440 * 2 ** ((note - 69) / 12)


class Ear:
    """The daemon's stereo output, from now on."""

    def __init__(self, daemon):
        self.rpc = daemon.rpc(max_queue=None)
        self.rpc.call("/subscribe", "audio")
        self.pieces = []

    def listen(self):
        heard = self.rpc.receive()
        if isinstance(heard, bytes):
            self.pieces.append(np.frombuffer(heard, "<f4", offset=4).reshape(-1, 2))

    def during(self, command, env=None):
        """Runs a program to its end, and gives its output."""
        with contextlib.ExitStack() as stack:
            process = stack.enter_context(subprocess.Popen(
                ["timeout", str(2 * PATIENCE), *map(str, command)], env={**os.environ, **(env or {})}, text=True,
                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT))
            stack.callback(process.terminate)
            while process.poll() is None:
                self.listen()
            self.status = process.returncode
            return process.stdout.read()

    def sound(self, seconds=0.3):
        """All so far, until the schedule has run out and `seconds` more."""
        wait_for(lambda: self.rpc.call("/status")["scheduled"] == 0)
        while self.rpc.unread:
            self.listen()
        end = sum(map(len, self.pieces)) + (seconds + 0.3) * RATE
        while sum(map(len, self.pieces)) < end:
            self.listen()
        return np.concatenate(self.pieces)

    def strikes(self):
        """The first frame and the first 20 ms of each pip."""
        sound = self.sound()
        loud = np.flatnonzero(np.abs(sound).max(axis=1) > 0.005)
        return [(start, sound[start:start + 960]) for start in loud[np.diff(loud, prepend=-RATE) > 480]]


def assert_strike(pip, note, velocity, pan):
    angle = (pan + 1) * np.pi / 4
    assert strongest_hz(pip.sum(axis=1)) == pytest.approx(10 * hz_of(note), rel=0.002)
    assert pip[0] == pytest.approx(LEVEL * velocity * np.array([np.cos(angle), np.sin(angle)]), abs=1e-3)


def assert_gaps(strikes, seconds, daemon):
    """Tags are exact, unless a busy machine made one late or made the daemon lose time."""
    status = daemon.rpc().call("/status")
    if status["late"] == status["xruns"] == 0:
        assert np.diff([start for start, _ in strikes]) == pytest.approx(np.array(seconds) * RATE, abs=48)


@pytest.fixture
def ear(studio, daemon):
    studio.profile("pip", **PIP)
    return Ear(daemon)


def sclang(ear, daemon, folder, code):
    script = folder / "piece.scd"
    script.write_text(f"""Belfry.default = b = Belfry("127.0.0.1", {daemon.osc_port}).latency_(0.5);
        fork {{ protect {{ {code}; b.sync({PATIENCE}); "finished".postln }} {{ 0.exit }} }}""")
    extensions = folder / ".local/share/SuperCollider/Extensions"
    extensions.mkdir(parents=True)
    (extensions / "Belfry").symlink_to(CLIENTS / "supercollider")
    output = ear.during(["sclang", script], {
        "QT_QPA_PLATFORM": "offscreen", "QTWEBENGINE_DISABLE_SANDBOX": "1", "HOME": str(folder),
        "XDG_DATA_HOME": str(folder / ".local/share"), "XDG_CONFIG_HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)})
    assert "finished" in output and "ERROR" not in output.split("Welcome")[-1], output
    return output


def test_pbind_plays_in_tune_in_place_and_in_time(studio, daemon, ear):
    output = sclang(ear, daemon, studio.folder, r"""
        b.addPool(\bells, "pip").addPool(\other, "nothing").sync(30);
        Pbind(\type, \belfry, \degree, Pseq([0, 4, Rest(), [2, 7]]), \strum, 0.25, \dur, 0.4,
            \amp, Pseq([1, 0.5, 1, 0.25]), \pan, Pseq([-1, 0.5, 0, [0, 1]])).play(TempoClock(2));
        (type: \belfry, freq: 500, db: -6, gain: -6, lag: 1).play;
        1.wait;
        b.status { |status| "pools=%".format(status.pools).postln };
        "keys=%".format(Belfry.voiceKeys.join(",")).postln""")
    strikes = ear.strikes()
    expected = [(60, 1, -1), (67, 0.5, 0.5), (64, 0.25, 0), (72, 0.25, 1), (69 + 12 * np.log2(500 / 440), 0.2512, 0)]
    assert len(strikes) == len(expected)
    for (_, pip), note in zip(strikes, expected):
        assert_strike(pip, *note)
    assert_gaps(strikes, [0.2, 0.4, 0.125, 0.275], daemon)
    assert "WARNING: Belfry: /pools/add" in output and "pools=1" in output
    params = [param for kind in daemon.rpc().call("/commands")["params"].values() for param in kind]
    keys = output.split("keys=")[1].split()[0].split(",")
    assert set(keys) == {param["name"] for param in params if "pool" not in param["combine"]}


def test_supercollider_changes_and_releases_a_voice_by_its_id(studio, daemon, ear):
    sclang(ear, daemon, studio.folder, r"""
        b.addPool(\p, "tone", 200).addPool(\p, "tone").param(\p, \damping, 1).sync(30);
        b.on(\p, 40);
        b.doOnCmdPeriod;
        b.sync(30);
        (type: \belfry, pool: \p, midinote: 69, amp: 1, pan: -1, id: \held, sustain: inf).play;
        (type: \belfry, pool: \p, midinote: 69, amp: 1, pan: 1, sustain: 0.1).play;
        (type: \belfrySet, pool: \p, id: \held, bend: 12, lag: 0.1).play;
        (type: \belfrySet, pool: \p, gain: -10, ramp: 0.1).play""")
    left, right = (sound := ear.sound(0.6))[-RATE // 4:].T
    assert strongest_hz(left) == pytest.approx(880, abs=1)
    assert decibels(rms(left) * np.sqrt(2)) == pytest.approx(-22, abs=2.5)
    assert np.abs(sound[:, 1]).max() > 0.2 and rms(right) < 1e-5
    assert {pool["name"]: pool["voices"] for pool in daemon.rpc().call("/pools/list")}["p"] == 200


def pd(ear, folder, arguments, *messages):
    """Sends the messages to [belfry ARGUMENTS], 100 ms apart, and ends once the daemon has answered."""
    (folder / "cues.txt").write_text("".join(f"100 to {text};\n" for text in [*messages, "send /sync 7"]))
    (folder / "piece.pd").write_text(rf"""#N canvas 0 0 400 400 12;
#X obj 0 0 loadbang;
#X msg 0 0 read cues.txt \, bang;
#X obj 0 0 qlist;
#X obj 0 0 r to;
#X obj 0 0 belfry {arguments};
#X obj 0 0 route synced;
#X msg 0 0 \; pd quit;
#X obj 0 0 print answer;
""" + "".join(f"#X connect {wire} 0;\n" for wire in ["0 0 1", "1 0 2", "3 0 4", "4 0 5", "5 0 6", "5 1 7"]))
    output = ear.during(["pd", "-nogui", "-noaudio", "-nomidi", "-noprefs", "-nrt", "-nostdpath",
                         "-path", CLIENTS / "puredata", folder / "piece.pd"])
    assert ear.status == 0 and "error" not in output, output
    return output


def test_pure_data_plays_each_form_of_note(studio, daemon, ear):
    # One run for each, since on a busy machine Pd may send two notes at once.
    forms = [("72", (72, 1, 0)), ("list 60 64", (60, 64 / 127, 0)), ("bang", (69, 1, 0)),
             ("on 65.5 0.5 pan -1", (65.5, 0.5, -1))]
    for text, note in forms:
        ear.pieces.clear()
        pd(ear, studio.folder, f"bells 127.0.0.1 {daemon.osc_port}", "add pip 8", text)
        (_, pip), = ear.strikes()
        assert_strike(pip, *note)


def test_pure_data_sets_parameters_and_shows_answers(studio, daemon, ear):
    output = pd(ear, studio.folder, "p", f"connect 127.0.0.1 {daemon.osc_port}", "add tone", "on 69 1 id a",
                "set a bend 12", "pan 1", "loudness 3", "send /profiles/list")
    left, right = ear.sound()[-RATE // 4:].T
    assert strongest_hz(right) == pytest.approx(880, abs=1) and rms(left) < 1e-5
    assert "belfry: /pool/p/loudness: there is no parameter" in output
    assert "answer: profiles list.reply " in output and " handbell " in output


def run_supercollider(ear, daemon, folder):
    return sclang(ear, daemon, folder, r"""
        b.addPool(\p, "tone").addPool(\q, "tone").morphs(\p, "tone", "pip").listen(\q, \p).room("nook");
        b.modulate(\q, \pan, \drift, 2, 0.5, 1).record("evening");
        (type: \belfrySet, pool: \q, variation: 2, bow: 0.5, room: -3, morph: 0.25, latency: 0).play;
        b.param(\p, \room, -144).sync(30);
        ~id = b.on(\p, 69, 1, \pan, -1);
        b.ramp(\p, 69, \bend, 12, 0.05);
        (type: \belfrySet, pool: \p, id: ~id, pan: 1, ramp: 0.05, latency: 0).play;
        b.sync(30);
        b.stopRecording""")


def run_pure_data(ear, daemon, folder):
    return pd(ear, folder, f"p 127.0.0.1 {daemon.osc_port}", "add tone", "send /pools/add q tone", "morphs tone pip",
              "send /pool/q/listen p", "send /master/room nook", "send /pool/q/modulate pan drift 2 0.5 1",
              "send /record/start evening", *(f"send /pool/q/{text}" for text in ("variation 2", "bow 0.5", "room -3", "morph 0.25")),
              "room -144", "on 69 1 id a pan -1", "ramp 69 bend 12 0.05", "ramp a pan 1 0.05", "send /record/stop")


def run_python(ear, daemon, folder):
    return ear.during([sys.executable, "-S", "-B", "-c", f"""if True:
        from belfry import Belfry
        with Belfry(port={daemon.osc_port}) as belfry:
            p, q = belfry.add_pool("p", "tone"), belfry.add_pool("q", "tone")
            p.morphs("tone", "pip")
            q.listen(p)
            belfry.room("nook")
            q.modulate("pan", "drift", 2, 0.5, 1)
            belfry.start_recording("evening")
            for name, value in dict(variation=2, bow=0.5, room=-3, morph=0.25).items():
                q.param(name, value)
            p.param("room", -144)
            p.on(69, id="a", pan=-1)
            p.ramp(69, "bend", 12, 0.05)
            p.ramp("a", "pan", 1, 0.05)
            belfry.sync()
            belfry.stop_recording()"""], {"PYTHONPATH": str(CLIENTS / "python")})


@pytest.mark.parametrize("run_client", [run_supercollider, run_pure_data, run_python])
def test_each_client_morphs_listens_bows_moves_and_records(studio, daemon, ear, run_client):
    studio.profile("nook", kind="room", decays=[{"hz": 125, "t60": 0.2}])
    output = run_client(ear, daemon, studio.folder)
    assert not re.search("Belfry: /|belfry: /|Traceback", output), output
    left, right = ear.sound()[-RATE // 4:].T
    assert strongest_hz(right) == pytest.approx(880, abs=1) and rms(left) < 1e-3 * rms(right)
    scene = daemon.rpc().call("/scenes/current")
    p, q = scene["pools"]
    assert (scene["master"]["room"], p["morphs"], q["listen"]) == ("nook", ["tone", "pip"], ["p"])
    assert q["params"].items() >= {"variation": 2, "bow": 0.5, "room": -3, "morph": 0.25}.items()
    assert q["modulators"] == [{"param": "pan", "shape": "drift", "hz": 2, "depth": 0.5, "spread": 1}]
    assert np.abs(soundfile.read(studio.folder / "recordings/evening.wav")[0]).max() > 0.1


def test_the_help_patch_opens_cleanly(ear):
    output = ear.during(["pd", "-nogui", "-noaudio", "-nomidi", "-noprefs", "-nrt", "-nostdpath",
                         "-open", CLIENTS / "puredata/belfry-help.pd", "-send", "pd quit"])
    assert (ear.status, output) == (0, "")


def test_python_rings_plain_hunt(daemon, ear):
    example = [sys.executable, "-S", CLIENTS / "python/ring_changes.py", "--port", daemon.osc_port]
    assert ear.during([*example, "--profile", "pip", "--rows", 3, "--gap", 0.1]) == ""
    strikes, order = ear.strikes(), "123456" "214365" "241635"
    assert len(strikes) == len(order)
    for (_, pip), bell in zip(strikes, map(int, order)):
        assert_strike(pip, [81, 79, 77, 76, 74, 72][bell - 1], 0.6, 0.3 * bell - 1.05)
    assert_gaps(strikes, [0.1] * 17, daemon)
    assert "nothing" in ear.during([*example, "--profile", "nothing"]) and ear.status == 1
