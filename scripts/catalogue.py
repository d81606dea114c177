#!/usr/bin/env python3
"""Prints docs/catalogue.md from the shipped profiles and scenes. "make reference" runs it."""
import json
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Documents = dict[str, dict[str, Any]]

PROFILES = Path(__file__).resolve().parents[1] / "profiles"
NOTE_NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"]

INTRODUCTION = """\
# The shipped sounds and scenes

To hear a profile, play it in a pool or render one note of it. To try a scene, load it.

    belfry send /pools/add try vibraphone
    belfry send /pool/try/on 72
    belfry render vibraphone -o vibraphone.wav
    belfry send /scenes/load wind-chimes

You can open any profile in the [editor](reference/editor.md), change it, and save it under a name of your own.
None holds a recording's audio. "Keys" are the notes on which it sounds well, where C4 is middle C and note 60;
it still plays the others. One with zones is an instrument, which [blends](reference/zones.md#blending) that many
recorded notes with no seams between them. The piano and the plucked strings need no body, since theirs was recorded too.

`make reference` writes this page from the files in `profiles/`."""

PROFILE_GROUPS = {
    "Bells": "These ring on after note-off.",
    "Mallets": "These ring on after note-off. Set `damping` to 0.5 for a vibraphone with its pedal up.",
    "Keys": "",
    "Plucked": "All but the harp are damped at note-off.",
    "Bowed": "[Bowing](guides/bowing.md) shows how to play these.",
    "Voices": "",
    "Bodies": "Run a pool through one with `/pool/NAME/body violin-body`.",
    "Rooms": "Choose one with `/master/room church`.",
}
SCENE_GROUPS = {"Playing": "Scenes to play", "Installations": "Scenes that play by themselves"}


def read(folder: Path) -> Documents:
    return {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(folder.glob("*.json"), key=lambda p: p.stem)}


def in_groups(documents: Documents, groups: Iterable[str]) -> dict[str, Documents]:
    """A document in a group that is not listed raises KeyError, so that none is left off the page."""
    grouped: dict[str, Documents] = {group: {} for group in groups}
    for name, document in documents.items():
        grouped[document["group"]][name] = document
    return grouped


def names(items: Iterable[str]) -> str:
    return ", ".join(f"`{item}`" for item in items)


def note_name(key: int) -> str:
    return f"{NOTE_NAMES[key % 12]}{key // 12 - 1}"


def keys(document: dict[str, Any]) -> str:
    return "{} to {}".format(*(note_name(document["keys"][end]) for end in ("low", "high"))) if "keys" in document else ""


def kind(profile: dict[str, Any]) -> str:
    zones = profile.get("zones")
    return f"{zones[0]['profile']['kind']}, {len(zones)} zones" if zones else str(profile["kind"])


def table(headings: list[str], rows: list[list[str]]) -> str:
    """Leaves out a column that is empty in every row."""
    used = [at for at in range(len(headings)) if any(row[at] for row in rows)]
    lines = ["| " + " | ".join(row[at] for at in used) + " |" for row in [headings, *rows]]
    return "\n".join([lines[0], "|" + "---|" * len(used), *lines[1:]])


def profile_rows(profiles: Documents) -> list[list[str]]:
    """The vowels of one singer share a row."""
    rows: dict[tuple[str, ...], list[tuple[str, str]]] = {}
    for name, profile in profiles.items():
        vowel = re.fullmatch(r'(.*)(".")\.', profile["description"])
        start, end = vowel.groups() if vowel else (profile["description"][:-1], "")
        rows.setdefault((kind(profile), keys(profile), start), []).append((name, end))
    return [[names(name for name, _ in members), row[0], row[1], row[2] + ", ".join(end for _, end in members) + "."]
            for row, members in rows.items()]


def credits(profiles: Documents) -> str:
    credited: dict[str, list[str]] = {}
    for name, profile in profiles.items():
        credited.setdefault(profile.get("credit", "Made for Belfry."), []).append(name)
    return table(["Profiles", "Credit"], [[names(members), credit] for credit, members in credited.items()])


def paragraphs() -> Iterator[str]:
    profiles = read(PROFILES)
    yield INTRODUCTION
    for group, members in in_groups(profiles, PROFILE_GROUPS).items():
        yield from (f"## {group}", PROFILE_GROUPS[group], table(["Profile", "Kind", "Keys", "Character"], profile_rows(members)))
    for group, members in in_groups(read(PROFILES / "scenes"), SCENE_GROUPS).items():
        rows = [[f"`{name}`", keys(scene), names(pool["name"] for pool in scene["pools"]), scene["description"]]
                for name, scene in members.items()]
        yield from (f"## {SCENE_GROUPS[group]}", table(["Scene", "Keys", "Pools", "Character"], rows))
    yield from ("## Credits", credits(profiles))


if __name__ == "__main__":
    sys.stdout.buffer.write(("\n\n".join(filter(None, paragraphs())) + "\n").encode())
