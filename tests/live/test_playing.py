"""The main job: OSC in, JACK out, a take on disk."""
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.osc import message
from support.rig import BUILD, DATA
from support.sound import onsets, render


def test_oscsend_is_heard_and_recorded(start, listen):
    daemon = start("--record-format", "float")
    listener = listen(daemon)
    path = daemon.record_start()
    for hits, words in enumerate(
        (["/ks/hit", "fisf", "0.5", "250", "c", "0.8"], ["/drum/hit", "i", "87"])
    ):
        subprocess.run(["oscsend", "127.0.0.1", str(daemon.port), *words], check=True)
        daemon.wait_status(hits=hits + 1)
        heard = listener.sound_once_silent()
    assert daemon.record_stop() == path

    snare, drum = onsets(heard, gap=2000)
    assert 0.3 < np.abs(heard[snare:drum]).max() < 0.8
    expected = render("/drum/hit 87")
    np.testing.assert_allclose(heard[drum - 1:drum - 1 + len(expected)], expected, atol=1e-5)
    take = soundfile.read(path, dtype="float32")[0]
    np.testing.assert_array_equal(np.trim_zeros(take[:, 0]), np.trim_zeros(heard[:, 0]))


def test_connects_itself_to_the_playback_ports(daemon):
    for side in "12":
        assert daemon.jack.connections(f"{daemon.name}:out_{side}") == [f"system:playback_{side}"]
    status = daemon.status()
    assert status["connected"] == 2
    assert status["wiring"] == "out_1>system:playback_1, out_2>system:playback_2"


def captured_packets():
    rows = [
        line.split(" | ")
        for line in (DATA / "packets.txt").read_text().splitlines()
        if line[0] != "#"
    ]
    assert len(rows) == 10
    return [(bytes.fromhex(row[1]), row[2]) for row in rows]


def test_real_clients_packets_give_their_stated_results(daemon):
    path = daemon.record_start()
    expected = []
    for packet, result in captured_packets():
        replies = daemon.ask(packet)
        if result.startswith("/fail"):
            assert [reply[0] for reply in replies] == ["/fail"]
            assert (
                "tag r has no data" if "type tag" in result else "unknown address /x"
            ) in replies[0][2]
        else:
            assert replies == []
            expected.append(re.search(r"/[^,]*?(?=,| with|$)", result)[0])
    daemon.ask(*expected)
    daemon.record_stop()
    played = [
        line.split(" ", 1)[1].split(" seed")[0]
        for line in path.with_suffix(".score").read_text().splitlines()
        if "/hit" in line
    ]
    assert len(played) == 16 and played[:8] == played[8:]


@pytest.mark.parametrize(
    "packet, kind, cause",
    [
        ("/ks/hit 0.5 250 cosntant", "/fail", "did you mean constant?"),
        ("/drum/hit nan", "/fail", "freq cannot be nan"),
        (message("/drum/hit", 87, float("inf")), "/fail", "amp cannot be inf"),
        (b"/drum/hit\0\0\0,b\0\0\0\0\0\0", "/fail", "freq cannot be a blob"),
        (message(b"/\xff\x1bc\n"), "/fail", "unknown address /?"),
        (b"garbage", "/fail", "not an OSC message"),
        ("/drum/hit 87 9", "/warn", "amp 9 is outside 0..4"),
        ("/drum/hit bus 3", "/warn", "bus 3 is outside 0..0"),
        ("/kit/kick relese 1", "/warn", "did you mean release?"),
        ("/record/stop", "/fail", "not recording"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_bad_input_is_named_and_the_daemon_plays_on(daemon, packet, kind, cause):
    (reply,) = daemon.ask(packet)
    assert reply[0] == kind and cause in reply[2]
    assert daemon.ask("/drum/hit") == []
    assert daemon.status()["hits"] == (1 if kind == "/fail" else 1 + (3 if "kick" in packet else 1))
    assert "\x1b" not in daemon.log() and all(
        line.startswith("rimshotd: ") for line in daemon.log().splitlines()
    )


def test_a_busy_port_is_named(daemon):
    done = subprocess.run(
        [BUILD / "rimshotd", "--port", str(daemon.port), "--web-port", "0"],
        env=daemon.jack.env,
        capture_output=True,
        text=True,
        timeout=20,
    )
    assert (
        done.returncode == 1 and f"127.0.0.1:{daemon.port}: Address already in use" in done.stderr
    )
    assert daemon.ask("/drum/hit") == []


def test_an_unwritable_folder_is_named(start, tmp_path):
    (tmp_path / "file").touch()
    daemon = start("--record-dir", tmp_path / "file" / "takes")
    (reply,) = daemon.ask("/record/start")
    assert reply[0] == "/fail" and "file/takes: Not a directory" in reply[2]
    assert daemon.ask("/drum/hit") == []
    daemon.wait_status(hits=1, recording=0)


def test_it_listens_on_loopback_alone(start):
    daemon = start(web=True)
    bound = {
        line.split()[1]
        for table in ("udp", "udp6", "tcp", "tcp6")
        for line in Path("/proc/net", table).read_text().splitlines()[1:]
    }
    ours = {
        address.split(":")[0]
        for address in bound
        if int(address.split(":")[1], 16) in (daemon.port, daemon.web_port)
    }
    assert ours == {"0100007F", "00000000000000000000000001000000"}
    assert "start with --lan" in daemon.log()


def test_status_has_its_fields_and_stop_and_quit_work(daemon):
    daemon.ask("/string/hit decay 100", "/storm/start", "/drum/hit after 50")
    status = daemon.status()
    assert set("version kernel load late dropped stolen refused xruns record_lost".split()) < set(
        status
    )
    assert [status[name] for name in ("rate", "period", "voices", "queued", "hits")] == [
        48000,
        1024,
        2,
        1,
        2,
    ]
    assert 0.05 < status["peak"] < 1
    daemon.ask("/stop")
    daemon.wait_status(voices=0, queued=0)
    daemon.send("/quit")
    assert daemon.process.wait(20) == 0


@pytest.mark.parametrize("self_test", [False, True])
def test_the_audio_thread_never_allocates_locks_or_writes(start, listen, self_test):
    daemon = start(
        "--voices",
        16,
        "--buses",
        2,
        env={
            "LD_PRELOAD": str(BUILD / "tests/tools/guard.so"),
            **({"GUARD_SELF_TEST": "1"} if self_test else {}),
        },
    )
    listener = listen(daemon)
    daemon.record_start()
    listener.midi((0, 0x99, 36, 100), (0, 0x90, 60, 100), (0, 0xE0, 0, 100), (0, 0x80, 60, 0))
    for _ in range(3):
        daemon.ask(
            "/kit/* reverb 0.5 id 1 amp 4",
            "/*/* id 2",
            "/voice/set 2 note 60 pan 1 amp 1",
            "/master/gain 2",
            "/master/room 3",
            "/bell/hit burst 0.01 spread 1",
            "/ks/hit rate 192000",
            "/voice/release 1",
        )
    daemon.ask("/stop")
    listener.sound_once_silent()
    assert daemon.status()["stolen"] > 0 and "the guard is watching" in daemon.log()
    called = set(re.findall(r"GUARD: the audio thread called (\w+)", daemon.log()))
    assert called == ({"malloc", "free", "pthread_mutex_lock"} if self_test else set())
