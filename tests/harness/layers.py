"""Checks the includes of the C sources: python3 tests/harness/layers.py [ROOT]

It fails on an include that points up the layers, on a circle between modules (a .c file and its .h file are one
module), on a header that a folder may not see even through other headers, and on one name for two types.
"""
import os
import re
import sys
from collections import deque
from pathlib import Path
from typing import Callable, Iterator, Optional

# From the top down. Folders in one row may include each other.
LAYERS = [
    ["clients/"],
    ["server/daemon/", "server/network/"],
    ["server/commands/"],
    ["server/scene/"],
    ["server/builder/", "server/store/", "server/fitting/", "server/audio_files/"],
    ["server/drivers/"],
    ["server/engine/", "server/midi/"],
    ["server/system/"],
    ["protocol/"],
    ["dsp/"],
]
JSON_AND_PROFILES = ("cJSON.h", "cjson/", "protocol/json/", "protocol/profiles/")
HIDDEN = {"server/engine/": JSON_AND_PROFILES, "server/midi/": JSON_AND_PROFILES, "dsp/": JSON_AND_PROFILES}

COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.S)
INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*["<]([^">]+)[">]', re.M)
TYPE_NAME = re.compile(r"^(?:\}|typedef (?:enum|struct|union) \{.*\}) (\w+);|^struct (\w+) \{", re.M)

Graph = dict[str, set[str]]


def read_includes(root: Path) -> Graph:
    """What each source includes: the project's files by their paths from the root, and others as they are written."""
    def resolve(source: Path, name: str) -> str:
        found = [path for path in (source.parent / name, root / name) if path.is_file()]
        return os.path.relpath(found[0], root) if found else name

    def included(source: Path) -> set[str]:
        code = COMMENT_OR_STRING.sub(lambda match: match[0] if match[0][0] == '"' else " ", source.read_text("utf-8"))
        return {resolve(source, name) for name in INCLUDE.findall(code)}

    tops = {folder.split("/")[0] for row in LAYERS for folder in row}
    return {str(source.relative_to(root)): included(source) for top in tops for source in (root / top).rglob("*.[ch]")}


def depth(path: str) -> Optional[int]:
    return next((index for index, row in enumerate(LAYERS) if path.startswith(tuple(row))), None)


def shortest_way(graph: Graph, start: str, is_goal: Callable[[str], bool]) -> list[str]:
    """Of one step or more; empty if there is none."""
    ways, seen = deque([[start]]), {start}
    while ways:
        way = ways.popleft()
        for step in sorted(graph.get(way[-1], ())):
            if is_goal(step):
                return [*way, step]
            if step not in seen:
                seen.add(step)
                ways.append([*way, step])
    return []


def upward_includes(includes: Graph) -> Iterator[str]:
    for source, headers in sorted(includes.items()):
        own = depth(source)
        if own is None:
            yield f"{source} is in no layer"
            continue
        for header in sorted(headers):
            other = -1 if header.startswith("tests/") else depth(header)
            if other is not None and other < own:
                yield f"{source} includes {header}, which is above it"


def hidden_includes(includes: Graph) -> Iterator[str]:
    for folder, hidden in HIDDEN.items():
        for source in sorted(includes):
            if source.startswith(folder) and (way := shortest_way(includes, source, lambda name: name.startswith(hidden))):
                yield f"{folder} may know no JSON or profile: {' -> '.join(way)}"


def circles(includes: Graph) -> Iterator[str]:
    modules: Graph = {}
    for source, headers in includes.items():
        module = source[:-2]
        modules.setdefault(module, set()).update({header[:-2] for header in headers if header in includes} - {module})
    reported: set[str] = set()
    for module in sorted(modules):
        if module not in reported and (way := shortest_way(modules, module, module.__eq__)):
            reported.update(way)
            yield f"a circle: {' -> '.join(way)}"


def reused_type_names(root: Path, sources: list[str]) -> Iterator[str]:
    homes: dict[str, str] = {}
    for source in sources:
        for match in TYPE_NAME.finditer((root / source).read_text("utf-8")):
            name = match[1] or match[2]
            if homes.setdefault(name, source) != source:
                yield f"{name} names a type in {homes[name]} and another in {source}"


def faults(root: Path) -> list[str]:
    includes = read_includes(root)
    if not includes:
        return [f"{root} holds no sources"]
    return [*upward_includes(includes), *hidden_includes(includes), *circles(includes),
            *reused_type_names(root, sorted(includes))]


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2])) or 0)
