"""What the engine makes of notes and parameters, against the formulas of the manual."""
import json

import numpy as np
import pytest
import soundfile

from conftest import ROOT, decibels, rms, strongest_hz

RATE = 48000
AMPLITUDE = 10 ** (-12 / 20)
SINGER = {"kind": "formant", "pitch_hz": 220, "formants": [{"hz": 660, "bandwidth": 300, "db": -20}]}


def tone(seconds, hz=440, start=0, t60=60):
    t = np.arange(round(seconds * RATE)) / RATE - round(start * RATE) / RATE
    return (t >= 0) * AMPLITUDE * 10 ** (-3 * t / t60) * np.sin(2 * np.pi * hz * t)


def play(studio, *lines, seconds=0.5, channels=1, flags=()):
    return studio.render(studio.score(*lines), *flags, seconds=seconds, channels=channels)


def level_at(samples, hz):
    window = np.hanning(len(samples))
    return 2 * abs(np.sum(samples * window * np.exp(-2j * np.pi * hz * np.arange(len(samples)) / RATE))) / window.sum()


def is_smooth(samples):
    """No corner is sharper than a straight fade of 5 ms has, and so no step is above 0.3% of the tone."""
    faded = AMPLITUDE * np.clip(np.arange(-9, 999) / (0.005 * RATE), 0, 1)
    return np.abs(np.diff(samples, 4)).max() < np.abs(np.diff(faded, 4)).max()


def gains_of(samples):
    reference = tone(len(samples) / RATE)
    return samples.T @ reference / (reference @ reference)


def test_a_voice_adds_to_its_pool_and_starts_at_the_targets(studio):
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/on 57 0.5 gain -2 bend 5 decay 0.1", "0 /pool/p/gain -4",
               "0 /master/gain 3", "0 /pool/p/bend 7", "0 /pool/p/decay 0.5", "0.1 /pool/p/gain -4")
    assert np.abs(got - 0.5 * 10 ** (-3 / 20) * tone(0.5, t60=3)).max() < 1e-4


def test_a_note_just_after_a_jump_is_not_smoothed(studio):
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/on 69 1 gain -144", "0.1 /pool/p/gain -6", "0.102 /pool/p/on 69")
    assert np.abs(got - 10 ** (-6 / 20) * tone(0.5, start=0.102)).max() < 1e-4


@pytest.mark.parametrize("address", ["/pool/p/gain", "/master/gain"])
def test_a_ramp_is_even_in_decibels_and_starts_on_its_sample(studio, address):
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/on 69", f"0.1003 {address} -24 0.2", "0.2 /pool/p/on 81")
    ramp = 10 ** (-24 * np.clip((np.arange(len(got)) - round(0.1003 * RATE)) / (0.2 * RATE), 0, 1) / 20)
    assert np.abs(got - ramp * (tone(0.5) + tone(0.5, 880, 0.2))).max() < 1e-4


@pytest.mark.parametrize("pool, voice", [(0, 0), (-1, 0), (0.25, 0.25), (1, 0.5)])
def test_two_channels_follow_the_cosine_law(studio, pool, voice):
    got = play(studio, "0 /pools/add p tone", f"0 /pool/p/pan {pool}", f"0 /pool/p/on 69 pan {voice}", channels=2)
    angle = (min(pool + voice, 1) + 1) * np.pi / 4
    assert gains_of(got) == pytest.approx([np.cos(angle), np.sin(angle)], abs=1e-5)


@pytest.mark.parametrize("channels, pan, wanted", [
    (4, 0, {0: 0.5, 1: 0.5}), (4, 0.25, {1: 1}), (4, -0.75, {3: 1}), (4, 1.25, {3: 1}), (3, -2 / 3, {2: 0.5, 0: 0.5}),
    (64, 1, {32: 0.5, 33: 0.5})])
def test_more_channels_form_a_ring_that_wraps(studio, channels, pan, wanted):
    got = play(studio, "0 /pools/add p tone", f"0 /pool/p/pan {pan / 2}", f"0 /pool/p/on 69 pan {pan / 2}",
               seconds=0.1, channels=channels)
    assert gains_of(got) ** 2 == pytest.approx([wanted.get(channel, 0) for channel in range(channels)], abs=1e-5)


def test_a_voice_that_circles_the_ring_does_not_sweep_back(studio):
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/on 69 pan 0.98", "0.1 /pool/p/set 69 pan -0.98", channels=8)
    assert np.abs(got[:, [0, 1, 2, 3, 6, 7]]).max() == 0


def test_positions_pan_by_distance_with_trims(studio):
    speakers = [{"x": -3, "y": 2, "trim": -6}, {"x": 3, "y": 2}, {"x": 0, "y": -4}, {}]
    got = play(studio, f"0 /speakers/set {json.dumps({'channels': speakers, 'rolloff': 9, 'blur': 1})}",
               "0 /pools/add p tone", "0 /pool/p/x 1", "0 /pool/p/on 69 y 1 pan -0.5", channels=4)
    gains = np.array([((1 - 0.5 * 3 - s["x"]) ** 2 + (1 - s["y"]) ** 2 + 1) ** (-9 / 12.0412) for s in speakers[:3]])
    assert gains_of(got) == pytest.approx([*gains / np.linalg.norm(gains) * [10 ** (-6 / 20), 1, 1], 0], abs=1e-4)


def test_a_pool_is_routed_to_its_outputs_and_spreads_over_them(studio):
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/outputs 5 2", "0 /pool/p/on 69 pan -1 spread 0.25", channels=6)
    assert gains_of(got) ** 2 == pytest.approx([0, 0.2, 0, 0, 0.8, 0], abs=1e-5)


def test_the_speaker_test_visits_each_channel_in_turn(studio):
    got = play(studio, "0 /speakers/test", seconds=3.5, channels=3)
    levels = [[rms(got[second * RATE + 1000:second * RATE + 27000, channel]) for channel in range(3)] for second in range(4)]
    assert np.array(levels) == pytest.approx(10 ** (-30 / 20) * np.eye(4, 3), rel=0.1)


def test_the_limiter_is_exact_until_needed_and_again_a_second_later(studio):
    lines = ["0 /pools/add p tone", "0 /pools/add q click", "0 /pool/p/on 69", "0.2 /pool/q/on 69 1 gain 40"]
    limited, free = (play(studio, f"0 /master/limiter {on}", *lines, seconds=1.5) for on in (1, 0))
    over = np.flatnonzero(np.abs(free) > 10 ** (-1 / 20))
    assert np.abs(free).max() > 20 and np.abs(limited).max() <= 1
    assert np.array_equal(limited[:over[0]], free[:over[0]])
    assert np.array_equal(limited[over[-1] + RATE:], free[over[-1] + RATE:])


@pytest.mark.parametrize("lines, stolen", [
    (["0 /pool/p/on 57 0.1", "0 /pool/p/on 69 1", "0.05 /pool/p/off 69"], 440),
    (["0 /pool/p/on 57 1", "0 /pool/p/on 69 0.1"], 440),
    (["0 /pool/p/on 57", "0.05 /pool/p/on 69"], 220)])
def test_a_full_pool_steals_released_then_quiet_then_old_voices(studio, lines, stolen):
    got = play(studio, "0 /pools/add p tone 2", *lines, "0.2 /pool/p/on 76 0.001")
    assert level_at(got[-9600:], stolen) < 1e-5 < 1e-2 < level_at(got[-9600:], 660 - stolen)
    assert is_smooth(got[4800:])


def test_a_restrike_adds_to_the_ringing_voice(studio):
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/on 69", "0.1001 /pool/p/on 69")
    assert np.abs(got - tone(0.5) - tone(0.5, start=0.1001)).max() < 1e-4


@pytest.mark.parametrize("off, left", [("off 57.0005", [330, 440]), ("off 57.01", [220, 330, 440]), ("on 57 0", [330, 440]),
                                       ("off third", [220, 330]), ("off 7", [220, 440]), ("release", [])])
def test_off_finds_the_oldest_voice_by_note_or_id(studio, off, left):
    studio.profile("singer", **{**SINGER, "formants": [{"hz": 330, "bandwidth": 400, "db": -20}]})
    got = play(studio, "0 /pools/add p singer", "0 /pool/p/decay 0.05", "0 /pool/p/on 57 1 hz 221",
               "0.01 /pool/p/on 57 hz 330 id 7", "0.02 /pool/p/on 57 hz 470 id third", f"0.1 /pool/p/{off}", seconds=1)
    assert [name for name, hz in {220: 221, 330: 330, 440: 470}.items() if level_at(got[-19200:], hz) > 1e-3] == left


@pytest.mark.parametrize("lines", [["on 60 id 62", "off 62", "on 62", "off 62"], ["on 60", "profile guitar-body"],
                                   ["sustain 1", "on 60", "off 60", "profile tone", "sustain 0"]])
def test_no_note_is_left_singing(studio, lines):
    studio.profile("singer", **SINGER)
    got = play(studio, "0 /pools/add p singer", "0 /pool/p/decay 0.2",
               *(f"0.0{k} /pool/p/{line}" for k, line in enumerate(lines)), seconds=2)
    assert got.any() and not got[-4800:].any()


@pytest.mark.parametrize("change", ["/pool/p/profile other", "/pools/add p singer 2"])
def test_a_swap_into_a_full_pool_keeps_the_held_note(studio, change):
    studio.profile("singer", **SINGER)
    studio.profile("other", **SINGER, description="The same sound")
    got = play(studio, "0 /pools/add p singer", "0 /pool/p/decay 100", *["0 /pool/p/on 80 0.01"] * 63,
               "0.04 /pool/p/release", "0.05 /pool/p/trigger", f"0.1 {change}", "0.1 /pool/p/on 81 0.01")
    assert level_at(got[-9600:], 660) == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("before", ["/pools/remove p", "/pool/p/profile church-bell", "/pool/p/body cello-body"])
def test_a_panic_cuts_short_what_is_already_fading(studio, before):
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/body violin-body", "0 /pool/p/on 69", f"0.2 {before}", "0.202 /panic")
    assert not got[round(0.22 * RATE):].any()


def test_a_removed_pool_with_a_body_only_falls(studio):
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/body violin-body", "0 /pool/p/on 69", "0.4 /pools/remove p")
    assert np.all(np.diff(np.abs(got[19200:]).reshape(-1, 240).max(axis=1)) <= 0)


def test_a_put_in_a_score_is_heard_and_leaves_the_store_alone(studio):
    stored = (studio.folder / "tone.json").read_text()
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/on 69", "0.1 /profiles/put tone " + stored.replace("-12", "-18"))
    assert np.abs(got - 10 ** (-6 / 20) * tone(0.5))[9600:].max() < 1e-4 and is_smooth(got[2400:])
    assert (studio.folder / "tone.json").read_text() == stored


def test_the_pedal_holds_released_notes(studio):
    studio.profile("singer", **SINGER)
    got = play(studio, "0 /pools/add p singer", "0 /pool/p/decay 0.05", "0 /pool/p/trigger", "0.1 /pool/p/sustain 1",
               "0.2 /pool/p/trigger 0", "0.6 /pool/p/sustain 0", seconds=1)
    assert level_at(got[24000:28800], 660) == pytest.approx(0.1, rel=0.05)
    assert not got[-4800:].any()


def test_a_glide_and_a_new_hz_move_the_pitch(studio):
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/on 57 1 gain -144", "0 /pool/p/on 81 1 glide 1 id a",
               "1.2 /pool/p/set a glide 0 hz 500", seconds=1.5)
    assert strongest_hz(got[23000:25000]) == pytest.approx(440, rel=0.01)
    assert strongest_hz(got[49000:57000]) == pytest.approx(880, rel=0.001)
    assert strongest_hz(got[-9600:]) == pytest.approx(500, rel=0.001)


def test_patterns_reach_every_pool_that_can_take_them(studio):
    got = play(studio, "0 /pools/add a1 tone", "0 /pools/add a2 tone", "0 /pools/add b tone", "0 /pools/add a3 violin-body",
               "0 /pool/{a2,b}/bend 12", "0 /pool/a?/on 69", "0 /*/gain -6")
    assert np.abs(got - 10 ** (-6 / 20) * (tone(0.5) + tone(0.5, 880))).max() < 1e-4


@pytest.mark.parametrize("change", ["/pool/p/profile other", "/pools/add p tone 9", "/pool/p/profile singer", "/panic",
                                    "/pool/p/body soft", "/pools/remove p", "/pool/p/pan 1", "/speakers/trim 1 -20"])
def test_no_change_clicks(studio, change):
    studio.profile("other", kind="bell", pitch_hz=440, modes=[{"hz": 300, "t60": 9, "db": -12, "phase": 1}])
    studio.profile("singer", **SINGER)
    studio.profile("soft", kind="body", response=[{"hz": 20, "db": -6}, {"hz": 20000, "db": -12}])
    got = play(studio, "0 /pools/add p tone", "0 /pool/p/on 57", f"0.2012 {change}", channels=2)[:, 0]
    assert is_smooth(got[4800:])


def test_a_swap_reaches_ringing_notes_however_many_and_however_fast(studio):
    previews = [f"{0.1 + 0.004 * k:.3f} /profiles/preview tone " + json.dumps(
        {"format": 1, "kind": "bell", "pitch_hz": 440, "modes": [{"hz": 440, "t60": 60, "db": -13 - k}]}) for k in range(12)]
    got = play(studio, "0 /pools/add p tone 200", *["0 /pool/p/on 69 0.005"] * 200, *previews)
    assert level_at(got[-9600:], 440) == pytest.approx(10 ** (-12 / 20) * level_at(tone(0.5)[-9600:], 440), rel=0.01)


def test_a_body_keeps_the_panning_and_a_panic_ends_its_tail(studio):
    got = play(studio, "0 /pools/add p click", "0 /pool/p/body violin-body", "0 /pool/p/on 69 pan 0.5", "0.005 /panic",
               channels=2)
    assert rms(got[:, 1]) / rms(got[:, 0]) == pytest.approx(np.tan(1.5 * np.pi / 4), rel=1e-3)
    assert not got[round(0.055 * RATE):].any()


def test_edits_of_a_body_cross_over_on_the_live_input_which_a_panic_shuts(studio):
    def flat(db):
        return {"format": 1, "kind": "body", "response": [{"hz": 20, "db": db}, {"hz": 20000, "db": db}]}
    studio.profile("flat", **flat(0))
    soundfile.write(studio.folder / "in.wav", tone(1.2, t60=np.inf), RATE, "FLOAT")
    edits = [f"{0.2 + 0.02 * k:.2f} /profiles/preview flat {json.dumps(flat(-1 - k))}" for k in range(12)]
    got = play(studio, "0 /pools/add p flat", *edits, "0.8 /panic", "1 /pool/p/input 1", seconds=1.2, flags=["--input", "in.wav"])
    assert is_smooth(got[4800:47000])
    assert [decibels(level_at(got[at:at + 4800], 440)) for at in (4800, 33600, 52800)] == pytest.approx([-12, -24, -24], abs=0.1)
    assert not got[40800:48000].any()


def test_a_scene_switch_lets_tails_ring_and_keeps_the_same_pools_sounding(studio):
    studio.profile("singer", **SINGER)
    (studio.folder / "scenes").mkdir()
    (studio.folder / "scenes" / "next.json").write_text(json.dumps({"format": 1, "pools": [
        {"name": "stays", "profile": "singer", "params": {"gain": -6}}, {"name": "bell", "profile": "click"}]}))
    got = play(studio, "0 /pools/add bell tone", "0 /pools/add stays singer", "0 /pools/add goes singer",
               "0 /pool/goes/decay 0.05", "0 /pool/bell/on 72", "0 /pool/stays/trigger", "0 /pool/goes/on 69 hz 700",
               "0.1 /scenes/load next", seconds=1)[-19200:]
    assert level_at(got, 523.25) == pytest.approx(level_at(tone(1, 523.25)[-19200:], 523.25), rel=1e-3)
    assert level_at(got, 660) == pytest.approx(0.05, rel=0.02)
    assert level_at(got, 700) < 1e-4


def test_zones_pick_by_key_and_velocity_and_a_pool_has_its_own_tuning(studio):
    def zone(ratio, **keys):
        return {**keys, "profile": {"format": 1, "kind": "bell", "pitch_hz": 100, "modes": [{"hz": 100 * ratio, "t60": 9}]}}
    studio.profile("split", kind="zones", zones=[zone(1, high=59), zone(2, low=60, velocity_high=0.5), zone(3, low=60)])
    for note, hz in [("57 0.1", 220), ("69 0.1", 880), ("69 0.6", 1320)]:
        assert strongest_hz(play(studio, "0 /pools/add p split", f"0 /pool/p/on {note}")) == pytest.approx(hz, rel=1e-3)
    got = play(studio, "0 /pools/add p tone", "0 /pools/add q tone", '0 /pool/p/tuning "fifths\\n1\\n3/2\\n"', "0 /pool/*/on 62")
    assert level_at(got, 261.6256 * 2.25) > 0.2 and level_at(got, 293.665) > 0.2


@pytest.mark.parametrize("seed", range(4))
def test_any_performance_gives_the_same_samples_at_any_block_size_and_thread_count(studio, seed):
    random = np.random.default_rng(seed)
    noise = studio.folder / "noise.wav"
    soundfile.write(noise, random.normal(0, 0.05, RATE), RATE, "FLOAT")
    profiles = ["handbell", "tenor-a", "guitar-nylon", "church-bell"]
    lines = [f"0 /pools/add p{i} {profile} {[150, 3, 5, 2][i]}" for i, profile in enumerate(profiles)]
    lines += ["0 /pool/p3/input 1", "0 /pools/add through violin-body", *["0 /pool/p0/on 70 0.01"] * 140]
    for time in np.sort(np.concatenate([random.uniform(0, 0.5, 250), random.uniform(0.2, 0.204, 60)])):
        pool, note, amount = f"/pool/p{random.integers(4)}", random.integers(55, 60), random.uniform(-1, 1)
        lines.append(f"{time:.6f} " + random.choice(
            [f"{pool}/on {note} 0.3", f"{pool}/off {note}", f"/pool/*/pan {amount}", f"{pool}/bend {amount} 0.03",
             f"{pool}/set {note} gain {amount}", f"/master/gain {6 * amount}", f"{pool}/drive {amount}",
             f"{pool}/profile {random.choice(profiles)}", f"{pool}/body {random.choice(['cello-body', ''])}"],
            p=[0.3, 0.15, 0.15, 0.1, 0.1, 0.1, 0.06, 0.02, 0.02]))
    first, *others = (play(studio, *lines, seconds=0.6, channels=3, flags=["--input", noise, "--block", block, "--threads", threads])
                      for block, threads in [(64, 1), (64, 3), (1, 1), (37, 1), (1000, 2)])
    assert rms(first) > 0.01 and np.array_equal(first, others[0])
    assert max(decibels(np.abs(other - first).max()) for other in others) < -90


@pytest.mark.parametrize("path", sorted((ROOT / "profiles" / "scenes").glob("*.json")), ids=lambda path: path.stem)
def test_every_pool_of_a_shipped_scene_plays_below_the_limiter(studio, path):
    for pool in json.loads(path.read_text())["pools"]:
        got = play(studio, "0 /auto/pause", "0 /master/limiter 0", f"0 /pool/{pool['name']}/on 60", channels=2,
                   flags=["--scene", path.stem])
        assert 0.01 < np.abs(got).max() < 0.9


@pytest.mark.parametrize("scene, ringing, pedal, note", [
    ("pedal-piano", "strings", "/midi 176 64 127", "/midi 144 60 100"),
    ("pedal-piano", "strings", "/pool/*/sustain 1", "/pool/piano/on 60 0.8"),
    ("drone", "sympathetic", "/auto/pause", "/midi 144 62 100")])
def test_the_shipped_strings_answer_a_note_well_below_its_own_level(studio, scene, ringing, pedal, note):
    def played(*lines):
        got = play(studio, "0 /master/room", "0 /pool/*/outputs 1", f"0 /pool/{ringing}/outputs 2", *lines, f"0.1 {note}",
                   seconds=1.5, channels=2, flags=["--scene", scene])
        return [decibels(rms(channel)) for channel in got.T]
    struck, answer = played(f"0 {pedal}")
    assert -24 < answer - struck < -6
    assert scene == "drone" or played()[1] < -200


def test_the_wind_chimes_play_by_themselves_and_the_same_each_time(studio):
    first, second = (play(studio, "", seconds=10, flags=["--scene", "wind-chimes", "--block", block]) for block in (64, 999))
    assert rms(first) > 0.003 and decibels(np.abs(first - second).max()) < -90


def test_the_reference_is_what_the_table_gives(studio):
    assert studio.belfry("commands").stdout == (ROOT / "docs/reference/commands.md").read_text(), "run: make reference"
