import time

import pytest

from support.osc import Client, bundle, line, message
from support.rig import flood, wait_until

pytestmark = pytest.mark.alone


def test_20000_hits_a_second_lose_none(daemon):
    assert flood(daemon, line("/ks/hit 0.5 250 c 0.01"), 20000, 10).wait() == 0
    daemon.wait_status(hits=200000, dropped=0)


@pytest.mark.parametrize(
    "packet, mode",
    [(line("/string/hit 110 0.01"), []), (b"/\x1b[2J\n\xff\0,s\0\0\a\a\a\0", ["garbled"])],
    ids=["good", "garbage"],
)
def test_another_sender_gets_through_a_flood(daemon, packet, mode):
    sender = flood(daemon, packet, 200000, 10, *mode)
    loads = []
    while sender.poll() is None:
        # An hour's wait shows in the count of the queued, until a /stop forgets it.
        daemon.send(bundle(time.time() + 3000, line("/drum/hit")))
        assert daemon.status()["queued"] == 1
        daemon.send("/stop")
        status = daemon.status()
        assert status["queued"] == 0 and daemon.private_mb() < 64
        loads.append(status["load"])
        time.sleep(0.1)
    assert sender.returncode == 0 and len(loads) > 10 and max(loads) < 100

    def is_accounted_for():
        status = daemon.status()
        return status["hits"] + status["dropped"] + (status["refused"] if mode else 0)

    # The test's own /stop cancels the few hits that were on their way.
    wait_until(lambda: is_accounted_for() >= 2000000 * 0.97, "every packet to be counted")
    lines = daemon.log().splitlines()
    assert len(lines) < 15 and all(line.isprintable() for line in lines)


def test_memory_stays_under_64_mb_with_everything_full(start, cleanup):
    daemon = start(web=True)
    daemon.record_start()
    table = [0.5] * 8192
    replies = [daemon.ask(message("/table/set", f"t{i}", *table)) for i in range(50)]
    assert "share 6 MB" in replies[-1][0][2]
    for i in range(64):
        daemon.ask(bundle(time.time() + 3000, *[line("/ks/hit 0.5 250 c 0.8 pan 1 seed 7")] * 1024))
    for i in range(32):
        cleanup(Client(daemon.port, via="size")).socket.sendall(b"\0\1\0\0" + b"x" * 65000)
    for i in range(200):
        daemon.ask(message("/table/set", "t0", *table), *["/ks/hit 0 8192 t0 0.001 hold 60"] * 10)
    daemon.ask(*["/pluck/hit table_freq 20 id 1 vibrato 12 amp 0.001"] * 600)
    assert flood(daemon, line("/ks/hit 0 8192 r 0.001"), 20000, 2).wait() == 0
    assert daemon.status()["queued"] == 65536
    assert daemon.private_mb() < 64
