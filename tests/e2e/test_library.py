"""What all shipped profiles and scenes have in common."""
import json
import re

from conftest import ROOT

FILES = sorted((ROOT / "profiles").rglob("*.json"))
MANUAL = (ROOT / "docs/reference/scenes.md").read_text()


def test_each_has_a_sentence_a_group_and_its_keys():
    groups = re.findall(r"[A-Z]\w+", re.search(r"Shipped profiles are in (.*) \|", MANUAL)[1])
    for path in FILES:
        document = json.loads(path.read_text())
        assert document["description"].endswith(".") and ". " not in document["description"], path.name
        assert document["group"] in groups, path.name
        if document["group"] not in ("Bodies", "Rooms", "Installations"):
            assert 0 <= document["keys"]["low"] < document["keys"]["high"] <= 127, path.name


def test_an_instrument_blends_varies_and_is_credited():
    instruments = {path.name: document for path in FILES if "zones" in (document := json.loads(path.read_text()))}
    assert "piano.json" in instruments
    for name, profile in instruments.items():
        assert profile["blend"] and profile["credit"], name
        assert profile["group"] == "Voices" or profile["restrike"] > 0 and profile["variation"] > 0, name
