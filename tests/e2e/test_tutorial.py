"""A reader's way through the tutorial and the guides: blocks marked sh are run, and blocks marked text must be printed."""
import contextlib
import os
import re
import shlex
import shutil
import subprocess

import pytest
import soundfile

from conftest import BUILD, ROOT, rms
from daemon import Daemon, wait_for

DOCS = ROOT / "docs"
pytestmark = pytest.mark.plain_build


class Reader:
    """A terminal in a checkout, and the daemon that ./run starts. Only the ports and the driver differ from a reader's."""

    def __init__(self, home):
        self.home = home
        self.daemon = self.client = None
        self.printed = ""
        self.belfry = home / "build/belfry"
        self.belfry.parent.mkdir()
        self.terminal = home / "terminal.sh"
        self.terminal.write_text(f"cd {shlex.quote(str(home))}; export PATH=$PWD/build:$PATH")

    def run_daemon(self):
        self.close()
        self.daemon = Daemon(self.home / "data/belfry/profiles", "--scene", "demo", "--state", self.home / "state")
        self.client = self.daemon.rpc()
        self.printed = self.daemon.ready_line.replace(f":{self.daemon.http_port}/", ":7780/")
        self.belfry.write_text(f"""#!/bin/bash
            case $1 in send | status | top) set -- "$1" --port {self.daemon.osc_port} "${{@:2}}" ;; esac
            exec {shlex.quote(str(BUILD / "belfry"))} "$@" """)
        self.belfry.chmod(0o755)

    def close(self):
        if self.daemon:
            self.daemon.stop()
            assert "refused" not in self.daemon.log()

    def type(self, commands):
        script = f"""source "$0"
{commands.replace("127.0.0.1 7770", f"127.0.0.1 {self.daemon.osc_port}")}
printf 'cd %q; export PATH=%q' "$PWD" "$PATH" >"$0" """
        done = subprocess.run(["bash", "-ec", script, self.terminal], capture_output=True, text=True, timeout=300,
                              env={**os.environ, "HOME": str(self.home), "XDG_DATA_HOME": str(self.home / "data")})
        assert done.returncode == 0 and "warning" not in done.stderr, commands + done.stderr
        self.printed = done.stdout

    def follow(self, page):
        """Yields each block once it is done."""
        for language, block in re.findall(r"^```(sh|text)\n(.*?)^```", page.read_text(), re.M | re.S):
            if language == "text":
                assert " ".join(block.split()) in " ".join(self.printed.split())
            elif block == "./run\n":
                self.run_daemon()
            else:
                self.type(block)
            yield block

    def pool(self, name):
        return next(pool for pool in self.client.call("/pools/list") if pool["name"] == name)


@pytest.fixture
def reader(tmp_path):
    with contextlib.closing(Reader(tmp_path)) as opened:
        yield opened


@pytest.mark.skipif(not shutil.which("oscsend"), reason="needs oscsend")
def test_the_tutorial_ends_with_an_instrument_that_chimes_after_a_restart(reader):
    starts, bends = 0, [-2, 0]
    for block in reader.follow(DOCS / "tutorial.md"):
        starts += block == "./run\n"
        if block.startswith("oscsend"):
            bend = bends.pop(0)
            wait_for(lambda: reader.pool("glass")["params"]["bend"] == bend)
        if block == "./run\n" and starts == 2:
            glass = reader.pool("glass")
            assert (glass["profile"], glass["params"]["decay"]) == ("my-glass", 4)
            client = reader.daemon.osc()
            wait_for(lambda: client.status()["voices"])
    assert (starts, bends) == (2, [])
    wait_for(lambda: client.status()["voices"] == 0)


def test_the_guides_commands_work(reader):
    reader.run_daemon()
    for page in sorted((DOCS / "guides").glob("*.md")):
        if list(reader.follow(page)):
            reader.type("belfry send /panic; belfry send /scenes/load demo")
    assert rms(soundfile.read(reader.home / "bowl.wav")[0]) > 0.003
    assert {"bowl", "my-harp"} <= set(reader.daemon.rpc().call("/profiles/list"))
