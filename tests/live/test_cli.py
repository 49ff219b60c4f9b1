import json
import os
import select
import signal
import subprocess

import numpy as np
import pytest
import soundfile

from support.osc import message
from support.rig import BUILD, DATA, ROOT, free_port, wait_until
from support.sound import onsets, try_render


@pytest.fixture
def terminal(tmp_path):
    """Runs a command in a tmux of its own."""

    def tmux(*args):
        return subprocess.run(
            ["tmux", "-S", tmp_path / "tmux", *args], capture_output=True, text=True
        ).stdout

    class Terminal:
        def run(self, command):
            tmux(
                "new-session",
                "-d",
                "-x",
                "80",
                "-y",
                "24",
                f"{command}; echo ended with $?; sleep 60",
            )

        def keys(self, *keys):
            tmux("send-keys", *keys)

        def shows(self, text):
            return wait_until(
                lambda: text in (screen := tmux("capture-pane", "-p")) and screen, text
            )

    yield Terminal()
    tmux("kill-server")


@pytest.mark.parametrize("options", [[], ["--tcp"], ["--host", "::1"]])
def test_send_shows_failures_and_warnings(daemon, options):
    good, warned, failed = (
        daemon.cli(*options, "send", "/drum/hit", *args)
        for args in (["87", "pan", "-0.5"], ["87", "9"], ["5"])
    )
    assert (good.returncode, good.stdout, good.stderr) == (0, "", "")
    assert warned.returncode == 0 and "warning: /drum/hit: amp 9" in warned.stderr
    assert failed.returncode == 1 and "freq cannot be 5" in failed.stderr
    assert daemon.status()["hits"] == 2


@pytest.mark.parametrize(
    "args, status, said",
    [
        (["send", "/stop"], 1, "no daemon answers"),
        (["--tcp", "status"], 1, "no daemon answers"),
        (["stauts"], 2, "did you mean status?"),
        (["send"], 2, "Usage"),
        (["send", "stop"], 2, "begins with /"),
        (["record", "pause"], 2, "Usage"),
        (["describe", "strng"], 1, "did you mean /string/hit?"),
        (["describe", "ks"], 0, "2..8192 samples; default 250"),
        (["list"], 0, "/membrane/hit"),
        ([], 2, "Usage"),
        (["help"], 0, "preset"),
        (["help", "pad"], 0, "swap N M"),
        (["help", "loop"], 0, "  length name"),
        (["sound", "copy", "kick"], 2, "Usage"),
    ],
)
def test_without_a_daemon(args, status, said):
    done = subprocess.run(
        [BUILD / "rimshot", "--port", str(free_port()), *args], capture_output=True, text=True
    )
    assert done.returncode == status and said in done.stdout + done.stderr


def test_status_record_list_stop_and_quit(daemon):
    name = 'a "b" é'
    path = daemon.cli("record", "start", name).stdout.strip()
    assert path == str(daemon.takes / f"{name}.wav")
    status = json.loads(daemon.cli("status", "--json").stdout)
    assert (status["record_path"], status["rate"], status.keys()) == (
        path,
        48000,
        daemon.status().keys(),
    )
    assert "running at 48000 Hz" in daemon.cli("status").stdout
    assert daemon.cli("record", "stop").stdout.strip() == path
    kept = daemon.cli("record", "keep", "0.1", "007")
    assert kept.stdout.endswith("/007.wav\n") and kept.stderr == "0.1 seconds\n"
    assert "hat_open" in daemon.cli("list").stdout
    assert daemon.cli("describe", "kick").stdout.startswith("/sound/set kick /drum/hit")
    assert (
        daemon.cli("stop").returncode
        == daemon.cli("quit").returncode
        == daemon.process.wait(20)
        == 0
    )


@pytest.mark.alone
def test_play_keeps_time_and_goes_on_after_a_stop(daemon, listen):
    listener = listen(daemon)
    score = (
        "".join(f"{i / 20} /drum/hit 2000 attack 0 hold 0 release 0.005\n" for i in range(30))
        + "0.525 /stop"
    )
    assert daemon.cli("play", "-", input=score).returncode == 0
    frames = onsets(listener.sound_once_silent())
    assert len(frames) == 30 and np.mean(np.abs(np.diff(frames) - 2400) <= 1) > 0.8


def test_play_reads_binary_scores_and_reports_bad_lines(daemon):
    assert daemon.cli("play", DATA / "sclang-score.osc").returncode == 0
    assert daemon.status()["hits"] == 2
    done = daemon.cli("play", "-", input="/drum/hit\n0.1 /kit/nothing")
    assert done.returncode == 1 and "unknown sound" in done.stderr
    assert (
        "-:2: a quote is not closed" in daemon.cli("play", "-", input='/drum/hit\n/kit/a "').stderr
    )


def test_play_shows_progress_and_ctrl_c_stops_the_sound(daemon, terminal, tmp_path):
    (tmp_path / "long.score").write_text("/storm/start\n90 /storm/stop")
    terminal.run(f"trap : INT; {BUILD}/rimshot --port {daemon.port} play {tmp_path}/long.score")
    terminal.shows("0:01 / 1:30")
    assert daemon.status()["voices"] == 1
    terminal.keys("C-c")
    daemon.wait_status(voices=0)


def test_pads_play_the_kit(daemon, terminal):
    terminal.run(f"{BUILD}/rimshot --port {daemon.port} pads")
    terminal.shows("hat_open")
    daemon.ask("/sound/copy hat mine", "/pad/set 17 mine")
    terminal.keys("z", "Tab")
    terminal.shows("mine")
    terminal.keys("!", "Enter")
    terminal.shows("Saved /")
    assert daemon.status()["hits"] == 4
    terminal.keys("Escape")
    terminal.shows("ended with 0")


def test_monitor_shows_meters_and_messages_as_text(daemon, terminal):
    terminal.run(f"{BUILD}/rimshot --port {daemon.port} monitor")
    terminal.shows("JACK runs at 48000 Hz")
    wait_until(
        lambda: daemon.ask("/storm/start attack 0", message("/x", "\x1b[2J"))
        and "/storm" in terminal.shows("level"),
        "the messages",
    )
    assert '/x "\\x1b[2J"' in terminal.shows("level  [####")
    terminal.keys("q")
    terminal.shows("ended with 0")


def test_a_long_render_shows_progress_and_leaves_nothing_when_interrupted(terminal, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "long.score").write_text("/bell/hit shape random partials 64 decay 120\n" * 500)
    terminal.run(
        f"trap : INT; {BUILD}/rimshotd --render {tmp_path}/long.score --output "
        f"{tmp_path}/out/a.wav "
        "--kernel scalar --duration 100"
    )
    terminal.shows("rendering 0:")
    terminal.keys("C-c")
    terminal.shows("ended with 1")
    assert not os.listdir(tmp_path / "out")


@pytest.mark.parametrize(
    "typed, offered",
    [
        ("rimshot mo", "monitor"),
        ("rimshot --port {port} send /kit/sn", "/kit/snare"),
        ("rimshot send /ks/hit stre", "stretch"),
        ("rimshot record k", "keep"),
        ("rimshotd --prer", "--preroll"),
        ("rimshotd --clock f", "follow"),
    ],
)
def test_bash_completes(daemon, typed, offered):
    words = typed.format(port=daemon.port).split()
    script = (
        f"source {ROOT}/clients/cli/rimshot.bash; COMP_WORDS=({' '.join(words)}); "
        f"COMP_CWORD={len(words) - 1}; _{words[0]}; echo ${{COMPREPLY[*]}}"
    )
    done = subprocess.run(
        ["bash", "-c", script],
        env={"PATH": f"{BUILD}:/usr/bin:/bin"},
        capture_output=True,
        text=True,
    )
    assert done.stdout == offered + "\n"


@pytest.mark.alone
@pytest.mark.parametrize("has_jack", [False, True])
def test_the_run_script_records_a_demo_and_stops_only_what_it_started(
    idle_jack, tmp_path, has_jack
):
    if has_jack:
        idle_jack.start()
    script = subprocess.Popen(
        [
            ROOT / "scripts/run",
            *([] if has_jack else ["--demo"]),
            "--port",
            str(free_port()),
            "--web-port",
            "0",
            "--record-dir",
            tmp_path,
            "--state-dir",
            tmp_path,
        ],
        env={**idle_jack.env, "XDG_RUNTIME_DIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    said = ""
    while "Ctrl-C" not in said and (line := script.stdout.readline()):
        said += line
    if has_jack:
        assert "rimshot:out_1" in idle_jack.ports()
        script.send_signal(signal.SIGINT)
    assert script.wait(30) == 0
    assert (
        "Using the JACK server" in said
    ) == has_jack and f"The take is {tmp_path}/demo.wav" in said
    assert np.abs(soundfile.read(tmp_path / "demo.wav")[0]).max() > 0.3
    ports = " ".join(idle_jack.ports())
    assert bool(ports) == has_jack and "rimshot" not in ports


@pytest.mark.alone
@pytest.mark.parametrize("offset_ms", [0, 100])
def test_play_goes_on_after_a_stop_and_ends_at_a_quit(start, tmp_path, offset_ms):
    daemon = start("--offset", offset_ms)
    table = " ".join(map(repr, np.random.default_rng(1).uniform(-1, 1, 8192)))
    hits = "".join(f"{0.5 + i / 20} /drum/hit release 0.01\n" for i in range(1, 9))
    (tmp_path / "a.score").write_text(
        f"/record/start a\n/table/set t {table}\n0.5 /stop\n{hits}0.94 /quit"
    )
    done = daemon.cli("play", tmp_path / "a.score")
    assert (done.returncode, done.stderr) == (0, "") and daemon.process.wait(30) == 0
    sound = soundfile.read(daemon.takes / "a.wav")[0][:, 0]
    frames = onsets(sound)
    assert len(frames) == 8 and np.abs(sound[frames[-1] + 480:]).max() > 0.2


def test_a_connect_pattern_must_be_a_regular_expression():
    command = [BUILD / "rimshotd", "--connect", "("]
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert done.returncode == 2 and "regular expression" in done.stderr


def test_the_kit_is_edited_and_kept_from_the_terminal(daemon):
    def out(command):
        done = daemon.cli(*command.split())
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    for command in ("sound copy snare 007", "send /kit/007/2/freq 333", "pad set 2 007", "undo",
                    "redo", "sound rename 007 808", "preset save set"):
        out(command)
    assert " 2 808\n" in out("pad") and out("sound").endswith("808\n") and "set\n" in out("preset")
    assert "#  freq         333        10..12000 Hz; default" in out("describe 808")
    assert "unsaved changes" in out("status")
    assert out("save") == f"{daemon.folder}/state/state.score\n"
    assert daemon.cli("play", "-", input=out("describe 808")).returncode == 0


MISTAKES = """tempo 96
/kit/kick
+0.5 /kit/snar
/sound/set own /drum/hit
+1 /kit/own freq 1
/kit/a "
2 /drum/hti
/kit/own
/pluck/hit wavetable none
/loop/start none
"""


def test_all_mistakes_are_told_with_their_lines_before_a_sound(daemon, tmp_path):
    played = daemon.cli("play", "-", input=MISTAKES)
    rendered = try_render(MISTAKES, tmp_path / "out.wav")
    assert played.returncode == rendered.returncode == 1 and played.stderr == rendered.stderr
    lines = played.stderr.splitlines()
    assert [line.split(":")[1] for line in lines] == "1 3 6 3 5 7 9 10".split()
    assert "did you mean /tempo 96?" in lines[0] and "count from the start" in lines[1]
    assert daemon.status()["hits"] == 0 and not (tmp_path / "out.wav").exists()


def test_play_knows_what_the_daemon_has_been_taught(daemon):
    daemon.ask("/table/set t 0 1", "/map/osc /push /kit/kick",
               *(f"/sound/set long_name_{i} /pluck/hit wavetable t release 0.01 amp 0.01 pan 0.5"
                 for i in range(200)))
    done = daemon.cli("play", "-", input="/push 1\n/kit/long_name_199\n/pluck/hit wavetable t")
    assert (done.returncode, done.stderr) == (0, "")
    assert "-:1: unknown sound" in daemon.cli("play", "-", input="/kit/long_name_200").stderr


def test_play_puts_back_or_names_what_a_score_leaves(daemon):
    path = daemon.record_start()
    daemon.ask("/kit/rim", "/mix/rim/gain 0.5")
    daemon.record_stop()
    daemon.ask("/master/gain 0.31", "/mix/rim/gain 1", "/save")
    assert daemon.cli("play", path.with_suffix(".score")).stderr == ""
    assert daemon.status()["unsaved"] == 0
    said = daemon.cli("play", "-", input="/master/gain 0.5\n/record/start").stderr
    assert "left /master/gain 0.5" in said and "left a take running" in said


def test_ctrl_c_ends_the_take_that_a_score_began(daemon, tmp_path):
    (tmp_path / "long.score").write_text("/record/start idea\n90 /record/stop")
    command = [BUILD / "rimshot", "--port", str(daemon.port), "play", tmp_path / "long.score"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as player:
        daemon.wait_status(recording=1)
        player.send_signal(signal.SIGINT)
        assert player.stdout.read().endswith("/idea.wav\n")
    assert daemon.status()["recording"] == 0


def test_monitor_leaves_out_the_terminals_own_sync(daemon):
    command = [BUILD / "rimshot", "--port", str(daemon.port), "monitor"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as monitor:
        wait_until(lambda: daemon.cli("send", "/kit/rim")
                   and select.select([monitor.stdout], [], [], 0.2)[0], "the monitor")
        monitor.send_signal(signal.SIGINT)
        shown = monitor.stdout.read()
    assert "/kit/rim" in shown and "/sync" not in shown
