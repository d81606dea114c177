"""The checker of includes, on small trees with known faults."""
import subprocess
import sys

import pytest

import layers


def check(root, sources):
    for path, headers in sources.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text("".join((name if "include" in name else f'#include "{name}"') + "\n" for name in headers))
    return layers.faults(root)


DOWNWARD = ["clients/cli", "server/daemon", "server/commands", "server/scene", "server/builder", "server/drivers",
            "server/engine", "server/system", "protocol/osc", "dsp/mix"]


def test_every_include_up_the_layers_fails_and_none_down(tmp_path):
    for i, source in enumerate(DOWNWARD):
        for k, header in enumerate(DOWNWARD):
            found = check(tmp_path / f"{i}-{k}", {f"{source}/a.c": [f"{header}/b.h"], f"{header}/b.h": []})
            assert found == [f"{source}/a.c includes {header}/b.h, which is above it"] * (k < i)


@pytest.mark.parametrize("line, faults", [
    ("../server/system/b.h", 1), ("#include <server/system/b.h>", 1), ('  #  include "server/system/b.h" // why', 1),
    ("tests/unit/support.h", 1), ('// #include "server/system/b.h"', 0), ('/*\n#include "server/system/b.h"\n*/', 0),
    ('char *pattern = "/pool/*";\n#include "server/system/b.h"\n/* */', 1)])
def test_an_include_counts_however_it_is_written(tmp_path, line, faults):
    assert len(check(tmp_path, {"dsp/a.c": [line], "server/system/b.h": []})) == faults


def test_a_circle_is_found_through_a_detour_and_through_source_files(tmp_path):
    sources = {"dsp/a.h": [], "dsp/a.c": ["a.h", "dsp/b.h"], "dsp/b.h": ["dsp/c.h"], "dsp/c.h": [], "dsp/d.c": ["dsp/a.h", "dsp/c.h"]}
    assert check(tmp_path, sources) == []
    assert check(tmp_path, {"dsp/c.c": ["dsp/a.h"]}) == ["a circle: dsp/a -> dsp/b -> dsp/c -> dsp/a"]


@pytest.mark.parametrize("hidden", ["protocol/json/json.h", "protocol/profiles/profile.h", "#include <cjson/cJSON.h>"])
def test_the_engine_may_not_see_json_through_other_headers(tmp_path, hidden):
    sources = {"server/engine/a.c": ["protocol/b.h"], "protocol/b.h": ["protocol/c.h"], "protocol/c.h": [], "protocol/c.c": [hidden]}
    assert check(tmp_path, sources) == []
    (fault,) = check(tmp_path, {"protocol/c.h": [hidden]})
    assert "server/engine/a.c -> protocol/b.h -> protocol/c.h -> " in fault


def test_the_command_fails_on_a_folder_that_is_in_no_layer(tmp_path):
    check(tmp_path, {"server/other/a.c": []})
    done = subprocess.run([sys.executable, layers.__file__, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "server/other/a.c is in no layer\n")


@pytest.mark.parametrize("definition", ["typedef struct {\n    int n;\n} Loop;", "typedef enum { ONCE } Loop;", "struct Loop {\n};"])
def test_a_name_may_stand_for_one_type_only(tmp_path, definition):
    assert check(tmp_path, {"dsp/a.h": [], "dsp/a.c": [], "protocol/b.c": []}) == []
    (tmp_path / "dsp/a.h").write_text("typedef struct Loop Loop;\n")
    (tmp_path / "dsp/a.c").write_text("struct Loop {\n};\n")
    assert layers.faults(tmp_path) == []
    (tmp_path / "protocol/b.c").write_text(definition)
    assert layers.faults(tmp_path) == ["Loop names a type in dsp/a.c and another in protocol/b.c"]
