"""`belfry fit` of a folder or an SFZ file, judged by playing the instrument."""
import json

import numpy as np
import pytest
import soundfile

from conftest import decibels, rms, strongest_hz

RATE = 24000
TIME = np.arange(int(0.6 * RATE)) / RATE


def hz_of(key):
    return 440 * 2 ** ((key - 69) / 12)


def ring(key, partials):
    return sum(level * 10 ** (-3 * TIME / t60) * np.sin(2 * np.pi * hz_of(key) * ratio * TIME) for ratio, level, t60 in partials)


def bar(key, level=0.2):
    return ring(key, [(1, level, 1), (2.76, level / 3, 0.5)])


def string(key, level=0.1):
    return ring(key, [(k, level / k, 2 / k ** 0.5) for k in range(1, 7)])


def save(studio, files):
    for name, content in files.items():
        path = studio.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            path.write_text(content)
        else:
            soundfile.write(path, content, RATE, "FLOAT", format="WAV")


def fit(studio, kind, source, *flags):
    run = studio.belfry("fit", kind, source, "-o", "out.json", *flags)
    return run, json.loads((studio.folder / "out.json").read_text())


def play(studio, key, velocity):
    lines = ["0 /master/limiter 0", "0 /pools/add p out", f"0 /pool/p/on {key} {velocity}"]
    return studio.render(studio.score(*lines), seconds=0.6)


def assert_plays(studio, key, velocity, sound):
    heard = play(studio, key, velocity)
    assert decibels(rms(heard) / rms(sound)) == pytest.approx(0, abs=0.5)
    assert strongest_hz(heard) == pytest.approx(hz_of(key), rel=0.003)


@pytest.mark.parametrize("kind, sound", [("bell", bar), ("string", string)])
def test_a_folder_named_an_octave_low_plays_each_recording_at_its_key_and_strength(studio, kind, sound):
    notes = {"set/p/C3.wav": (60, 48, 0.02), "set/ff/C3.wav": (60, 112, 0.2), "set/ff/F#3.wav": (66, 112, 0.1),
             "set/ff/C6.wav": (72, 112, 0.1)}
    save(studio, {name: sound(key, level) for name, (key, _, level) in notes.items()})
    save(studio, {"set/notes.txt": "Recorded in May", "set/ff/D3.wav": np.zeros(RATE), "set/._C3.wav": "x",
                  "set/rel C3.wav": sound(50)})
    run, profile = fit(studio, kind, "set/")
    assert profile["blend"] and len(profile["zones"]) == 4 and "variation" not in profile
    assert "notes.txt" in run.stderr and "D3.wav: the recording is silent" in run.stderr and "._C3" not in run.stderr
    assert "12 semitones higher" in run.stdout and "C6.wav: it sounds as key 72.0" in run.stdout and "rel C3" in run.stdout
    for key, velocity, level in notes.values():
        assert_plays(studio, key, velocity / 127, sound(key, level))


def test_takes_are_averaged_in_level_and_decay_and_set_variation(studio):
    takes = [(0.1, 0.05, 0.8), (0.2, 0.025, 1.0), (0.1, 0.1, 1.6)]
    save(studio, {f"set/A4_rr{i}.wav": ring(69, [(1, low, t60), (2.76, high, 0.5)]) for i, (low, high, t60) in enumerate(takes)})
    _, profile = fit(studio, "bell", "set", "--modes", 2)
    [zone] = profile["zones"]
    low, high = zone["profile"]["modes"]
    assert [low["db"], high["db"]] == pytest.approx(np.mean(20 * np.log10(takes), axis=0)[:2], abs=0.5)
    assert low["t60"] == pytest.approx(1 / np.mean([1 / t60 for *_, t60 in takes]), rel=0.02)
    assert 0.5 < profile["variation"] <= 1


def test_an_sfz_gives_keys_strengths_volumes_and_parts_of_a_file(studio):
    save(studio, {"lib/Samples/Soft One.WAV": bar(60.3, 0.2), "lib/Samples/all.wav": np.concatenate([bar(60.3), bar(67)]),
                  "lib/programs/bars.sfz": f"""<control> default_path=..\\samples\\
                      <group> key=60 tune=-30
                      <region> hivel=63 volume=-14 sample=soft one.wav
                      <region> lovel=64 end={len(TIME) - 1} sample=all.wav
                      <group> <region> key=g4 offset={len(TIME)} sample=all.wav
                      <region> trigger=release sample=lost.wav"""})
    studio.belfry("fit", "bell", "lib/programs/bars.sfz")
    (studio.folder / "bars.json").rename(studio.folder / "out.json")
    assert_plays(studio, 60.3, 32 / 127, bar(60, 0.04))
    assert_plays(studio, 60.3, 95.5 / 127, bar(60))
    assert_plays(studio, 67, 1, bar(67))


def test_a_bars_note_is_heard_under_a_louder_ping(studio):
    save(studio, {"bar.wav": ring(60, [(1, 0.02, 12), (4, 0.005, 3), (10.4, 0.4, 0.4)])})
    assert fit(studio, "bell", "bar.wav")[1]["pitch_hz"] == pytest.approx(hz_of(60), rel=0.002)


def test_a_top_string_is_heard_over_a_louder_knock(studio):
    noise = np.convolve(np.random.default_rng(1).normal(0, 0.03, len(TIME)), np.hanning(40))[:len(TIME)]
    save(studio, {"top.wav": ring(108, [(1, 0.01, 0.8)]) + noise * 10 ** (-3 * TIME / 0.6)})
    assert fit(studio, "string", "top.wav")[1]["pitch_hz"] == pytest.approx(hz_of(108), rel=0.002)


def test_what_makes_no_instrument_is_refused_with_what_to_do(studio):
    save(studio, {"texts/a.txt": "a", "lost.sfz": "<region> sample=a.wav", "loop.sfz": '#include "LOOP.sfz"'})
    save(studio, {f"many/{letter}{octave}v{layer}.wav": "" for letter in "CDEFGAB" for octave in range(5) for layer in range(4)})
    (studio.folder / "empty").mkdir()
    for source, words in {"texts": "no recording could be fitted", "empty": "holds no recordings", "lost.sfz": "correct its path",
                          "loop.sfz": "remove this #include", "many": "add --zones 128"}.items():
        assert words in studio.belfry("fit", "bell", source, "-o", "out.json", status=1).stderr
    assert not (studio.folder / "out.json").exists()
