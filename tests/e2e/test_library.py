"""What all shipped profiles and scenes have in common."""
import json
import re

import pytest

from conftest import ROOT

FILES = sorted((ROOT / "profiles").rglob("*.json"))
MANUAL = (ROOT / "docs/internals/library.md").read_text()


def test_each_has_a_sentence_a_group_and_its_keys():
    groups = re.findall(r"[A-Z]\w+", re.search(r"Shipped profiles are in (.*) \|", MANUAL)[1])
    for path in FILES:
        document = json.loads(path.read_text())
        assert document["description"].endswith(".") and ". " not in document["description"], path.name
        assert document["group"] in groups, path.name
        if document["group"] not in ("Bodies", "Rooms", "Installations"):
            assert 0 <= document["keys"]["low"] < document["keys"]["high"] <= 127, path.name


@pytest.mark.parametrize("name, low, high", re.findall(r"^\| `([\w-]+)` \| ([A-G]\d) to ([A-G]\d) \|", MANUAL, re.MULTILINE))
def test_the_manual_gives_an_instruments_keys(name, low, high):
    profile = json.loads((ROOT / "profiles" / f"{name}.json").read_text())
    assert list(profile["keys"].values()) == ["C D EF G A B".index(note[0]) + 12 * int(note[1]) + 12 for note in (low, high)]
    assert profile["credit"] and profile["restrike"] > 0 and profile["variation"] > 0
