"""Long, dense, random playing. scripts/soak runs these at full length."""
import os
import random
import signal
import time
import urllib.request
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.osc import Client, bundle, line
from support.rig import BUILD, end
from support.sound import render_peak_bytes, try_render

RENDER_SECONDS = int(os.environ.get("RIMSHOT_SOAK_RENDER_SECONDS", 600))
LIVE_SECONDS = int(os.environ.get("RIMSHOT_SOAK_LIVE_SECONDS", 15))
SOUNDS = (
    "kick snare rim clap hat hat_open tom_low tom_mid tom_high crash ride cowbell "
    "timpani marimba bell guitar "
    "bass ks_snare ks_crash ks_plink ks_string"
).split()


def random_line(dice):
    pairs = (
        f"pan {dice.uniform(-1, 1):.2f} reverb {dice.choice((0, 0, 0.3))} id {dice.randrange(8)}"
    )
    return dice.choice(
        [
            *[f"/kit/{dice.choice(SOUNDS)} {dice.uniform(0.1, 1):.2f} {pairs}"] * 10,
            f"/pluck/hit note {dice.randrange(30, 100)} method {dice.randrange(1, 7)} {pairs}",
            f"/ks/hit {dice.random():.2f} {dice.randrange(2, 900)} t after "
            f"{dice.uniform(0, 0.2):.3f} {pairs}",
            f"/voice/set {dice.randrange(8)} note {dice.randrange(40, 90)} glide "
            f"{dice.random():.2f}",
            f"/voice/release {dice.randrange(8)} 0.2",
            f"/table/set t {dice.random():.2f} -1 0.5",
            dice.choice(
                [
                    "/storm/start 0.2 hold 3",
                    "/storm/stop",
                    f"/master/room {dice.uniform(0.5, 3):.1f}",
                ]
            ),
        ]
    )


def test_a_long_render_stays_in_bounds_and_ends_in_silence(tmp_path):
    dice = random.Random(1)
    with open(tmp_path / "a.score", "w") as score:
        score.write("/table/set t 1 -1\n")
        score.writelines(
            f"{tick / 10} {random_line(dice)}\n" for tick in range(10 * RENDER_SECONDS)
        )
    peak_bytes = render_peak_bytes(
        tmp_path / "a.score", tmp_path / "a.wav", "--record-format", "pcm16", "--voices", 24
    )
    assert peak_bytes < 24e6 + 2.2 * (tmp_path / "a.score").stat().st_size
    # It ends only when every voice has, and the longest sound lasts 8 seconds.
    assert RENDER_SECONDS - 1 < soundfile.info(tmp_path / "a.wav").duration < RENDER_SECONDS + 15
    with soundfile.SoundFile(tmp_path / "a.wav") as sound:
        for start in np.linspace(0, RENDER_SECONDS - 5, 60):
            sound.seek(int(start * 48000))
            assert 0.1 < np.abs(sound.read(5 * 48000)).max() < 1
    (tmp_path / "a.wav").unlink()
    print(f"{RENDER_SECONDS} s in {peak_bytes >> 20} MB")


def play_a_round(daemon, dice, takes):
    """Clients come, play through a take, and go, some without a word."""
    clients = [
        Client(daemon.port, dice.choice(("127.0.0.1", "::1")), dice.choice(("udp", "size", "slip")))
        for _ in range(4)
    ]
    takes.append(daemon.record_start())
    before = daemon.status()["hits"]
    for _ in range(25):
        client, lines = dice.choice(clients), [random_line(dice) for _ in range(8)]
        assert client.ask(bundle(dice.choice((None, time.time() + 0.1)), *map(line, lines))) == []
    for client in clients:
        client.send("/notify 1", "/monitor 1", "/save")
        client.close()
    urllib.request.urlopen(f"http://127.0.0.1:{daemon.web_port}/kit").read()
    daemon.wait_status(queued=0)
    daemon.ask("/record/keep 0.5")
    daemon.ask("/stop")
    daemon.wait_silent()
    daemon.record_stop()
    hits = sum(
        "/hit" in text or "/storm/start" in text for text in open(takes[-1].with_suffix(".score"))
    )
    assert hits == daemon.status()["hits"] - before > 100


@pytest.mark.alone
@pytest.mark.parametrize("flavour", ["", "-tsan", "-asan"])
def test_live_playing_leaks_and_loses_nothing(idle_jack, start, flavour):
    daemon = start("--record-format", "pcm16", web=True, build=Path(f"{BUILD}{flavour}"))
    dice, takes, use = random.Random(2), [], []
    daemon.ask("/table/set t 1 -1")
    deadline = time.monotonic() + (LIVE_SECONDS if not flavour else min(LIVE_SECONDS, 60))
    while time.monotonic() < deadline or len(takes) < 6:
        play_a_round(daemon, dice, takes)
        assert daemon.status()["dropped"] == daemon.status()["record_lost"] == 0
        if len(takes) % 2 == 0:
            idle_jack.stop(dice.choice((signal.SIGTERM, signal.SIGKILL)))
            daemon.wait_status(jack="waiting")
            idle_jack.start()
            daemon.wait_status(jack="running")
            use.append((len(os.listdir(f"/proc/{daemon.process.pid}/fd")), daemon.private_mb()))
    assert end(daemon.process) == 0 and "Sanitizer" not in daemon.log(), daemon.log()[-6000:]
    assert use[-1][0] <= use[0][0]
    if not flavour:
        assert use[-1][1] < use[len(use) // 2][1] + 2 and use[-1][1] < 64
        assert max(mb for _, mb in use) < use[0][1] + 10  # less than a tape
        for take in takes:
            assert (
                try_render(take.with_suffix(".score"), take.parent / "again.aiff").returncode == 0
            )
            np.testing.assert_array_equal(
                soundfile.read(take.parent / "again.aiff")[0], soundfile.read(take)[0]
            )
    print(
        f"{len(takes)} takes, {len(use)} restarts of JACK; descriptors and MB from {use[0]} "
        f"to {use[-1]}"
    )
