"""An installed Belfry, whose bin folder BELFRY_BUILD names. dist.sh and deb.sh run this."""
import gzip
import re
import subprocess

import numpy as np
import pytest

from conftest import BUILD, ROOT, private_home, rms, studio  # noqa: F401
from daemon import Daemon, wait_for

SHARE = BUILD.parent / "share"


def test_every_shipped_file_is_there():
    for source, target in [("profiles", "belfry/profiles"), ("clients/supercollider", "belfry/clients/supercollider"),
                           ("clients/puredata", "belfry/clients/puredata"), ("clients/python", "belfry/clients/python"),
                           ("docs", "doc/belfry")]:
        for path in (ROOT / source).rglob("*.*"):
            if path.suffix != ".pyc" and not path.match("figures/*.py") and not re.search(r"python/build/|\.egg-info", str(path)):
                assert (SHARE / target / path.relative_to(ROOT / source)).read_bytes() == path.read_bytes()


def test_a_shipped_profile_renders(studio):
    assert rms(studio.render("handbell", seconds=0.2)) > 0.01


def test_the_daemon_plays_the_demo_and_serves_the_editor(studio):
    with Daemon(studio.folder, "--scene", "demo") as daemon:
        page = daemon.get("/", Accept="text/html")[2].decode()
        links = re.findall(r'(?:src|href)="/?([^"]+)"', page)
        assert any(link.endswith(".js") for link in links)
        assert all(daemon.get("/" + link)[0] == 200 for link in links)
        rpc = daemon.rpc()
        assert set(rpc.call("/scenes/list")) == {path.stem for path in ROOT.glob("profiles/scenes/*.json")}
        rpc.call("/subscribe", "audio")
        studio.belfry("send", "--port", daemon.osc_port, "/pool/bells/on", 72)
        wait_for(lambda: isinstance(heard := rpc.receive(), bytes) and rms(np.frombuffer(heard, "<f4")[1:]) > 0.01)


@pytest.mark.parametrize("program", ["belfry", "belfryd"])
def test_the_manual_page_is_sound_and_has_all_of_the_help(program):
    path, = SHARE.glob(f"man/man1/{program}.1*")
    source = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    page = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou"], input=source, capture_output=True)
    assert (page.returncode, page.stderr) == (0, b"") and not re.search(rb"@\w+@", source)
    text = " ".join(page.stdout.decode().split())
    helps = [subprocess.check_output([BUILD / program, "--help"], text=True)]
    helps += [subprocess.check_output([BUILD / program, command, "--help"], text=True)
              for command in re.findall(r"^  ([a-z]+)  ", helps[0], re.M)]
    for line in "".join(helps).splitlines():
        if not line.endswith(("Options:", "Commands:")):
            assert " ".join(line.removeprefix("Usage:").split()) in text
