"""The /fit commands."""
import base64
import io
import json
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

from conftest import decibels, rms
from daemon import Refused, daemon, wait_for

RATE = 44100


def wav(samples):
    file = io.BytesIO()
    soundfile.write(file, samples, RATE, "FLOAT", format="WAV")
    return file.getvalue()


def bell(modes=((1000, 0.5),), seconds=2):
    t = np.arange(seconds * RATE) / RATE
    return sum(level * 10 ** (-3 * t / seconds) * np.sin(2 * np.pi * hz * t) for hz, level in modes)


@pytest.fixture(scope="module")
def slow_file():
    """So many modes that their fit outlasts several commands."""
    return wav(bell([(hz, 0.01) for hz in np.random.default_rng(1).uniform(200, 9000, 150)], 5))


def upload(rpc, data, name="take.wav"):
    id = rpc.call("/fit/begin", name, len(data))["id"]
    for at in range(0, len(data), 1 << 18):
        rpc.call("/fit/upload", id, at, base64.b64encode(data[at:at + (1 << 18)]).decode())
    return id


def outcome(rpc, id):
    wait_for(lambda: rpc.call("/fit/status", id)["state"] not in ("waiting", "fitting"))
    return rpc.call("/fit/status", id)


def sound(rpc, id, which):
    pieces = [rpc.call("/fit/sound", id, which, i) for i in range(rpc.call("/fit/sound", id, which)["pieces"])]
    assert pieces[0]["rate"] == RATE
    return np.frombuffer(b"".join(base64.b64decode(piece["samples"]) for piece in pieces), "<f4")


def test_an_upload_is_read_as_a_file_is(studio, daemon):
    rpc, data = daemon.rpc(), wav(bell())
    size_at = data.index(b"data") + 4
    outline = rpc.call("/fit/waveform", upload(rpc, data[:size_at] + bytes(4) + data[size_at + 4:]), 1)
    assert outline["seconds"] == 2 and "never closed" in outline["remarks"][0]
    if shutil.which("ffmpeg"):
        subprocess.run(["ffmpeg", "-v", "error", "-i", "-", studio.folder / "memo.m4a"], input=data, check=True)
        outline = rpc.call("/fit/waveform", upload(rpc, (studio.folder / "memo.m4a").read_bytes()), 1)
        assert outline["seconds"] == pytest.approx(2, abs=0.05) and outline["max"] == pytest.approx([0.5], rel=0.2)


def test_an_upload_is_outlined_fitted_drawn_and_heard(studio, daemon):
    rpc, data = daemon.rpc(), wav(np.concatenate([np.zeros(RATE // 2), bell()]))
    rpc.call("/subscribe", "changes")
    id = upload(rpc, data)
    outline = rpc.call("/fit/waveform", id, 5)
    assert outline["seconds"] == 2.5 and outline["max"][:3] == pytest.approx([0, 0.5, 0.5 * 10 ** -0.75], rel=0.01)
    assert rpc.call("/fit/waveform", id, 1, 1, 0.5)["min"] == pytest.approx(outline["min"][2:3])

    rpc.call("/fit/start", id, "bell")
    steps = [rpc.expect("/fit/progress")]
    while steps[-1][1] in ("waiting", "fitting"):
        steps.append(rpc.expect("/fit/progress"))
    assert steps[0] == [id, "waiting", 0] and steps[-1] == [id, "done", 1]
    assert steps == sorted(steps, key=lambda step: step[2])

    result = rpc.call("/fit/result", id)
    (studio.folder / "take.wav").write_bytes(data)
    studio.belfry("fit", "bell", "take.wav")
    assert result["profile"] == json.loads((studio.folder / "take.json").read_text())
    assert result["report"]["start"] == pytest.approx(0.5) and result["report"]["figures"][0]["db"] < 0.1
    pictures = result["spectrograms"]
    row_hz = np.geomspace(pictures["high_hz"], pictures["low_hz"], pictures["rows"])
    for which in ("recording", "model"):
        cells = np.frombuffer(base64.b64decode(pictures[which]), "u1").reshape(pictures["rows"], pictures["columns"])
        assert row_hz[cells[:, 100].argmax()] == pytest.approx(1000, rel=0.03)
        assert decibels(rms(sound(rpc, id, which) - bell()) / rms(bell())) < -50
    rpc.call("/fit/close", id)
    with pytest.raises(Refused, match="no upload"):
        rpc.call("/fit/result", id)


def test_osc_uploads_blobs_and_options_reach_the_fit(daemon):
    osc, rpc, data = daemon.osc(), daemon.rpc(), wav(bell(seconds=1))
    id = rpc.call("/fit/begin", "take.wav", len(data))["id"]
    for at in range(0, len(data), 50000):
        osc.run("/fit/upload", id, at, data[at:at + 50000])
    osc.run("/fit/start", id, "body", {"order": 33, "figures_only": True, "length": 0.5})
    assert outcome(rpc, id)["state"] == "done"
    result = rpc.call("/fit/result", id)
    assert result["profile"]["order"] == 33 and "impulse" not in result["profile"]
    assert result["report"]["seconds"] == 0.5


def test_commands_go_on_during_a_fit_which_can_be_cancelled_and_replaced(daemon, slow_file):
    rpc, osc = daemon.rpc(), daemon.osc()
    osc.run("/pools/add", "p", "tone")
    id = upload(rpc, slow_file)
    # The second fit waits behind the first, so it is cancelled before or during its work, however fast that is.
    other = upload(rpc, slow_file)
    rpc.call("/fit/start", other, "bell")
    rpc.call("/fit/start", id, "bell")
    osc.run("/pool/p/on", 69)
    assert rpc.call("/fit/status", id)["state"] in ("waiting", "fitting")
    rpc.call("/fit/cancel", id)
    rpc.call("/fit/close", other)
    with pytest.raises(Refused, match="cancelled"):
        rpc.call("/fit/result", id)
    rpc.call("/fit/start", id, "bell")
    rpc.call("/fit/start", id, "body", {"order": 10})
    assert outcome(rpc, id)["state"] == "done" and rpc.call("/fit/result", id)["profile"]["kind"] == "body"


def test_the_daemon_stops_cleanly_in_the_middle_of_a_fit(daemon, slow_file):
    rpc = daemon.rpc()
    id = upload(rpc, slow_file)
    rpc.call("/fit/start", id, "bell")
    rpc.send({"jsonrpc": "2.0", "id": "behind the fit", "method": "/fit/waveform", "params": [id]})
    wait_for(lambda: rpc.call("/fit/status", id)["state"] != "waiting")
    daemon.stop()
    assert daemon.process.returncode == 0


def test_bad_files_and_requests_are_refused_with_the_cause(daemon):
    rpc = daemon.rpc()
    text, silent = upload(rpc, b"not audio" * 20, "<notes>.txt"), upload(rpc, wav(np.zeros(1000)), "hush.wav")
    partial = rpc.call("/fit/begin", "half.wav", 10)["id"]
    rpc.call("/fit/start", silent, "string")
    assert outcome(rpc, silent)["error"] == "hush.wav: the recording is silent"
    for call, cause in [(("/fit/waveform", text), "<notes>.txt: it is not audio"), (("/fit/result", silent), "silent"),
                        (("/fit/start", partial, "bell"), "0 of its 10 bytes"), (("/fit/start", text, "drum"), "kind"),
                        (("/fit/start", text, "bell", {"end": 2}), 'no option "end"'),
                        (("/fit/start", text, "bell", {"start": -1}), "start"),
                        (("/fit/upload", partial, 0, "!!"), "base64"), (("/fit/sound", text, "model"), "no result"),
                        (("/fit/begin", "huge.wav", 3e9), "huge.wav.*256 MB")]:
        with pytest.raises(Refused, match=cause):
            rpc.call(*call)
    assert rpc.call("/fit/status", text)["state"] == "ready"
