"""The benchmark plays what it says, and its page lists what it measures. Nothing here depends on speed."""
import dataclasses
import importlib
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from conftest import BUILD, ROOT, decibels, rms

PAGE = ROOT / "docs/internals/performance.md"


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests/bench")
    return importlib.import_module


def test_the_benchmark_names_its_rows():
    done = subprocess.run([sys.executable, "-B", ROOT / "tests/bench/bench.py", "--build", BUILD, "bells"],
                          capture_output=True, text=True, timeout=300)
    assert done.returncode == 2 and "bell-16000" in done.stderr


def test_the_page_has_each_row_once(load):
    rows = [row for group in load("bench").GROUPS.values() for row in group]
    assert re.findall(r"^\| `([\w-]+)` \|", PAGE.read_text(), re.MULTILINE) == rows


def test_an_update_replaces_only_what_was_measured(load, tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Text | more\n\n| Held | Old |\n|---|---|\n| `a` | 1 |\n| `b` | 2 |\n")
    report = load("report").Report()
    report.heading(["Held"], ["New"])
    report.add(["`b`", "3"])
    report.update(page)
    assert page.read_text() == "Text | more\n\n| Held | New |\n|---|--:|\n| `a` | 1 |\n| `b` | 3 |\n"


def test_a_timer_leaves_out_the_start(load):
    timing = load("timing")
    players = [lambda seconds, rate=rate: timing.Cost(0.7 + rate * seconds, 1 + seconds) for rate in (0.001, 0.2, 9)]
    costs = timing.Timer(runs=2, effort=0.4).costs_of_a_second(players, 0.2, 20)
    assert [cost.cpu for cost in costs] == pytest.approx([0.001, 0.2, 9])


def test_played_voices_are_each_struck_once_a_cycle(load):
    for workload in load("workloads").PLAYED:
        times, pitches, _ = np.array(workload.notes(3 * workload.cycle)).T
        assert np.diff(times) == pytest.approx(workload.cycle / workload.voices)
        assert set(np.unique(pitches, return_counts=True)[1]) == {3}


def test_the_piece_sounds_to_its_end_with_no_complaint(load, studio):
    (studio.folder / "piece.mid").write_bytes(load("piece").midi_file(4))
    done = studio.belfry("render", "piece.mid", "--profile", "tone.json", "-o", "out.wav", "--seconds", 4)
    assert "piece.mid" not in done.stderr
    assert min(map(rms, soundfile.read(studio.folder / "out.wav")[0].reshape(8, -1))) > 0.01


@pytest.mark.skipif(not shutil.which("scsynth"), reason="needs scsynth")
def test_scsynth_is_given_the_same_bells(load, tmp_path):
    players, workloads = load("players"), load("workloads")
    bells = dataclasses.replace(workloads.HELD[0], voices=3)
    players.Belfry(BUILD, tmp_path).voices(bells, "baseline")(0.2)
    players.scsynth_player(bells, bells.peer, tmp_path)(0.2)
    assert len(bells.profile["modes"]) == 32
    ours, theirs = (np.abs(np.fft.rfft(soundfile.read(tmp_path / name)[0][:9600] * np.hanning(9600)[:, None], axis=0))
                    for name in ("belfry.wav", "scsynth.wav"))
    assert decibels(rms(ours / rms(ours) - theirs / rms(theirs))) < -20
