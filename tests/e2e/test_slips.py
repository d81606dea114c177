"""Slips in scenes, profiles and names are named, and what is right draws no word."""
import copy
import json
import time
import unicodedata
from urllib.parse import quote

import pytest

from conftest import ROOT, TONE
from daemon import Daemon, Refused, daemon, wait_for  # noqa: F401

POINT = [{"hz": 500, "db": 0}]
CLIP = {"rate": 48000, "samples": "AACAPw=="}
MODE = {"hz": 440, "t60": 1, "db": -12, "phase": 0}
SHAPE = {"prototype": "hann", "lookup": 0, "distortion": 0, "am_depth": 0, "am_spacing": 2, "pm_depth": 0,
         "skirts": [{"width": 3, "db": -20}]}
VOWEL = {"shape": SHAPE, "pitch_levels": POINT,
         "formants": [{"hz": 650, "bandwidth": 80, "db": 0, "tracks_pitch": False, "ratio": 1, "shape": SHAPE,
                       "envelope": [{"seconds": 0, "level": 1}]}]}
BELL = {"format": 1, "kind": "bell", "pitch_hz": 440, "model": "modal", "modes": [MODE],
        "excitation": [{"type": "residual", "seconds": 0.01, "residual": CLIP, "residual_db": 0, "velocity_tilt": 1,
                        "velocity_low": 0, "velocity_high": 1, "impacts": [{"seconds": 0.1, "db": -6}]}]}

# Every field that the manual gives, at every level.
DOCUMENTS = {
    "bell": BELL,
    "zones": {"format": 1, "kind": "zones", "pitch_hz": 440, "description": "", "credit": "", "_mine": 1,
              "zones": [{"name": "a", "low": 0, "high": 99, "velocity_low": 0, "velocity_high": 1, "profile": BELL}]},
    "string": {"format": 1, "kind": "string", "pitch_hz": 440, "inharmonicity": 0, "loss_order": 2, "dispersion_order": 0,
               "release": 0.1, "decays": [{"hz": 440, "t60": 1}], "measured": [{"hz": 440, "t60": 1}],
               "beats": [{"partial": 1, "offset_hz": 1, "decay": 1, "db": -6, "phase": 0}],
               "excitation": {"type": "recorded", "position": 0.1, "hardness": 0.5, "softening": 0, "brightening": 6, "db": 0,
                              "levels": POINT, "attack": CLIP, "knock": [MODE]}},
    "formant": {"format": 1, "kind": "formant", "pitch_hz": 165, "model": "additive", "attack": 0.1, "release": 0.1,
                "vibrato_cents": 1, "vibrato_hz": 5, "vibrato_onset": 0, "vibrato_spread": 0, "jitter_cents": 0,
                "breath": 0, "darkening": 0, "contour": [{"seconds": 0, "cents": 0}], **VOWEL, "vowels": [VOWEL]},
    "body": {"format": 1, "kind": "body", "method": "model", "order": 2, "warp": 0, "response": POINT, "impulse": CLIP,
             "edits": POINT, "bands": POINT,
             "resonance_edits": [{"hz": 500, "low_hz": 400, "high_hz": 600, "db": 0, "shift_hz": 0, "widen": 1}]},
    "scene": {"format": 1, "comment": "", "master": {"gain": -6, "limiter": True}, "tuning": {"scl": "", "kbm": ""},
              "pools": [{"name": "p", "profile": "tone", "voices": 2, "body": "", "input": 0, "outputs": [1], "vowels": [],
                         "params": {}, "tuning": {"scl": ""}}],
              "speakers": {"rolloff": 6, "blur": 1, "channels": [{"name": "a", "x": 0, "y": 0, "trim": 0}]},
              "midi": {"routes": [{"pool": "p", "channel": 1, "low": 0, "high": 99, "transpose": 0, "curve": 1}],
                       "controls": [{"source": 1, "target": "/pool/p/gain", "low": -9, "high": 0, "channel": 1}],
                       "programs": [{"program": 1, "scene": "demo"}], "bend_range": 2, "mpe": {"lower": 0, "upper": 0}},
              "auto": {"loops": [{"score": ["0 /pool/p/on 60"], "every": 9}],
                       "chimes": [{"pool": "p", "notes": [60], "per_minute": 1, "gusts": 0, "velocity_low": 0.1,
                                   "velocity_high": 1, "width": 0, "hold": 0, "seed": 1}],
                       "timetable": [{"at": "09:00", "days": ["mon"], "command": ["/master/gain", 0], "catch_up": True},
                                     {"at": "09:00", "strike": {"pool": "p", "note": 60, "velocity": 1, "gap": 1}}],
                       "quiet": [{"from": "22:00", "to": "08:00", "days": ["mon"]}]}},
}
POOL = {"name": "tower", "profile": "tone"}


def objects(value, path=""):
    if isinstance(value, dict):
        yield path, value
        for key, inner in list(value.items()):
            yield from objects(inner, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            yield from objects(inner, f"{path}[{index}]")


def field_warnings(studio, document):
    (studio.folder / "it.json").write_text(json.dumps(document))
    said = studio.belfry("render", "it.json", "-o", "out.wav", "--seconds", 0.01, "--profiles", studio.folder).stderr
    return [line for line in said.splitlines() if "the field" in line or "there is no" in line]


def store_scene(studio, name, **sections):
    (studio.folder / "scenes").mkdir(exist_ok=True)
    (studio.folder / "scenes" / f"{name}.json").write_text(json.dumps({"format": 1, **sections}))


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_a_stray_field_is_named_at_every_level_and_no_right_one_is(studio, kind):
    assert field_warnings(studio, DOCUMENTS[kind]) == []
    places = [path for path, _ in objects(DOCUMENTS[kind]) if not path.endswith("params")]
    for chunk in places[:10], places[10:]:  # the log takes ten warnings at once
        document = json.loads(json.dumps(DOCUMENTS[kind]))
        for path, item in objects(document):
            if path in chunk:
                item[f"stray{places.index(path)}"] = 1
        said = "\n".join(field_warnings(studio, document))
        for path in chunk:
            assert f'{path}: the field "stray{places.index(path)}" is unknown' in said


@pytest.mark.plain_build
def test_nothing_that_is_shipped_draws_a_warning(studio):
    for path in (ROOT / "profiles").glob("*.json"):
        assert studio.belfry("show", path).stderr == ""
    for path in (ROOT / "profiles/scenes").glob("*.json"):
        assert field_warnings(studio, json.loads(path.read_text())) == []


@pytest.mark.parametrize("document, warning", [
    ({"pools": [{**POOL, "gain": -30}]}, 'pools[0]: the field "gain" has no effect here; it belongs in "pools.params"'),
    ({"pools": [{**POOL, "gian": -30}]}, 'did you mean "gain", in "pools.params"?'),
    ({"pools": [{**POOL, "voice": 3}]}, 'did you mean "voices"?'),
    ({"pools": [], "gain": -30}, 'it belongs in "master"'),
    ({"pools": [], "timetable": []}, 'it belongs in "auto"'),
    ({"pools": [], "midi": {"speakers": {}}}, "it belongs at the top level"),
    ({"pools": [], "auto": {"quiet_hours": []}}, 'did you mean "quiet"?'),
    ({**TONE, "modes": [{"hz": 440, "t60": 1, "phse": 0}] * 40}, 'modes[0] and 39 more: the field "phse"'),
    ({**TONE, "velocity_tilt": 3}, 'it belongs in "excitation"'),
    ({"pools": [POOL], "auto": {"chimes": [{"pool": "towre", "notes": [60]}]}},
     'auto.chimes[0]: there is no pool "towre"; did you mean "tower"?'),
    ({"pools": [POOL], "auto": {"loops": [{"score": ["9 /pool/towre/on 60"]}]}}, 'auto.loops[0]: there is no pool "towre"'),
    ({"pools": [POOL], "auto": {"timetable": [{"at": "09:00", "command": ["/pool/tower/gian", 0]}]}}, '"/pool/tower/gain"?'),
    ({"pools": [POOL], "auto": {"timetable": [{"at": "09:00", "command": ["/scenes/load", "dmeo"]}]}}, '"demo"?'),
    ({"pools": [POOL], "midi": {"routes": [{"pool": "towre"}]}}, 'midi.routes[0]: there is no pool "towre"'),
    ({"pools": [POOL], "midi": {"controls": [{"source": 1, "target": "/pool/towre/pan"}]}}, 'no pool "towre"'),
    ({"pools": [POOL], "midi": {"programs": [{"program": 1, "scene": "dmeo"}]}}, 'there is no scene "dmeo"')])
def test_a_warning_says_what_was_likely_meant(studio, document, warning):
    line = field_warnings(studio, {"format": 1, **document})[0]
    assert warning in line


def test_a_pool_that_the_timetable_brings_is_not_missing(studio):
    store_scene(studio, "night", pools=[POOL])
    commands = [["/pool/tower/on", 60], ["/pool/late/on", 60], ["/pool/x*/on", 60], ["/scenes/load", "night"],
                ["/pools/add", "late", "tone"]]
    timetable = [{"at": "09:00", "command": command} for command in commands]
    assert field_warnings(studio, {"format": 1, "pools": [], "auto": {"timetable": timetable}}) == []


def test_subscribers_hear_of_slips_however_they_arrive(studio, daemon):
    client = daemon.rpc()
    client.call("/subscribe", "changes")
    store_scene(studio, "stored", one=1)
    for word, *command in [("one", "/scenes/load", "stored"), ("two", "/scenes/put", "s", {"format": 1, "two": 1}),
                           ("three", "/auto/set", {"three": 1}), ("four", "/midi/set", {"routes": [{"pool": "four"}]}),
                           ("five", "/speakers/set", {"five": 1}),
                           ("six", "/profiles/put", "b", {"format": 1, **TONE, "six": 1})]:
        client.call(*command)
        assert f'"{word}"' in client.expect("/warning")[0]


def test_unknown_fields_outlast_a_save_at_every_level(studio, daemon):
    scene = copy.deepcopy(DOCUMENTS["scene"])
    del scene["pools"][0]["tuning"]
    scene["midi"]["routes"].append({"pool": "p", "channel": 2})
    marked = [(path, item) for path, item in objects(scene) if not path.endswith("params")]
    for path, item in marked:
        item["mine"] = path
    store_scene(studio, "show", **scene)
    client = daemon.rpc()
    client.call("/scenes/load", "show")
    client.call("/pool/p/gain", -3)
    client.call("/scenes/save", "show")
    saved = dict(objects(client.call("/scenes/get", "show")))
    assert [saved[path].get("mine") for path, _ in marked] == [path for path, _ in marked]
    assert saved["pools[0].params"] == {"gain": -3}


def test_a_slip_that_cannot_load_is_refused_with_the_likely_name(daemon):
    with pytest.raises(Refused, match='"modes" is missing; is "mods" meant'):
        daemon.rpc().call("/profiles/put", "b", {"format": 1, "kind": "bell", "pitch_hz": 440, "mods": [MODE]})
    with pytest.raises(Refused, match='"gian"; did you mean "gain"'):
        daemon.rpc().call("/scenes/put", "s", {"format": 1, "pools": [{**POOL, "params": {"gian": -3}}]})


def test_oscquery_finds_a_pool_whatever_its_name_holds(daemon):
    client = daemon.rpc()
    for name in "a+b", "c++", "r&b", "x;y", "a=b", "a%20b", "Glöckchen":
        client.call("/pools/add", name, "tone", 1)
        for typed in quote(name, safe=""), quote(unicodedata.normalize("NFD", name), safe="+&;="):
            assert json.loads(daemon.get(f"/pool/{typed}/gain")[2])["FULL_PATH"] == f"/pool/{name}/gain"


def test_a_refusal_gives_the_nearest_name(daemon):
    client = daemon.rpc()
    client.call("/pools/add", "tower", "tone")
    for meant, *command in [("tower", "/pool/towre/on", 60), ("tower", "/pools/remove", "Tower"),
                            ("tower", "/midi/route", "towr"), ("pan", "/midi/map", 1, "/pool/tower/pna"),
                            ("gain", "/pool/tower/on", 60, 1, "gian", 0), ("/pool/tower/gain", "/pool/tower/gain/", 0),
                            ("/master/gain", "master/gain", 0), ("handbell", "/pools/add", "q", "handbel"),
                            ("wind-chimes", "/scenes/load", "wind chimes")]:
        with pytest.raises(Refused, match=f'did you mean .?"{meant}.?"'):
            client.call(*command)


@pytest.mark.parametrize("first, second", [("NFC", "NFD"), ("NFD", "NFC")])
def test_a_name_is_the_same_however_its_accents_are_encoded(daemon, first, second):
    one, other = (unicodedata.normalize(form, "Glöckchen") for form in (first, second))
    client = daemon.rpc()
    client.call("/profiles/put", one, {"format": 1, **TONE})
    client.call("/profiles/put", other, {"format": 1, **TONE, "pitch_hz": 441})
    assert client.call("/profiles/get", one)["pitch_hz"] == 441 and other not in client.call("/profiles/list")
    client.call("/pools/add", one, other)
    client.call("/pools/add", other, other, 5)
    client.call("/midi/route", other)
    client.call("/midi", 144, 69, 100)
    client.call(f"/pool/{other}/on", 60)
    wait_for(lambda: client.call("/status")["voices"] == 2)
    client.call("/profiles/rename", one, "plain")
    assert [(pool["name"], pool["profile"], pool["voices"]) for pool in client.call("/pools/list")] == [(one, "plain", 5)]
    client.call("/scenes/save", one)
    client.call("/scenes/load", other)


def test_twins_that_are_stored_both_stay_reachable(studio, daemon):
    twins = [unicodedata.normalize(form, "Glöckchen") for form in ("NFC", "NFD")]
    for pitch, name in enumerate(twins, 100):
        studio.profile(name, **{**TONE, "pitch_hz": pitch})
    store_scene(studio, "twins", pools=[{"name": name, "profile": name} for name in twins])
    client = daemon.rpc()
    client.call("/pools/add", twins[0], twins[1])
    client.call("/scenes/load", "twins")
    assert [client.call("/profiles/get", name)["pitch_hz"] for name in twins] == [100, 101]
    client.call(f"/pool/{twins[1]}/gain", -9)
    client.call("/profiles/rename", twins[0], "plain")
    assert [(pool["profile"], pool["params"]["gain"]) for pool in client.call("/pools/list")] == [("plain", 0), (twins[1], -9)]


def entry(hours_ago, *command):
    at = time.strftime("%H:%M:%S", time.gmtime(time.time() - 3600 * hours_ago))
    return {"at": at, "command": list(command), "catch_up": True}


def test_a_timetable_catches_up_on_a_load_and_on_resuming_but_a_load_brings_no_other(studio, monkeypatch):
    monkeypatch.setenv("TZ", "UTC0")
    store_scene(studio, "other", pools=[{**POOL, "name": "other"}])
    store_scene(studio, "show", pools=[POOL], master={"gain": 0}, midi={"programs": [{"program": 5, "scene": "other"}]},
                auto={"timetable": [entry(1, "/master/gain", -12), entry(5, "/master/gain", -3),
                                    entry(2, "/scenes/load", "other"), entry(3, "/midi", 192, 5)]})
    with Daemon(studio.folder) as running:
        client = running.rpc()

        def stands():
            scene = client.call("/scenes/current")
            return scene["master"]["gain"], scene["pools"][0]["name"]

        client.call("/scenes/load", "show")
        wait_for(lambda: stands() == (-12, "tower"))
        client.call("/auto/pause")
        client.call("/master/gain", 0)
        client.call("/auto/resume")
        wait_for(lambda: stands() == (-12, "other"))


@pytest.mark.parametrize("route, pool, warned", [
    ("old", "new tone", True), ("*", "new tone", False), (None, "new tone", False), ("old", "old tone 8", False),
    ("old", "new guitar-body", False), ("old", "~editor-1 tone", False)])
def test_a_new_pool_that_midi_will_not_reach_draws_a_warning(studio, route, pool, warned):
    score = studio.score("0 /pools/add old tone", *([f"0 /midi/route {route}"] if route else []), f"0 /pools/add {pool}")
    said = studio.belfry("render", score, "-o", "/dev/null", "--seconds", 0.01, "--profiles", studio.folder).stderr
    assert ('MIDI will not reach the pool "new"' in said) if warned else "warning" not in said
