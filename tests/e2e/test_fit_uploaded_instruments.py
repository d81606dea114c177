"""Many uploaded files become one instrument; and a fit guesses its kind, and grades itself."""
import base64
import io

import numpy as np
import pytest
import soundfile

from daemon import Refused, daemon
from test_fit_daemon import outcome, upload
from test_fit_instruments import RATE, TIME, bar, hz_of, ring, save, string


def wav(samples):
    file = io.BytesIO()
    soundfile.write(file, samples, RATE, "FLOAT", format="WAV")
    return file.getvalue()


def voice(key):
    phase = 2 * np.pi * np.cumsum(hz_of(key) * (1 + 0.015 * np.sin(2 * np.pi * 5.5 * TIME))) / RATE
    return sum(0.1 / (1 + ((k * hz_of(key) - 700) / 300) ** 2) * np.sin(k * phase) for k in range(1, 15)) * np.minimum(TIME / 0.05, 1)


def upload_files(rpc, files):
    contents = [content.encode() if isinstance(content, str) else wav(content) for content in files.values()]
    id = rpc.call("/fit/begin-instrument", "bars", [{"name": name, "size": len(data)} for name, data in zip(files, contents)])["id"]
    rpc.call("/fit/upload", id, 0, base64.b64encode(b"".join(contents)).decode())
    return id


def fit(rpc, id, kind="bell", **options):
    rpc.call("/fit/start", id, kind, options)
    assert outcome(rpc, id) == {"state": "done", "done": 1}
    return rpc.call("/fit/result", id), rpc.call("/fit/recordings", id)


def failure(rpc, id, **options):
    rpc.call("/fit/start", id, "bell", options)
    return outcome(rpc, id)["error"]


def test_each_recording_is_reported_and_can_be_corrected(daemon):
    rpc = daemon.rpc()
    id = upload_files(rpc, {"Soft bars/C4 p.wav": bar(60, 0.05), "Soft bars/C4.wav": bar(60), "Soft bars/A2 ff.wav": bar(67),
                            "Soft bars/notes.txt": "May", "Soft bars/empty.wav": "", "Soft bars/rel C4.wav": bar(50), "Soft bars/.DS_Store": "x"})
    assert rpc.call("/fit/recordings", id) == []
    result, (soft, hard, misnamed, text, empty, release) = fit(rpc, id, "auto")
    assert (result["report"]["kind"], result["report"]["verdict"], result["profile"]["blend"]) == ("bell", "good", True)
    assert (soft["name"], soft["state"], soft["key"], soft["velocity"]) == ("Soft bars/C4 p.wav", "fitted", 60, 0.378)
    assert hard["velocity"] > 0.9 and (misnamed["key"], misnamed["named_key"]) == (67, 45)
    assert [each["zone"] for each in (soft, hard, misnamed)] == [0, 1, 2] and soft["figures"][0]["db"] < 0.5
    assert {each["state"] for each in (text, empty, release)} == {"skipped"}
    assert "notes.txt" in text["reason"] and "empty" in empty["reason"] and "release" in release["reason"]

    corrections = [{"recording": 0, "skip": True}, {"recording": 2, "key": 79, "velocity": 0.5}, {"recording": 5}]
    again, recordings = fit(rpc, id, corrections=corrections)
    assert [each["state"] for each in recordings] == ["skipped", "fitted", "fitted", "skipped", "skipped", "fitted"]
    zone = again["profile"]["zones"][recordings[2]["zone"]]
    assert zone["velocity"] == 0.5 and zone["profile"]["pitch_hz"] == pytest.approx(hz_of(79))
    assert fit(rpc, id, "auto")[0] == result == fit(rpc, id, "auto")[0]
    assert [each["state"] for each in fit(rpc, id, zones=1, corrections=corrections)[1]].count("fitted") == 1
    assert "recording" in failure(rpc, id, corrections=[{"recording": 6, "key": 60}])


def test_an_sfz_finds_its_samples_in_the_upload_and_nowhere_else(studio, daemon):
    rpc = daemon.rpc()
    text = '<control> default_path=..\\SAMPLES\\ #include "keys.txt"'
    files = {"lib/programs/a.sfz": text, "lib/programs/Keys.txt": "<region> key=60 hivel=63 sample=flu\u0308gel.wav",
             "lib/Samples/Fl\u00fcgel.wav": bar(60), "lib/Samples/unused.wav": bar(70)}
    bare = {name.split("/")[-1]: content for name, content in files.items()}
    samples_apart = {name.replace("lib/Samples", "Samples"): content for name, content in files.items()}
    for upload_as in files, bare, samples_apart | {"Fl\u00fcgel.wav": bar(72)}:
        [recording] = fit(rpc, upload_files(rpc, upload_as))[1]
        assert (recording["key"], recording["velocity"]) == (60, 0.252)
    twins = {"a.sfz": "<region> sample=soft/c/a.wav <region> sample=loud/c/a.wav", "c/a.wav": bar(60)}
    assert "have one name" in failure(rpc, upload_files(rpc, twins))

    save(studio, {"private.wav": bar(60), "private.txt": "<region> sample=a.wav"})
    escapes = [f"<region> sample={studio.folder}/private.wav", f"<region> sample={'../' * 12}{studio.folder}/private.wav",
               "<region> sample=private.wav", f'#include "{studio.folder}/private.txt"']
    id = upload_files(rpc, {f"{index}.sfz": text for index, text in enumerate(escapes)} | {"a.wav": bar(60)})
    assert "several SFZ files" in failure(rpc, id)
    for index in range(len(escapes)):
        assert "in the upload" in failure(rpc, id, sfz=f"{index}.sfz")
    assert [each["name"] for each in fit(rpc, id, sfz="")[1]] == ["a.wav"]


def test_what_does_not_suit_an_instrument_is_refused(daemon):
    rpc = daemon.rpc()
    id = upload_files(rpc, {"a.wav": bar(60)})
    for words, *command in [("limit is 256 MB", "/fit/begin-instrument", "x", [{"name": "a", "size": 2e8}] * 2),
                            ("1 to 4096", "/fit/begin-instrument", "x", [{"name": "a", "size": 1}] * 4097),
                            ("1 to 4096", "/fit/begin-instrument", "x", {}), ("name", "/fit/begin-instrument", "x", [{"name": "..", "size": 1}]),
                            ("size", "/fit/begin-instrument", "x", [{"name": "a", "size": -1}]),
                            ("one recording", "/fit/start", id, "body"), ("one recording", "/fit/waveform", id),
                            ("no option", "/fit/start", id, "bell", {"pitch_hz": 440}),
                            ("velocity", "/fit/start", id, "bell", {"corrections": [{"recording": 0, "velocity": 64}]})]:
        with pytest.raises(Refused, match=words):
            rpc.call(*command)


def test_the_kind_is_guessed_from_the_sound(daemon):
    rpc = daemon.rpc()
    for kind, sound in ("bell", bar), ("string", string), ("formant", voice):
        id = upload(rpc, wav(sound(57)))
        rpc.call("/fit/start", id, "auto")
        outcome(rpc, id)
        result = rpc.call("/fit/result", id)
        assert result["report"]["kind"] == result["profile"]["kind"] == kind


def test_a_fit_that_is_not_good_says_what_to_try(studio):
    save(studio, {"string.wav": string(57), "bar.wav": ring(57, [(ratio, 0.1, 1) for ratio in (1, 2.76, 5.4, 8.9, 13.3)])})
    assert "grade  good\n" in studio.belfry("fit", "auto", "string.wav", "-o", "out.json").stdout
    assert 'try the kind "string"' in studio.belfry("fit", "formant", "string.wav", "-o", "out.json").stdout
    assert "grade  poor; allow it more modes" in studio.belfry("fit", "bell", "bar.wav", "-o", "out.json", "--modes", 1).stdout
