import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.osc import bundle, line, message
from support.rig import wait_until
from support.sound import cents, energy_db, onsets, peak_near, try_render

TONE = "/drum/hit 100 sweep 0 attack 0 hold 600 pan -0.5"


def read(path):
    """Checks that sox finds as many frames as libsndfile."""
    sound = soundfile.read(path, always_2d=True)[0]
    assert int(subprocess.run(["soxi", "-s", path], capture_output=True, check=True).stdout) == len(
        sound
    )
    return sound


def replay(path, *options):
    output = path.parent.parent / "replay.wav"
    done = try_render(path.with_suffix(".score"), output, *options)
    assert (done.returncode, done.stderr) == (0, "")
    return read(output)


def wait_recorded(daemon, seconds):
    target = daemon.status()["record_seconds"] + seconds
    return wait_until(
        lambda: (now := daemon.status()["record_seconds"]) >= target and now, "more of the take"
    )


@pytest.mark.parametrize("sample_format", ["pcm24", "pcm16", "float"])
def test_a_takes_score_renders_to_the_same_samples(start, sample_format):
    daemon = start("--record-format", sample_format, "--voices", 6, "--buses", 2)
    daemon.ask(
        "/table/set t 1 0 -1 0.5",
        "/master/gain 1.5",
        "/master/room 0.7",
        "/sound/set x /ks/hit 0 60 t",
    )
    due = time.time() + 0.3
    daemon.send(bundle(due, line("/record/start")))
    path = Path(daemon.wait_for("/done")[2])
    wait_recorded(daemon, 0.01)
    random = np.random.default_rng(1)
    lines = [
        "/kit/x",
        "/kit/* reverb 0.4",
        "/table/set t 0.2 -1 1",
        "/kit/x after 0.05",
        "/sound/add x /bell/hit bus 1",
        "/kit/x/amp 2",
        "/kit/x",
        "/storm/start attack 0.1",
        "/pluck/hit id 3 amp 4",
        "/voice/set 3 note 70 pan 1",
        "/master/gain 0.7",
        "/master/damp 0.9",
        "/kit/hat_open",
        "/kit/hat",
        "/voice/release 3",
        "/stop",
        "/dirt/play s bd room 1",
        "/reset",
        "/kit/ride",
        "/membrane/hit vary 1",
    ]
    for text in lines:
        daemon.ask(
            text
            if random.random() < 0.5
            else bundle(time.time() + random.uniform(0.04, 0.08), line(text))
        )
        daemon.wait_status(queued=0)
    daemon.send(bundle(time.time() + 0.3, line("/record/stop")))
    daemon.wait_for("/done")
    take = read(path)
    assert (
        daemon.status()["stolen"] > 10
        and take.shape[1] == 4
        and np.abs(take).max(axis=0).min() > 0.01
    )
    assert (
        path.with_suffix(".score")
        .read_text()
        .startswith("# rimshot take 1 rate 48000 buses 2 voices 6 ")
    )
    np.testing.assert_array_equal(replay(path), take)
    other = replay(path, "--rate", 96000)
    assert len(other) == 2 * len(take)
    assert energy_db(other[:, 0], 96000) == pytest.approx(energy_db(take[:, 0], 48000), abs=1)


def test_keep_saves_what_was_played_also_while_a_take_runs(start):
    daemon = start("--preroll", 20)
    daemon.ask(
        "/table/set t 1 -1 0", "/master/gain 0.5", "/ks/hit 0.5 100 t", "/kit/snare after 0.2"
    )
    daemon.wait_silent()
    running = daemon.record_start()
    daemon.ask("/kit/kick")
    daemon.wait_silent()
    (done,) = daemon.ask("/record/keep")
    (short, warning) = daemon.ask("/record/keep 0.25 end")[0], daemon.ask("/record/keep 99")[0]
    kept = read(done[2])
    assert len(onsets(kept)) == 2 and done[3] == pytest.approx(len(kept) / 48000)
    np.testing.assert_array_equal(replay(Path(done[2])), kept)
    assert short[2:] == [str(daemon.takes / "end.wav"), 0.25] and warning[0] == "/warn"
    assert daemon.record_stop() == running and len(onsets(read(running))) == 1


@pytest.mark.parametrize("seconds", [0, 0.37, 1.6])
def test_kill_9_leaves_a_take_at_most_a_second_short(daemon, seconds):
    path = daemon.record_start()
    daemon.ask(TONE)
    played = wait_recorded(daemon, seconds)
    daemon.process.kill()
    daemon.process.wait()
    take = read(path)
    assert len(take) / 48000 > played - 1
    if seconds > 1:
        again = replay(path)
        assert abs(len(again) - len(take)) <= 8192
        np.testing.assert_array_equal(again[:24000], take[:24000])


def test_sigterm_loses_nothing(start, listen):
    daemon = start("--record-format", "float")
    listener = listen(daemon)
    path = daemon.record_start()
    daemon.ask(TONE)
    wait_recorded(daemon, 0.3)
    daemon.process.send_signal(signal.SIGTERM)
    assert daemon.process.wait(20) == 0
    take = read(path)
    np.testing.assert_array_equal(np.trim_zeros(take[:, 0]), np.trim_zeros(listener.sound()[:, 0]))
    np.testing.assert_array_equal(replay(path), take)


def test_data_is_synced_every_few_seconds(start, mishaps):
    daemon = start(env=mishaps.env)
    daemon.record_start()
    wait_recorded(daemon, 5)
    assert len((mishaps.folder / "syncs").read_text().split()) >= 3 * 2


@pytest.mark.parametrize("stall, loses", [(5, False), (9, True)])
def test_a_stalled_disk_loses_nothing_or_leaves_an_aligned_gap(start, mishaps, stall, loses):
    daemon = start("--preroll", 0, "--record-format", "float", env=mishaps.env)
    path = daemon.record_start()
    daemon.ask(TONE)
    (mishaps.folder / "stall").touch()
    wait_recorded(daemon, stall)
    (mishaps.folder / "stall").unlink()
    wait_recorded(daemon, 0.5)
    daemon.send("/record/stop")
    assert daemon.receive()[0] == ("/warn" if loses else "/done")
    take, whole = read(path), replay(path)
    differs = np.any(take != whole, axis=1)
    assert not take[differs].any() and not differs[-48000:].any()
    lost = daemon.status()["record_lost"]
    assert (lost > 48000) if loses else (lost == 0)
    assert differs.sum() == pytest.approx(lost, rel=0.06)


@pytest.mark.parametrize(
    "mishap, number, cause",
    [("room", 200001, "No space left on device"), ("free", 101 << 20, "nearly full")],
)
def test_a_full_disk_ends_the_take_whole_and_the_sound_goes_on(
    start, mishaps, mishap, number, cause
):
    daemon = start(env=mishaps.env)
    path = daemon.record_start()
    daemon.ask(TONE)
    wait_recorded(daemon, 0.4)
    (mishaps.folder / mishap).write_text(str(number))
    reply = daemon.wait_for("/fail")
    assert "the take ended" in reply[2] and cause in reply[2]
    take = read(path)
    assert len(take) > 9000 and path.stat().st_size == 44 + 6 * len(take)
    np.testing.assert_array_equal(replay(path), take)
    assert daemon.wait_status(recording=0, voices=1)["peak"] > 0.3


def test_past_the_largest_file_a_take_goes_on_without_losing_a_frame(start):
    daemon = start()
    subprocess.run(["prlimit", "--pid", str(daemon.process.pid), "--fsize=150000"], check=True)
    path = daemon.record_start("long")
    daemon.ask(TONE)
    wait_recorded(daemon, 1.5)
    daemon.record_stop()
    parts = [path, *sorted(daemon.takes.glob("long.part*.wav"))]
    assert len(parts) >= 3
    np.testing.assert_array_equal(np.concatenate([read(part) for part in parts]), replay(path))


def test_names_are_plain_and_never_collide(daemon):
    daemon.takes.mkdir()
    (daemon.takes / "x-2.score").write_text("mine")
    (daemon.takes / "x-3.wav").symlink_to(daemon.folder / "outside")
    for name, expected in [
        ("x", "x"),
        ("x.wav", "x-4"),
        ('夜の <b> "take" $(x)', '夜の <b> "take" $(x)'),
    ]:
        assert daemon.ask(message("/record/keep", 0.1, name))[0][2] == str(
            daemon.takes / f"{expected}.wav"
        )
    for name in ("../x", "/tmp/x", "..", "a\nb", "a/b", "x" * 201, b"\xff"):
        assert daemon.ask(message("/record/start", name))[0][0] == "/fail"
    paths = {reply[2] for reply in daemon.ask(*["/record/toggle 1", "/record/toggle 0"] * 3)}
    assert len(paths) == 3
    assert (daemon.takes / "x-2.score").read_text() == "mine" and not (
        daemon.folder / "outside"
    ).exists()


def test_a_second_start_is_refused_and_the_take_goes_on(daemon):
    path = daemon.record_start()
    daemon.ask("/drum/hit 440 sweep 0 hold 0.3")
    assert "already recording" in daemon.ask("/record/start other")[0][2]
    daemon.wait_silent()
    assert daemon.record_stop() == path
    assert abs(cents(peak_near(read(path)[:, 0], 48000, 440)[0], 440)) < 5
