"""Files that earlier releases wrote must open whole and play as they did. tests/fixtures/record.py made them."""
import json
import shutil

import numpy as np
import pytest

from conftest import ROOT, decibels
from daemon import Daemon

RELEASES = sorted((ROOT / "tests/fixtures").glob("format-*"))
PROFILES = [path for release in RELEASES for path in sorted(release.glob("profiles/*.json"))]
RATE, STEP = 48000, 12000
BAND_EDGES = 50 * 2 ** (np.arange(17) / 2)
# Two notes far apart, in pitch and velocity, so that zones and transposition are heard.
NOTES = ["0 /pool/main/on 57 1", "0.6 /pool/main/off 57", "0.75 /pool/main/on 76 0.4"]
PERFORMANCE = ["0 /midi 176 21 100", "0 /midi 144 64 100", "0.5 /midi 128 64 0", "0.3 /pool/harp/on 55 0.8"]


def load(path):
    return json.loads(path.read_text())


def levels(samples):
    """dB in each half octave, for each quarter of a second of each channel."""
    pieces = samples.T.reshape(-1, STEP)
    power = np.abs(np.fft.rfft(pieces * np.hamming(STEP)) / STEP) ** 2
    return decibels(np.sqrt(np.add.reduceat(power, np.round(BAND_EDGES * STEP / RATE).astype(int), axis=1)))


def play(studio, release, path):
    """The levels of a profile, scene or state."""
    shutil.copytree(release / "profiles", studio.folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    kind = load(path).get("kind")
    if kind is None:
        return levels(studio.render(studio.score(*PERFORMANCE), "--scene", path, seconds=2, channels=3))
    effects = {"body": f"0 /pool/main/body {path.stem}", "room": f"0 /master/room {path.stem}"}
    lines = ["0 /pools/add main bell", effects[kind]] if kind in effects else [f"0 /pools/add main {path.stem}"]
    return levels(studio.render(studio.score(*lines, *NOTES), seconds=1.5))


def assert_plays_as_it_did(studio, release, path):
    then, now = np.array(load(release / "levels.json")[str(path.relative_to(release))]), play(studio, release, path)
    floor = then.max() - 40
    assert floor > -110
    assert np.abs(np.maximum(now, floor) - np.maximum(then, floor)).max() < 1


def assert_holds(whole, part, place=""):
    """A later release may add fields, but not lose or change one."""
    if isinstance(part, dict):
        for key, value in part.items():
            assert key in whole, f"{place}/{key} is lost"
            assert_holds(whole[key], value, f"{place}/{key}")
    elif isinstance(part, list):
        assert len(whole) == len(part), place
        for index, value in enumerate(part):
            assert_holds(whole[index], value, f"{place}/{index}")
    else:
        assert whole == pytest.approx(part), place


def test_every_kind_has_a_fixture(studio):
    with Daemon(studio.folder) as daemon:
        kinds = set(daemon.rpc().call("/commands")["params"])
    assert kinds | {"zones"} == {load(path)["kind"] for path in PROFILES}


@pytest.mark.parametrize("path", PROFILES, ids=lambda path: f"{path.parents[1].name}-{path.stem}")
def test_a_profile_plays(studio, path):
    assert_plays_as_it_did(studio, path.parents[1], path)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
class TestRelease:
    def test_its_profiles_pass_through_the_store_unchanged(self, studio, release):
        with Daemon(studio.folder) as daemon:
            rpc = daemon.rpc()
            for path in release.glob("profiles/*.json"):
                rpc.call("/profiles/put", path.stem, load(path))
                assert rpc.call("/profiles/get", path.stem) == load(studio.folder / path.name) == load(path)

    def test_its_scene(self, studio, release):
        path = release / "profiles/scenes/gallery.json"
        assert_plays_as_it_did(studio, release, path)
        with Daemon(studio.folder, "--channels", 3, "--scene", "gallery") as daemon:
            assert_holds(daemon.rpc().call("/scenes/current"), load(path))

    def test_its_state(self, studio, release):
        assert_plays_as_it_did(studio, release, release / "state/state.json")
        for newest in "state.json", "state.previous.json":
            state = studio.folder / f"from-{newest}"
            state.mkdir()
            for path in release.glob("state/*"):
                damaged = path.name == "state.json" != newest
                (state / path.name).write_bytes(path.read_bytes()[:100 if damaged else None])
            with Daemon(studio.folder, "--channels", 3, "--state", state) as daemon:
                assert_holds(daemon.rpc().call("/scenes/current"), load(release / "state" / newest))
            assert len(list(state.glob("*damaged*"))) == (newest != "state.json")
