"""Plays real Tidal against the real daemon, and writes tests/data/tidal-packets.txt afresh.

GHC is too large to install for every test run, so this is run on request. It needs
libghc-tidal-dev, and no other Tidal running:

    python3 -m pytest tests/clients/capture_tidal.py

To capture another pattern, add a line with the pattern alone to that file first.
"""
import os
import queue
import re
import socket
import subprocess
import threading

import numpy as np
import pytest

from support.osc import message
from support.rig import DATA, ROOT, end, wait_until
from support.sound import onsets

FOLDER = ROOT / "clients" / "tidal"
PACKETS = DATA / "tidal-packets.txt"
HEADER = """\
# What Tidal {} sent when booted with clients/tidal/BootTidal.hs, at one cycle a second.
# Written by tests/clients/capture_tidal.py. Columns: what was played once | its packets, in hex.
"""


class Tidal:
    def __init__(self, folder, port):
        self.log_path = folder / "ghci.log"
        with open(self.log_path, "w") as log:
            self.process = subprocess.Popen(
                ["ghci", "-ignore-dot-ghci", "-ghci-script", FOLDER / "BootTidal.hs"],
                env=dict(os.environ, RIMSHOT_HOST="127.0.0.1", RIMSHOT_PORT=str(port)),
                stdin=subprocess.PIPE, stdout=log, stderr=log, text=True)
        self.blocks = 0

    def log(self):
        return self.log_path.read_text()

    def run(self, block):
        self.blocks += 1
        self.process.stdin.write(f":{{\n{block}\n:}}\nprint ({self.blocks}, ())\n")
        self.process.stdin.flush()
        wait_until(lambda: f"({self.blocks},())" in self.log(), block, timeout=120)
        assert not re.search("error|Exception", self.log()), self.log()

    def close(self):
        self.process.stdin.close()
        end(self.process)


class Tap:
    """Stands between Tidal and the daemon, and keeps what Tidal sends."""

    def __init__(self, daemon):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.address = self.socket.getsockname()
        self.packets = queue.Queue()
        threading.Thread(target=self._relay, args=[("127.0.0.1", daemon.port)], daemon=True).start()

    def _relay(self, daemon):
        tidal = None
        while True:
            packet, sender = self.socket.recvfrom(65536)
            if sender == daemon:
                self.socket.sendto(packet, tidal)
                continue
            self.packets.put(packet)
            if packet:
                tidal = sender
                self.socket.sendto(packet, daemon)

    def take(self):
        self.socket.sendto(b"", self.address)
        return list(iter(self.packets.get, b""))


@pytest.fixture
def boot(tmp_path, cleanup):
    def boot_tidal(port):
        tidal = cleanup(Tidal(tmp_path, port))
        tidal.run("setcps 1")
        wait_until(lambda: "Connected to SuperDirt" in tidal.log(), "the handshake")
        return tidal
    return boot_tidal


def test_capture(daemon, boot):
    assert daemon.ask("/sound/set sine /drum/hit") == []
    tap = Tap(daemon)
    tidal = boot(tap.address[1])
    handshake = tap.take()[0]
    assert handshake == message("/dirt/handshake")
    version = subprocess.check_output(["ghc-pkg", "field", "tidal", "version", "--simple-output"])
    text = HEADER.format(version.decode().strip()) + f"boot | {handshake.hex()}\n"
    tidal.run('d1 $ s "bd*8"')
    wait_until(lambda: daemon.status()["hits"] > 24, "the tempo to settle")
    tidal.run("hush")
    daemon.wait_silent()
    tap.take()
    for line in PACKETS.read_text().splitlines():
        pattern = line.split(" | ")[0]
        if not pattern.startswith(("#", "boot")):
            tidal.run(f"once $ {pattern}")
            text += f"{pattern} | {' '.join(packet.hex() for packet in tap.take())}\n"
    wait_until(lambda: "arpy" in tidal.log(), "Tidal to show the refusal")
    PACKETS.write_text(text)


def test_keeps_time(daemon, listen, boot):
    tidal = boot(daemon.port)
    listener = listen(daemon)
    tidal.run('d1 $ s "mt*8" # sustain 0.04')
    wait_until(lambda: daemon.status()["hits"] > 32, "four cycles")
    tidal.run("hush")
    errors = np.abs(np.diff(onsets(listener.sound_once_silent())) - 6000)
    print("frames off:", errors, "late:", daemon.status()["late"])
    assert np.median(errors) < 48


def test_examples(daemon, listen, boot):
    tidal = boot(daemon.port)
    listener = listen(daemon)
    blocks = re.sub(r"(?m)^--.*\n", "", (FOLDER / "examples.tidal").read_text()).strip()
    for block in blocks.split("\n\n"):
        before, frame = daemon.status()["hits"], listener.frames()
        tidal.run(block)
        if block.startswith("d"):
            wait_until(lambda: daemon.status()["hits"] > before + 8, block)
            assert np.abs(listener.sound()[frame:]).max() > 0.02
            tidal.run("panic")
            daemon.wait_silent()
    assert "Unhandled" not in tidal.log()
