"""When things sound. A cycle that a busy machine loses shifts one interval, so most are exact."""
import subprocess
import time

import numpy as np
import pytest

from support.osc import Client, bundle, line
from support.rig import end, on_one_core, wait_until
from support.sound import onsets

CLICK = "/drum/hit 2000 attack 0 hold 0.001 release 0.003"
BEAT = 0.05
HOUR = 3600
pytestmark = pytest.mark.alone


@pytest.fixture(autouse=True)
def wakeful_core():
    """A core that sleeps wakes late, and the dummy driver then drops the time it overslept."""
    with on_one_core():
        spinner = subprocess.Popen(
            ["chrt", "--idle", "0", "sh", "-c", "while kill -0 $PPID; do :; done"]
        )
        yield
        end(spinner)


def play(sender, count, clock_error=0, lead=0.2, packet=line(CLICK)):
    """A beat with 20 ms of jitter in its sending. Returns the true times of the beats."""
    random = np.random.default_rng(count)
    times = time.time() + lead + BEAT * np.arange(count)
    for due in times:
        time.sleep(max(0, due - lead + random.uniform(0, 0.02) - time.time()))
        sender.send(bundle(due + clock_error, packet))
    return times


def share_exact(frames, rate=48000):
    return np.mean(np.abs(np.diff(frames) - BEAT * rate) <= 1)


def wall_times(listener, frames):
    """When each frame's cycle position came round, by the earliest of the cycles near it."""
    cycles = listener.cycles()
    starts = cycles[:, 1] - cycles[:, 0] / 48000
    near = [np.abs(cycles[:, 0] - frame) < 9600 for frame in frames]
    return np.array([starts[chosen].min() for chosen in near]) + frames / 48000


@pytest.mark.parametrize("rate, period", [(48000, 128), (44100, 1000), (96000, 8192)])
def test_jittered_bundles_sound_to_the_frame(idle_jack, start, listen, rate, period):
    idle_jack.start(rate, period)
    daemon = start()
    listener = listen(daemon)

    def play_while_the_server_keeps_time():
        first, xruns = listener.frames(), daemon.status()["xruns"]
        play(daemon, 80, lead=0.4)
        sound = listener.sound_once_silent()[first:]
        return daemon.status()["xruns"] - xruns <= 3 and [sound]

    [sound] = wait_until(play_while_the_server_keeps_time, "4 s with few xruns", timeout=120)
    frames = onsets(sound)
    assert len(frames) == 80 and share_exact(frames, rate) >= 0.9


@pytest.mark.parametrize("offset_ms", [0, 25])
def test_a_tag_is_when_the_sound_leaves_the_playback_port(start, listen, offset_ms):
    daemon = start("--offset", offset_ms)
    listener = listen(daemon)
    times = play(daemon, 20)
    leaving = (
        wall_times(listener, onsets(listener.sound_once_silent()))
        + daemon.status()["latency"] / 48000
    )
    assert daemon.status()["latency"] > 0
    assert np.median(leaving - times) == pytest.approx(offset_ms / 1000, abs=0.002)


@pytest.mark.parametrize("error", [HOUR, -24 * HOUR])
def test_a_sender_with_a_wrong_clock_is_followed(start, listen, error):
    daemon = start("--clock", "follow")
    listener = listen(daemon)
    times = play(daemon, 60, error)
    frames = onsets(listener.sound_once_silent())
    assert len(frames) == 60 and share_exact(frames) >= 0.9
    assert np.all(wall_times(listener, frames) - (times - 0.2) < 0.5)
    status = daemon.status()
    assert status["following"] == 1 and float(status["clocks"].split()[1]) == pytest.approx(
        error, abs=0.5
    )


def test_two_senders_are_followed_apart(start, listen, cleanup):
    daemon = start("--clock", "follow")
    listener, other = listen(daemon), cleanup(Client(daemon.port))
    for due in time.time() + BEAT * np.arange(50):
        time.sleep(max(0, due - time.time()))
        daemon.send(bundle(due - HOUR, line(CLICK + " pan -1")))
        other.send(bundle(due + 24 * HOUR, line(CLICK + " pan 1")))
    for side in listener.sound_once_silent().T:
        assert len(onsets(side)) == 50 and share_exact(onsets(side)) >= 0.9
    assert daemon.status()["following"] == 2


@pytest.mark.parametrize("ours, theirs", [(19 * HOUR, 0), (0, -19 * HOUR), (0, 600)])
def test_a_step_of_either_clock_is_ridden_out(start, listen, mishaps, ours, theirs):
    daemon = start("--clock", "follow", env=mishaps.env)
    listener = listen(daemon)
    play(daemon, 10)
    daemon.wait_silent()
    (mishaps.folder / "clock").write_text(str(ours))
    play(daemon, 60, theirs)
    frames = onsets(listener.sound_once_silent())
    assert daemon.status()["hits"] == 70 and share_exact(frames[-40:]) >= 0.9


def test_late_bundles_play_and_are_counted(daemon):
    assert daemon.ask(bundle(time.time() - HOUR, line(CLICK), line(CLICK))) == []
    daemon.wait_status(hits=2, late=2)


def test_ignore_plays_at_once(start):
    daemon = start("--clock", "ignore")
    daemon.ask(bundle(time.time() + 5 * HOUR, line(CLICK)))
    daemon.wait_status(hits=1, late=0)


def test_steady_keeps_the_spacing_of_bare_messages(start, listen):
    daemon = start("--steady")
    listener = listen(daemon)
    sent = []
    for _ in range(30):
        time.sleep(0.037)
        sent.append(time.time())
        daemon.send(CLICK)
    errors = np.diff(onsets(listener.sound_once_silent())) / 48000 - np.diff(sent)
    assert np.percentile(np.abs(errors), 80) < 0.0005  # without it, up to the period's 21 ms


def test_after_is_exact_and_a_bundle_acts_together(daemon, listen):
    listener = listen(daemon)
    daemon.send(
        bundle(
            None,
            line(CLICK + " after 0.25"),
            line(CLICK + " pan -1"),
            line(CLICK + " pan 1"),
            line(CLICK + " after 0.0101"),
        )
    )
    for side in listener.sound_once_silent().T:
        assert list(onsets(side) - onsets(side)[0]) == [0, 485, 12000]


def test_every_command_acts_at_its_time(daemon):
    due = time.time() + 0.5
    daemon.send(
        bundle(due + 0.2, line("/record/stop")),
        bundle(due + 0.1, line("/kit/x")),
        bundle(due + 0.05, line("/sound/set x /drum/hit 333")),
        bundle(due, line("/record/start")),
        bundle(due + 0.3, line("/stop"), line(CLICK)),
        bundle(due + 9, line(CLICK)),
    )
    path = daemon.wait_for("/done")[2]
    assert daemon.wait_for("/done")[3] == pytest.approx(0.2, abs=0.03)
    assert "/drum/hit freq 333" in open(path[:-3] + "score").read()
    daemon.wait_status(queued=0, hits=2)


def test_the_schedule_holds_65536_for_an_hour_and_still_plays_live(daemon):
    (reply,) = daemon.ask(bundle(time.time() + HOUR + 60, line(CLICK)))
    assert reply[0] == "/fail" and "limit is an hour" in reply[2]
    for _ in range(64):
        assert (
            daemon.ask(
                bundle(time.time() + HOUR - 5, *[line("/ks/hit 0.5 250 c 0.8 pan 1")] * 1024)
            )
            == []
        )
    for more in (bundle(time.time() + 100, line(CLICK)), CLICK + " after 10"):
        (reply,) = daemon.ask(more)
        assert reply[0] == "/fail" and "the schedule is full" in reply[2]
    daemon.ask(CLICK, bundle(time.time(), line(CLICK)))
    daemon.wait_status(queued=65536, hits=2, refused=3)
    assert daemon.private_mb() < 64
    daemon.ask("/stop")
    assert daemon.status()["queued"] == 0


def test_midi_has_a_constant_latency(daemon, listen):
    daemon.ask(f"/sound/set click {CLICK}", "/map/note 36 click")
    listener = listen(daemon)
    sent = listener.frames() + 24000 + 1777 * np.arange(40)
    listener.midi(*[(frame, 0x99, 36, 127) for frame in sent])
    daemon.wait_status(hits=40)
    # A sine's first sample is 0, and the listener's MIDI reaches the daemon a cycle later.
    delays = onsets(listener.sound_once_silent()) - 1 - sent - daemon.jack.period
    assert np.sum(delays != daemon.status()["steady_latency"]) <= daemon.status()["late"] <= 4
