"""Profiles, scenes and state in the running daemon, and what is left of them after faults."""
import json
import os
import random
import resource
import time

import pytest

from conftest import TONE
from daemon import Daemon, Refused, daemon, wait_for  # noqa: F401

PROFILE = {"format": 1, **TONE}
SCALE = "fifths\n1\n3/2\n"


def pool_names(running):
    return [pool["name"] for pool in running.rpc().call("/pools/list")]


def state_of(folder):
    path = folder / "state.json"
    return json.loads(path.read_text()) if path.exists() else {"pools": []}


@pytest.mark.parametrize("name", ["Glöckchen №1", "a b.c", "<b>&'\"", "x" * 128])
def test_a_profile_comes_back_whole(studio, daemon, name):
    profile = {**PROFILE, "mine": {"kept": [0.1 + 0.2, 2**53 - 1, None, "é"]}}
    client = daemon.rpc()
    client.call("/profiles/put", name, profile)
    assert client.call("/profiles/get", name) == profile == json.loads((studio.folder / f"{name}.json").read_text())
    assert name in client.call("/profiles/list")
    client.call("/profiles/delete", name)
    assert name not in client.call("/profiles/list")


@pytest.mark.parametrize("stored, asked, hint", [
    ("Glöckchen", "Glockchen", '"Glöckchen"?'), ("carillon", "carrilon", '"carillon"?'),
    ("Mine", "mine", '"Mine"?'), ("mine", "mine.json", '"mine"?')])
def test_a_name_that_only_looks_the_same_is_explained(studio, stored, asked, hint):
    studio.profile(stored, **TONE)
    score = studio.score(f"0 /pools/add p {asked}")
    assert hint in studio.belfry("render", score, "-o", "out.wav", "--profiles", studio.folder, status=1).stderr


def test_no_name_leaves_the_folder(tmp_path):
    (tmp_path / "outside.json").write_text(json.dumps(PROFILE))
    with Daemon(tmp_path / "store") as running:
        client = running.rpc()
        client.call("/profiles/put", "inside", PROFILE)
        for name in ["../outside", str(tmp_path / "outside"), "..", ".hidden", "", "a\\b", "a\nb", "x" * 129]:
            for method, *params in [("/profiles/put", name, PROFILE), ("/profiles/get", name), ("/profiles/delete", name),
                                    ("/profiles/rename", "inside", name), ("/pools/add", "p", name),
                                    ("/scenes/save", name), ("/scenes/load", name), ("/scenes/delete", name)]:
                with pytest.raises(Refused, match="name"):
                    client.call(method, *params)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["inside.json", "outside.json", "store"]


def test_commands_see_a_put_that_was_sent_just_before(daemon):
    client = daemon.osc()
    for k in range(100):
        client.send("/profiles/put", f"new{k}", PROFILE)
        client.send("/pools/add", "p", f"new{k}")
    client.send("/scenes/save", "s")
    client.send("/pools/remove", "p")
    client.run("/scenes/load", "s")
    assert daemon.rpc().call("/pools/list")[0]["profile"] == "new99"


def test_a_save_over_a_newer_version_is_refused(daemon):
    client = daemon.rpc()
    opened = client.call("/profiles/open", "handbell")
    assert opened["shipped"]
    client.call("/profiles/put", "handbell", PROFILE, opened["revision"])
    for revision in (opened["revision"], ""):
        with pytest.raises(Refused, match="handbell"):
            client.call("/profiles/put", "handbell", {**PROFILE, "pitch_hz": 1}, revision)
    assert client.call("/profiles/get", "handbell") == PROFILE
    client.call("/profiles/delete", "handbell")
    assert client.call("/profiles/open", "handbell") == opened


def test_a_preview_is_not_saved_and_a_rename_reaches_pools(studio, daemon):
    client = daemon.rpc()
    client.call("/pools/add", "p", "tone")
    client.call("/profiles/preview", "tone", client.call("/profiles/get", "tenor-a"))
    client.call("/sync", 1)
    assert client.call("/pools/list")[0]["kind"] == "formant" and client.call("/profiles/get", "tone") == PROFILE
    client.call("/profiles/revert", "tone")
    client.call("/profiles/rename", "tone", "pure")
    client.call("/sync", 2)
    assert [(pool["kind"], pool["profile"]) for pool in client.call("/pools/list")] == [("bell", "pure")]


def test_a_rename_reaches_every_place_where_a_saved_scene_plays_the_profile(studio, daemon):
    client = daemon.rpc()
    client.call("/profiles/put", "box", client.call("/profiles/get", "violin-body"))

    def scene(tone, box):
        return {"format": 1, "description": "tone", "mine": ["tone"], "pools": [
            {"name": "tone", "profile": tone, "body": box}, {"name": "m", "profile": "handbell", "morphs": ["handbell", tone]}]}

    client.call("/scenes/put", "uses", scene("tone", "box"))
    others = {"other.json": '{"format": 1,  "pools": [{"name": "tone", "profile": "handbell"}]}', "broken.json": "{"}
    for name, text in others.items():
        (studio.folder / "scenes" / name).write_text(text)
    client.call("/profiles/rename", "tone", "a much longer name")
    client.call("/profiles/rename", "box", "b")
    assert client.call("/scenes/get", "uses") == scene("a much longer name", "b")
    client.call("/scenes/load", "uses")
    assert {name: (studio.folder / "scenes" / name).read_text() for name in others} == others


def test_a_scene_that_is_sent_whole_takes_over_and_the_daemon_knows_its_name(daemon):
    client = daemon.rpc()
    assert client.call("/scenes/name") == ""
    fill_scene(client)
    before, stored = client.call("/scenes/current"), client.call("/scenes/list")
    client.call("/scenes/load", "choir")
    with pytest.raises(Refused, match="nothing"):
        client.call("/scenes/set", {"format": 1, "pools": [{"name": "p", "profile": "nothing"}]}, "bad")
    assert client.call("/scenes/name") == "choir"
    client.call("/scenes/set", before, "früher")
    assert [client.call(f"/scenes/{query}") for query in ("current", "name", "list")] == [before, "früher", stored]
    client.call("/scenes/set", before)
    assert client.call("/scenes/name") == ""
    client.call("/scenes/save", "kept")
    assert client.call("/scenes/name") == "kept"


def test_a_scenes_pools_keep_its_order_whichever_were_playing(daemon):
    client, choices = daemon.rpc(), random.Random(1)
    for _ in range(12):
        names = choices.sample("abcdef", choices.randint(2, 6))
        client.call("/scenes/set", {"format": 1, "pools": [{"name": name, "profile": "tone"} for name in names]})
        assert [pool["name"] for pool in client.call("/pools/list")] == names


def test_every_shipped_profile_opens_and_a_broken_one_is_listed_with_its_fault(studio, daemon):
    (studio.folder / "Broken.JSON").write_text("{")
    info = {item["name"]: item for item in daemon.rpc().call("/profiles/info")}
    assert "Broken.JSON" in info.pop("Broken")["error"]
    assert len(info) > 30 and not [item for item in info.values() if "error" in item]


def fill_scene(client):
    for method, *params in [
            ("/pools/add", "~choir", "tenor-a", 12), ("/pool/~choir/vowels", "tenor-a", "tenor-i"), ("/pool/~choir/morph", 0.3),
            ("/pools/add", "Glöckchen", "tone"), ("/pool/Glöckchen/body", "violin-body"), ("/pool/Glöckchen/outputs", 2),
            ("/pool/Glöckchen/input", 1), ("/pool/Glöckchen/tuning", SCALE), ("/after", 0.01, "/pool/Glöckchen/gain", -3.3),
            ("/master/gain", -2), ("/master/limiter", 0), ("/tuning/set", SCALE), ("/speakers/trim", 2, -1.5),
            ("/midi/route", "~choir", 2), ("/auto/set", {"quiet": [{"from": "22:00", "to": "08:00"}]}),
            ("/pools/add", "~editor-1", "tone")]:
        client.call(method, *params)
    wait_for(lambda: client.call("/scenes/current")["pools"][1]["params"] == {"gain": -3.3})
    scene = client.call("/scenes/current")
    assert [pool["name"] for pool in scene["pools"]] == ["~choir", "Glöckchen"]
    return scene


def test_a_saved_scene_returns_whole_and_keeps_its_description(studio, daemon):
    client = daemon.rpc()
    client.call("/scenes/put", "mine", {"format": 1, "description": "Mine"})
    scene = fill_scene(client)
    client.call("/scenes/save", "mine")
    assert client.call("/scenes/get", "mine") == {**scene, "description": "Mine"}
    with Daemon(studio.folder, "--scene", "mine") as other:
        assert other.rpc().call("/scenes/current") == scene


def test_the_state_returns_after_kill_9_and_rests_while_nothing_changes(studio):
    folder = studio.folder / "state"
    with Daemon(studio.folder, "--state", folder) as running:
        scene = fill_scene(running.rpc())
        wait_for(lambda: state_of(folder) == scene)
        running.kill()
    written = (folder / "state.json").stat()
    with Daemon(studio.folder, "--state", folder, "--scene", "demo") as running:
        client = running.rpc()
        assert client.call("/scenes/current") == scene
        client.call("/pool/~choir/on", 60)
        client.call("/pool/~choir/sustain", 1)
    assert (folder / "state.json").stat().st_mtime_ns == written.st_mtime_ns


@pytest.mark.parametrize("damage", [b"", b'{"format": 1, "poo', bytes(300), b'{"format": 1, "pools": 7}', b"[]"])
def test_a_damaged_state_is_set_aside_for_the_last_good_one(studio, damage):
    folder = studio.folder / "state"
    folder.mkdir()
    (folder / "state.previous.json").write_text(json.dumps({"format": 1, "pools": [{"name": "good", "profile": "tone"}]}))
    (folder / "state.json").write_bytes(damage)
    with Daemon(studio.folder, "--state", folder) as running:
        assert pool_names(running) == ["good"]
        assert "damaged" in running.log() and "last good" in running.log()
    assert (folder / "state.damaged-1.json").read_bytes() == damage
    assert state_of(folder)["pools"][0]["name"] == "good"


@pytest.mark.parametrize("spoiled", [False, True])
def test_a_state_plays_on_without_files_that_have_gone_or_are_spoiled(studio, spoiled):
    if spoiled:
        for name in "gone.json", "gone.mid":
            (studio.folder / name).write_text("?")
    state = {"format": 1, "pools": [{"name": "lost", "profile": "gone"}, {"name": "kept", "profile": "tone"}],
             "auto": {"loops": [{"file": str(studio.folder / "gone.mid")}]}}
    (studio.folder / "state.json").write_text(json.dumps(state))
    with Daemon(studio.folder, "--state", studio.folder, "--scene", "missing") as running:
        assert pool_names(running) == ["kept"]
        assert '"lost"' in running.log() and "gone.mid" in running.log()
    assert json.loads((studio.folder / "state.damaged-1.json").read_text()) == state == state_of(studio.folder)


def test_a_loop_that_moves_a_fader_does_not_rewrite_the_state(studio):
    folder = studio.folder / "state"
    with Daemon(studio.folder, "--state", folder) as running:
        client = running.rpc()
        client.call("/pools/add", "p", "tone")
        client.call("/auto/set", {"loops": [{"score": [f"{k / 10} /pool/p/pan {k / 1000}" for k in range(999)]}]})
        wait_for(lambda: "auto" in state_of(folder))
        saved = state_of(folder)
        goal = saved["pools"][0]["params"].get("pan", 0) + 0.015
        wait_for(lambda: client.call("/pools/list")[0]["params"]["pan"] > goal)
        assert state_of(folder) == saved


def test_a_newer_state_is_refused_and_left_alone(studio):
    (studio.folder / "state.json").write_text('{"format": 2}')
    with pytest.raises(RuntimeError, match="format"):
        Daemon(studio.folder, "--state", studio.folder)
    assert state_of(studio.folder) == {"format": 2}


def test_a_file_beside_a_scene_is_still_found_from_the_state(studio, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("piece")
    (elsewhere / "tune.score").write_text("0 /pool/p/on 69\n")
    (elsewhere / "piece.json").write_text(json.dumps(
        {"format": 1, "pools": [{"name": "p", "profile": "tone"}], "auto": {"loops": [{"file": "tune.score"}]}}))
    for flags in (["--scene", elsewhere / "piece.json"], []):
        with Daemon(studio.folder, "--state", studio.folder / "state", *flags) as running:
            client = running.osc()
            wait_for(lambda: client.status()["voices"])


# A limit on the size of files stands in for the disk, and can be lifted again.
def test_a_full_disk_loses_nothing_and_saving_resumes(studio):
    folder = studio.folder / "state"
    with Daemon(studio.folder, "--state", folder) as running:
        client = running.rpc()
        client.call("/subscribe", "changes")
        client.call("/pools/add", "first", "tone")
        wait_for(lambda: state_of(folder)["pools"])
        resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (40, -1))
        client.call("/pools/add", "second", "tone")
        with pytest.raises(Refused, match="cannot write"):
            client.call("/profiles/put", "tone", {**PROFILE, "pitch_hz": 1})
        assert "not being saved" in client.expect("/warning")[0]
        assert len(state_of(folder)["pools"]) == 1 and client.call("/profiles/get", "tone") == PROFILE
        resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
    assert len(state_of(folder)["pools"]) == 2
    assert not list(studio.folder.rglob(".*"))


@pytest.mark.plain_build
def test_200_kills_during_saves_lose_and_tear_nothing(studio):
    chance = random.Random(1)
    versions = [{**PROFILE, "version": k, "padding": str(k) * 200_000} for k in range(4)]
    studio.profile("saved", **versions[0])
    interrupted = 0
    for _ in range(200):
        with Daemon(studio.folder) as running:
            client = running.osc()
            for version in chance.sample(versions, 4):
                client.send("/profiles/put", "saved", version)
            end = time.monotonic() + 0.05
            while time.monotonic() < end and not any(f"-{running.process.pid}-" in name for name in os.listdir(studio.folder)):
                pass
            time.sleep(chance.choice([0, 0, 0.002]))
            running.kill()
        interrupted += any(f"-{running.process.pid}-" in name for name in os.listdir(studio.folder))
        assert json.loads((studio.folder / "saved.json").read_text()) in versions
    assert interrupted > 0
    with Daemon(studio.folder) as running:
        running.rpc().call("/profiles/put", "saved", PROFILE)
    assert not list(studio.folder.glob(".*"))


def test_the_timetable_follows_local_time(studio):
    due = time.time() + 2
    offset = (15 * 3600 - round(due)) % 86400 - 86400  # so that it is about to be 15:00
    zone = f"ZZZ+{-offset // 3600}:{-offset // 60 % 60:02}:{-offset % 60:02}"
    scene = studio.folder / "clock.json"
    scene.write_text(json.dumps({"format": 1, "pools": [{"name": "p", "profile": "tone"}], "auto": {"timetable": [
        {"at": "15:00", "command": ["/master/gain", -7], "catch_up": True},
        {"at": "14:00", "command": ["/master/gain", -1], "catch_up": True}]}}))
    with Daemon(studio.folder, "--scene", scene, env={"TZ": zone}) as running:
        client = running.rpc()
        wait_for(lambda: client.call("/scenes/current")["master"]["gain"] == -7)
        assert time.time() > due - 0.6
        assert client.call("/auto/status")["time"][:5] in ("14:59", "15:00")


def test_summaries_give_the_labels_and_follow_a_file_that_changes(studio, daemon):
    def summary(address, name):
        return next(item for item in rpc.call(address) if item["name"] == name)

    rpc, bell = daemon.rpc(), {"kind": "bell", "pitch_hz": 440, "modes": [{"hz": 440, "t60": 1}]}
    for group in "Gongs", "Bells":
        studio.profile("mine", **bell, group=group, keys={"low": 40, "high": 50})
        mine = summary("/profiles/info", "mine")
        assert (mine["group"], mine["keys"]) == (group, {"low": 40, "high": 50})
        assert mine["revision"] == rpc.call("/profiles/open", "mine")["revision"]
    studio.profile("mine", **bell, group=3, keys="all")
    assert not {"group", "keys", "error"} & set(summary("/profiles/info", "mine"))
    assert summary("/scenes/info", "demo")["group"] == "Playing"
