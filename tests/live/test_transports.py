"""TCP, IPv6, notifications, and the saved state."""
import os
import signal
import socket
import struct
import subprocess

import pytest
import soundfile

from support.osc import Client, line, message, parse
from support.rig import wait_until


@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
@pytest.mark.parametrize("via", ["udp", "size", "slip"])
def test_every_transport_plays_and_is_answered_in_kind(daemon, cleanup, host, via):
    client = cleanup(Client(daemon.port, host, via))
    # -2.0 and -6.85 hold the two bytes that SLIP escapes.
    (reply,) = client.ask("/drum/hit sweep -2.0 curve -6.85", "/nothing")
    assert reply[:2] == ["/fail", "/nothing"] and client.status()["hits"] == 1


def test_clients_that_stall_dribble_or_leave_disturb_no_other(daemon, cleanup):
    stalled, dribbler, leaver, good = (cleanup(Client(daemon.port, via="size")) for _ in range(4))
    stalled.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    stalled.send(*[line("/status")] * 20000)
    wait_until(
        lambda: "does not read its replies" in daemon.log(), "the stalled client to be cut off"
    )
    leaver.socket.sendall(b"\0\0\1\0/half")
    leaver.close()
    packet = line("/drum/hit")
    for byte in struct.pack(">I", len(packet)) + packet:
        dribbler.socket.send(bytes([byte]))
        assert good.ask() == []
    daemon.wait_status(hits=1)
    assert daemon.private_mb() < 64


@pytest.mark.parametrize(
    "start_bytes", [struct.pack(">I", 65537), b"\xc0/" + b"x" * 65536], ids=["size", "slip"]
)
def test_an_oversized_packet_is_refused(daemon, cleanup, start_bytes):
    client = cleanup(Client(daemon.port, via="slip" if start_bytes[0] else "size"))
    client.socket.sendall(start_bytes)
    assert "larger than 65536 bytes" in client.receive()[2]


def test_idle_connections_make_way_and_busy_ones_are_limited(daemon, cleanup):
    for _ in range(40):
        cleanup(Client(daemon.port, via="size"))
    busy = [cleanup(Client(daemon.port, via="size"))]
    for _ in range(31):
        busy[-1].ask()
        busy.append(cleanup(Client(daemon.port, via="size")))
    assert all(client.status() for client in busy)
    with pytest.raises(ConnectionError):
        cleanup(Client(daemon.port, via="size")).ask()
    assert "already 32 connections" in daemon.log()


def test_tcp_without_framing_gets_a_hint(daemon, cleanup):
    cleanup(Client(daemon.port, via="size")).socket.sendall(line("/drum/hit 87"))
    wait_until(lambda: "netsend -u -b" in daemon.log(), "the hint")


def test_a_browser_cannot_post_osc(daemon, cleanup):
    client = cleanup(Client(daemon.port, via="slip"))
    client.socket.sendall(b"POST / HTTP/1.1\r\n\r\n\xc0" + line("/drum/hit") + b"\xc0")
    with pytest.raises(ConnectionError):
        client.receive()
    assert daemon.status()["hits"] == 0


def test_replies_and_chatter_get_no_reply(daemon):
    assert (
        daemon.ask(
            "/fail a b",
            "/done",
            "/status.reply",
            "/ping",
            "/2",
            "/1/xy/z 1",
            "/ks/hit 0",
            "/quit 0",
        )
        == []
    )
    daemon.send(message("/sync", 2**31 - 1))
    assert daemon.receive() == ["/synced", 2**31 - 1]


@pytest.mark.parametrize("via", ["udp", "size"])
def test_notify_tells_of_the_recorder_and_copies_replies(daemon, cleanup, via):
    watcher = cleanup(Client(daemon.port, via=via))
    other_port = cleanup(socket.socket(type=socket.SOCK_DGRAM))
    other_port.bind(("127.0.0.1", 0))
    other_port.settimeout(20)
    watcher.send(f"/notify 1 {other_port.getsockname()[1]}")
    assert watcher.receive() == parse(other_port.recv(999)) == ["/done", "/notify"]
    path = daemon.record_start()
    assert (
        watcher.receive()[:5]
        == parse(other_port.recv(999))[:5]
        == ["/notify.reply", "recording", 1, "path", str(path)]
    )
    watcher.ask("/notify 0")
    daemon.record_stop()
    assert watcher.ask() == []


def lines_of(daemon, sound):
    return [reply[-1] for reply in daemon.ask(message("/sound/get", sound))]


def test_what_is_saved_comes_back_after_the_load_files_and_reset_forgets_it(start, tmp_path):
    (tmp_path / "mine.score").write_text("/sound/set a /drum/hit 100\n/sound/set kick /drum/hit 50")
    daemon = start("--load", tmp_path / "mine.score")
    daemon.ask(
        message("/table/set", 'my "table"', 1, -1),
        "/shape/set s 1 1 1",
        "/kit/a/freq 200",
        message("/sound/set", "b", "/ks/hit", 0, 50, 'my "table"'),
        "/sound/add b /bell/hit shape s",
        "/map/osc /y /kit/b",
        "/map/osc /x /y",
        "/map/note 1 b",
        "/map/cc 7 /master/gain 0 2",
    )
    before = [lines_of(daemon, sound) for sound in "ab"]
    assert daemon.ask("/save") == [["/done", "/save", str(tmp_path / "state/state.score")]]
    assert [path.name for path in (tmp_path / "state").iterdir()] == ["state.score"]
    daemon.close()

    daemon = start("--load", tmp_path / "mine.score")
    assert [lines_of(daemon, sound) for sound in "ab"] == before
    assert daemon.ask("/x 1") == [] and daemon.status()["hits"] == 2
    assert daemon.ask("/reset") == []
    assert lines_of(daemon, "a") == ["/sound/set a /drum/hit freq 100"]
    assert lines_of(daemon, "kick") == ["/sound/set kick /drum/hit freq 50"]
    assert [reply[0] for reply in daemon.ask("/kit/b", "/x 1", "/kit/snare")] == ["/fail", "/fail"]


def test_a_save_that_fails_leaves_the_last_one(start, tmp_path):
    daemon = start()
    daemon.ask("/sound/set a /drum/hit", "/save")
    saved = (tmp_path / "state/state.score").read_text()
    subprocess.run(["prlimit", "--pid", str(daemon.process.pid), "--fsize=4000"], check=True)
    (reply,) = daemon.ask("/table/set t" + " 0.5" * 2000, "/save")
    assert reply[0] == "/fail" and "File too large" in reply[2]
    assert [path.read_text() for path in (tmp_path / "state").iterdir()] == [saved]


@pytest.mark.parametrize(
    "rubbish", [b"/sound/set a /drum/hit\n/sound/set b /dru", b"\x00\xff\x01\x02\x03"]
)
def test_a_corrupt_state_is_reported_and_kept_aside(start, tmp_path, rubbish):
    (tmp_path / "state").mkdir()
    (tmp_path / "state/state.score").write_bytes(rubbish)
    daemon = start()
    assert "starting without the saved state" in daemon.log()
    assert (tmp_path / "state/state.score.broken-1").read_bytes() == rubbish
    assert [reply[1] for reply in daemon.ask("/kit/a", "/kit/kick")] == ["/kit/a"]


def test_sighup_reloads_and_a_broken_file_changes_nothing(start, tmp_path):
    path = tmp_path / "mine.score"
    path.write_text("/sound/set a /drum/hit 100\n/sound/add rim /drum/hit\n0.05 /kit/a")
    daemon = start("--load", path)
    daemon.wait_status(hits=1)
    daemon.ask("/sound/set live /drum/hit")
    for text, said in [
        ("/sound/set a /drum/hit 200\n/sound/add rim /drum/hit", "reloaded the --load files"),
        ("/sound/set a /drum/hit 300\n/sound/set b /nothing", "nothing was reloaded"),
    ]:
        path.write_text(text)
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: said in daemon.log(), said)
        assert (
            lines_of(daemon, "a") == ["/sound/set a /drum/hit freq 200"]
            and len(lines_of(daemon, "rim")) == 3
        )
    assert f"{path}:2: a layer is" in daemon.log() and daemon.ask("/kit/live") == []


def test_no_message_reads_outside_the_table_folder(daemon, tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables-2").mkdir()
    for name in ("outside.wav", "tables/inside.wav", "tables-2/near.wav"):
        soundfile.write(tmp_path / name, [0.5, -0.5], 48000)
    (tmp_path / "tables/link.wav").symlink_to(tmp_path / "outside.wav")
    (tmp_path / "tables/up").symlink_to(tmp_path)
    (tmp_path / "tables/text.wav").write_text("words")
    os.mkfifo(tmp_path / "tables/pipe.wav")
    assert daemon.ask("/table/load t inside.wav") == []
    for name in (
        "../outside.wav",
        f"{tmp_path}/outside.wav",
        "link.wav",
        "up/outside.wav",
        "../tables-2/near.wav",
        "pipe.wav",
        ".",
    ):
        assert "there is no file" in daemon.ask(message("/table/load", "t", name))[0][2]
    assert "cannot read" in daemon.ask("/table/load t text.wav")[0][2]


def test_what_was_saved_loads_however_it_was_arrived_at(start, tmp_path):
    loaded = tmp_path / "own.score"
    loaded.write_text("/sound/set own /drum/hit 60\n/sound/set same /drum/hit 60.5\n")
    daemon = start("--load", loaded)
    sliders = ["/kit/w/weight1 0.3", "/kit/w/weight2 0.6", "/kit/w/weight1 0.35"]
    assert daemon.ask("/sound/set w /pluck/hit 220 0.5 5 weight1 0.7", *sliders) == []
    daemon.ask("/kit/ks_plink/note 96")
    (reply,) = daemon.ask("/sound/add ks_plink /membrane/hit 100")
    assert reply[0] == "/fail" and "has been adjusted: note 96" in reply[2]
    assert daemon.ask("/sound/set z /drum/hit")[0][0] == "/fail"
    before = daemon.ask("/sound/get w", "/sound/get ks_plink")
    daemon.ask("/save")
    daemon.close()
    loaded.write_text(loaded.read_text().replace("60\n", "90\n"))
    daemon = start("--load", loaded)
    assert daemon.ask("/sound/get w", "/sound/get ks_plink") == before
    assert 'replaces "own"' in daemon.log() and '"same"' not in daemon.log()
    assert [reply[0] for reply in daemon.ask("/kit/kick bogus amp 0.3")] == ["/warn"]


def test_a_client_that_has_finished_sending_still_gets_its_replies(daemon, cleanup):
    client = cleanup(Client(daemon.port, via="size"))
    client.send("/record/keep 0.01 half", "/sync 1")
    client.socket.shutdown(socket.SHUT_WR)
    replies = b"".join(iter(lambda: client.socket.recv(4096), b""))
    assert b"half.wav" in replies and b"/synced" in replies
