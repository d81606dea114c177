"""Shell completion and the JACK service's watcher. tests/package has the tests that build and install."""
import contextlib
import os
import re
import select
import signal
import subprocess

import pytest

from conftest import BUILD, ROOT
from daemon import PATIENCE, Daemon, wait_for
from jack import JackServer, jack_lock

pytestmark = pytest.mark.plain_build

PACKAGING = ROOT / "packaging"
ENV = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}


def bash_offers(line):
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _belfry "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}" """
    return set(subprocess.check_output(["bash", "-c", script, PACKAGING / "completion/belfry.bash", *line.split(" ")],
                                       env=ENV, text=True).split())


@pytest.mark.parametrize("line, words", [
    ("belfry s", "send show status"), ("belfry fit ", "bell string formant body room auto"), ("belfry fit bell ", ""),
    ("belfryd --driver ", "auto jack pipewire alsa clock"), ("belfryd --scene ", ""), ("belfryd --no-connect --dr", "--driver"),
    ("belfry render -o ", ""), ("belfry send -p 9 /pools/r", "/pools/remove"), ("belfry send /pools/add /", ""),
    ("belfry send /pool/harp/o", "/pool/harp/on /pool/harp/off /pool/harp/outputs"),
    ("belfry send /pool/harp/war", "/pool/harp/warble"), ("belfry nonsense -", ""),
])
def test_bash_completes(line, words):
    assert bash_offers(line) == set(words.split())


def test_bash_offers_every_option_of_every_command():
    for command in ["belfryd", *(f"belfry {name}" for name in bash_offers("belfry "))]:
        text = subprocess.check_output([*command.split(), "--help"], env=ENV, text=True)
        assert bash_offers(command + " -") == set(re.findall(r"--[a-z-]+", text.split("Options:")[1]))


def test_zsh_completes(tmp_path):
    (tmp_path / ".zshrc").write_text(f"fpath=({PACKAGING}/completion $fpath); autoload compinit; compinit -uD\n"
                                     "PS1=; bindkey -e; show() { print -r -- \"<$BUFFER>\"; BUFFER= }; zle -N show\n"
                                     "bindkey ^G show; echo started\n")
    terminal, far_end = os.openpty()
    with subprocess.Popen(["setsid", "-c", "zsh", "-di"], stdin=far_end, stdout=far_end, stderr=far_end, cwd=tmp_path,
                          env={**ENV, "ZDOTDIR": str(tmp_path), "TERM": "dumb"}) as shell:
        def expect(text):
            seen = b""
            while text.encode() not in seen:
                assert select.select([terminal], [], [], PATIENCE)[0], seen
                seen += os.read(terminal, 4096)

        try:
            expect("started")
            for typed, rest in [("belfry ren", "der"), ("belfry fit --fig", "ures-only"), ("belfry fit st", "ring"),
                                ("belfryd --driver j", "ack"), ("belfry send /pan", "ic")]:
                os.write(terminal, f"{typed}\t\a".encode())
                expect(f"<{typed}{rest}")
        finally:
            shell.kill()
            os.close(terminal)
            os.close(far_end)


def test_a_jack_server_is_ended_once_it_stands_still(studio):
    watcher = studio.folder / "watch-jack"
    watcher.write_text((PACKAGING / "systemd/watch-jack.in").read_text().replace("@bindir@", str(BUILD)))
    with jack_lock(), JackServer() as jack, Daemon(studio.folder, "--driver", "clock") as other:
        port = other.osc_port
        other.stop()  # with no daemon to ask, the watcher must leave the server alone
        env = {**ENV, **jack.env, "CHECK_SECONDS": "0.3", "STATUS_OPTIONS": f"--port {port}"}
        command = ["sh", watcher, "-n", jack.name, "-r", "-S", "-t", "2000", "-d", "dummy"]
        jack.process = subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_for(lambda: jack.peers("system:playback_1") is not None)
        with contextlib.suppress(subprocess.TimeoutExpired):
            jack.process.wait(1.2)
        with Daemon(studio.folder, *jack.flags, "--osc-port", port):
            with pytest.raises(subprocess.TimeoutExpired):
                jack.process.wait(1.5)
            jack.process.send_signal(signal.SIGSTOP)
            assert jack.process.wait(PATIENCE) == -signal.SIGKILL


@pytest.mark.parametrize("flags, keeps_state", [([], True), (["--channels", "4"], True), (["--scene", "mine"], False),
                                                (["--state=there"], False)])
def test_run_keeps_its_state_unless_told_otherwise(tmp_path, flags, keeps_state):
    stubs = {"run": (PACKAGING.parent / "run").read_text(), "build/Makefile": "", "build/belfryd": '#!/bin/sh\necho "$@"',
             "scripts/packages.sh": "install_packages() { :; }; use_recent_node() { :; }; build_packages=(none)",
             "scripts/build.sh": "make_in() { :; }"}
    for name, text in stubs.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    given = subprocess.check_output([tmp_path / "run", *flags], env={**os.environ, "XDG_STATE_HOME": "/kept"}, text=True)
    assert given.split() == ["--scene", "demo", *["--state", "/kept/belfry"] * keeps_state, *flags]
