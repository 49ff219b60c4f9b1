"""Prints what Rimshot and its peers cost, measured in one run on a quiet machine.

Usage: bench.py [kit | peers | kernels | scale | blocks | silence | live | overload]...
"""
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, nullcontext
from pathlib import Path

import numpy as np
import soundfile

import groove
import overload
import peers
from peers import AMP, Command, Voices
from support.osc import bundle, line
from support.rig import BUILD, Daemon, Jack, flood, on_one_core

Player = Callable[[Path, groove.Hits], list[str]]  # prepares a folder, and gives the command

RATIOS = [1 + 0.73 * k + 0.011 * k * k for k in range(16)]
SHAPE = "/shape/set sixteen " + " ".join(f"{ratio} 1 1" for ratio in RATIOS)
ROUNDS = int(os.environ.get("RIMSHOT_ROUNDS", 15))

# Each rings on, so that no voice ends early. The Karplus-Strong drum needs `stretch` for that,
# which only adds to its work.
HITS = {
    "string": "/string/hit {hz} decay 30",
    "ks": "/ks/hit 0.5 {p} r stretch 1000 hold 60",
    "pluck": "/pluck/hit {hz} hold 60",
    "drum": "/drum/hit {hz} release 60",
    "bell": "/bell/hit {hz} shape sixteen decay 120 hard 1",
    "string, stiff": "/string/hit {hz} decay 30 stiff 0.5",
    "string, with id": "/string/hit {hz} decay 30 id 1",
    "string, as MIDI plays it": "/string/hit {hz} decay 30 stiff 0.1 id 1",
    "string, with filters": "/string/hit {hz} decay 30 lowpass 2000 highpass 100",
    "string, with drive": "/string/hit {hz} decay 30 drive 0.5",
    "string, crushed and coarse": "/string/hit {hz} decay 30 crush 6 coarse 4",
    "string, with reverb": "/string/hit {hz} decay 30 reverb 0.3",
    "string, dying": "/string/hit {hz} decay 30 amp 1e-36",
    "string, 4 kHz": "/string/hit 4000 decay 120 bright 1",
    "ks, p 4": "/ks/hit 0 4 r stretch 1000 hold 60",
    "ks, p 12": "/ks/hit 0 12 r stretch 1000 hold 60",
    "ks, p 40": "/ks/hit 0 40 r stretch 1000 hold 60",
    "ks, rate 96000": "/ks/hit 0.5 2000 r stretch 1000 hold 60 rate 96000",
    "pluck, method 2": "/pluck/hit {hz} method 2 hold 60",
    "drum, 3 kHz": "/drum/hit 3000 release 60",
    "drum, curved": "/drum/hit {hz} release 60 curve -4",
    "drum, saw": "/drum/hit {hz} release 60 wave saw",
    "drum, gray noise": "/drum/hit {hz} release 60 noise 1 color gray",
    "noise": "/noise/hit {hz} release 60",
    "noise, pink": "/noise/hit {hz} release 60 color pink",
    "membrane": "/membrane/hit {hz} decay 120 tension 0",
    "membrane, gliding": "/membrane/hit {hz} decay 120",
    "metal": "/metal/hit {hz} release 60",
}


def make_voices(count: int) -> Voices:
    dice = random.Random(1)
    return [(80 + 820 * dice.random(), dice.uniform(-1, 1)) for _ in range(count)]


def rimshot(folder: Path, voices: Voices, hit: str, *options: str) -> Command:
    """The voices start on different frames of the first block, as they would in music."""
    lines = [
        f"{i % 64 / 48000:.7f} {hit.format(hz=hz, p=round(8192 / hz))} pan {pan}"
        + ("" if "amp" in hit else f" amp {AMP}")
        for i, (hz, pan) in enumerate(voices)
    ]

    def command(seconds: float) -> list[str]:
        (folder / "a.score").write_text("\n".join([SHAPE, *lines]))
        return [
            str(BUILD / "rimshotd"),
            "--render",
            str(folder / "a.score"),
            "--output",
            str(folder / "out.wav"),
            "--record-format",
            "float",
            "--duration",
            str(seconds),
            "--voices",
            str(len(voices)),
            "--seed",
            "1",
            *options,
        ]

    return command


def cpu_seconds(command: list[str]) -> float:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime


def time_rounds(commands: list[Command], count: int, seconds: float, rounds=ROUNDS) -> np.ndarray:
    """The commands take turns. For each round and command: a very short run, which is start-up, and
    a whole one, in ns per voice-frame of the difference."""
    lengths = (0.02, seconds + 0.02)
    times = [
        [[cpu_seconds(command(length)) for length in lengths] for command in commands]
        for _ in range(rounds)
    ]
    return np.array(times) * 1e9 / (count * seconds * 48000)


def best_ns(rounds: np.ndarray) -> np.ndarray:
    return np.diff(rounds.min(axis=0))[:, 0]


def costs_ns(commands: list[Command], count: int, seconds: float, rounds=ROUNDS) -> np.ndarray:
    return best_ns(time_rounds(commands, count, seconds, rounds))


def check_still_sounding(folder: Path, voices: Voices, hit: str, seconds: float) -> None:
    """The highest voices are the first to die."""
    for voice in sorted(voices)[-8:]:
        cpu_seconds(rimshot(folder, [voice], hit)(seconds))
        if not soundfile.read(folder / "out.wav")[0][-64:].any():
            sys.exit(f"{hit} has ended within {seconds} s at {voice[0]} Hz")


def costs_of_hits(folder: Path, players: list[Player], hits: groove.Hits) -> np.ndarray:
    """Each player's CPU seconds, the best of a few runs, less those of an empty run. They take
    turns, so that a busy spell of the machine meets them all."""
    runs = [(player, played, Path(tempfile.mkdtemp(dir=folder)))
            for player in players for played in ([], hits)]
    commands = [player(own, played) for player, played, own in runs]
    best = np.min([list(map(cpu_seconds, commands)) for _ in range(min(ROUNDS, 7))], axis=0)
    for command, (_, played, own) in zip(commands, runs):
        if played and not np.abs(soundfile.read(own / "out.wav")[0]).max() > 1e-4:
            sys.exit(f"silent: {' '.join(command)}")
    return best[1::2] - best[::2]


def compare_on_the_kit(folder: Path) -> None:
    def show(work: str, own: float, peer: str, other: float) -> None:
        costs = f"{own * 1e3:.0f} | {peer} {other * 1e3:.0f}"
        print(f"| {work} | {costs} | {other / own:.2f} |", flush=True)

    def own(pairs: str, *options: str) -> Player:
        return lambda where, hits: groove.rimshot(where, groove.score_of(hits, pairs), *options)

    print("| ms of CPU time | Rimshot | against | ratio |\n|---|---|---|---|")
    players = [own("choke 0"), own("choke 0", "--kernel", groove.FOUR_LANES), groove.scsynth]
    wide, narrow, other = costs_of_hits(folder, players, groove.draw_hits(groove.GROOVE))
    show("the groove", wide, "scsynth", other)
    show(f"the groove, with `--kernel {groove.FOUR_LANES}`", narrow, "scsynth", other)
    for name in ("kick", "clap", "hat"):
        costs = costs_of_hits(folder, players[::2], groove.draw_hits({name: 1.0}))
        show(f"{name}s alone", costs[0], "scsynth", costs[1])

    voices, seconds = make_voices(512), 4
    commands = [
        rimshot(folder, voices, HITS["drum, curved"]),
        peers.scsynth_curved_drum(folder, voices),
        rimshot(folder, voices, HITS["string, as MIDI plays it"]),
        rimshot(folder, voices, HITS["string"]),
    ]
    costs = costs_ns(commands, 512, seconds) * 512 * seconds * 48000 / 1e9
    show("512 drums with `curve -4`", costs[0], "scsynth", costs[1])
    show("512 strings with `stiff 0.1` and an `id`", costs[2], "plain strings", costs[3])

    players = [own("", "--preset", "acoustic"), groove.fluidsynth]
    costs = costs_of_hits(folder, players, groove.draw_hits(groove.DRUMS))
    show("the groove's drums, `acoustic`", costs[0], "FluidSynth", costs[1])


def compare_with_peers(folder: Path) -> None:
    voices, seconds = make_voices(512), 4
    rivals = {
        "string": {
            "Faust string": peers.faust_string(folder, voices),
            "scsynth Pluck": peers.scsynth_pluck(folder, voices),
        },
        "ks": {"Csound pluck 3": peers.csound_pluck(folder, voices, "3, 0.5")},
        "pluck": {"Csound pluck 1": peers.csound_pluck(folder, voices, "1")},
        "drum": {"scsynth SinOsc, Line": peers.scsynth_drum(folder, voices)},
        "bell": {"scsynth Klank": peers.scsynth_klank(folder, voices, RATIOS)},
    }
    print("| ns per voice-frame | Rimshot | peers | ratio of the bests | median ratio |")
    print("|---" * 5 + "|")
    for name, commands in rivals.items():
        check_still_sounding(folder, voices, HITS[name], seconds)
        rounds = time_rounds(
            [rimshot(folder, voices, HITS[name]), *commands.values()], len(voices), seconds
        )
        own, *others = best_ns(rounds)
        each = np.diff(rounds)[:, :, 0]
        ratios = min(others) / own, np.median(each[:, 1:].min(axis=1) / each[:, 0])
        listed = "; ".join(f"{peer} {cost:.2f}" for peer, cost in zip(commands, others))
        print(f"| {name} | {own:.2f} | {listed} | {ratios[0]:.1f} | {ratios[1]:.1f} |", flush=True)


def compare_kernels(folder: Path) -> None:
    kernels = subprocess.run(
        [BUILD / "rimshotd", "--kernel", "list"], capture_output=True, text=True
    ).stdout.split()
    print(f"| ns per voice-frame | {' | '.join(kernels)} |\n|---|{'---|' * len(kernels)}")
    # There is only ever one storm, and one room.
    rows = [
        *((name, hit, 512, 2) for name, hit in HITS.items()),
        ("storm, with the mixer", "/storm/start", 1, 60),
        ("room, with the mixer", "/drum/hit {hz} hold 600 reverb 1", 1, 60),
        ("echo, with the mixer", "/drum/hit {hz} hold 600 echo 1", 1, 60),
        ("mixer, limiting", "/drum/hit {hz} amp 4 hold 600", 1, 60),
        ("mixer alone", "/drum/hit {hz} hold 600", 1, 60),
    ]
    for name, hit, count, seconds in rows:
        costs = [
            costs_ns(
                [rimshot(folder, make_voices(count), hit, "--kernel", kernel)],
                count,
                seconds / (5 if kernel == "scalar" else 1),
                rounds=9,
            )[0]
            for kernel in kernels
        ]
        print(f"| {name} | {' | '.join(f'{cost:.2f}' for cost in costs)} |", flush=True)


def compare_scales(folder: Path) -> None:
    print("| ns per voice-frame | 512 voices | 5120 voices |\n|---|---|---|")
    for name in list(HITS)[:5]:
        few, many = (
            costs_ns(
                [rimshot(folder, make_voices(count), HITS[name] + " amp 0.0002")], count, length
            )[0]
            for count, length in ((512, 4), (5120, 0.5))
        )
        print(f"| {name} | {few:.2f} | {many:.2f} |", flush=True)


def time_blocks(folder: Path) -> None:
    subprocess.run([BUILD / "tests/bench/blocks"], check=True)


def busy_seconds(process: subprocess.Popen) -> float:
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(path.read_text().split()[0]) for path in threads) / 1e9


def percent_of_a_core(process: subprocess.Popen, jack: Jack, period: int) -> float:
    jack.set_period(period)
    time.sleep(1)
    before = busy_seconds(process)
    time.sleep(10)
    return (busy_seconds(process) - before) * 10


def stay_silent(folder: Path) -> None:
    """Each client is alone with the server: the first in a graph pays for waking the core."""
    print("| % of a core, at a period of | 1024 | 256 | 128 |\n|---|---|---|---|")
    for where, cores in (("on the server's core", on_one_core), ("on any core", nullcontext)):
        with cores(), closing(Jack(folder).start()) as jack:
            with closing(Daemon(jack, folder, web=True)) as daemon:
                daemon.wait_status(jack="running")
                own = [percent_of_a_core(daemon.process, jack, n) for n in (1024, 256, 128)]
            with jack.client("notes", "bare") as client:
                bare = [percent_of_a_core(client, jack, n) for n in (1024, 256, 128)]
        for who, shares in (("a silent daemon", own), ("a client that does nothing", bare)):
            print(f"| {who}, {where} | {' | '.join(f'{share:.2f}' for share in shares)} |")


def play_live(folder: Path) -> None:
    def start(*options: object) -> Daemon:
        daemon = stack.enter_context(closing(Daemon(jack, folder, *options, web=True)))
        daemon.wait_status(jack="running")
        return daemon

    with ExitStack() as stack:
        jack = stack.enter_context(closing(Jack(folder))).start(period=256)
        daemon = start()
        print(f"private memory: {daemon.private_mb():.0f} MB")
        flood(daemon, line("/ks/hit 0.5 250 c 0.01"), 20000, 10).wait()
        daemon.wait_silent()
        status = daemon.status()
        print(
            f"20,000 hits a second for 10 s: {status['hits']} played, {status['dropped']} dropped"
        )
        daemon.close()

        daemon = start("--voices", 32768)
        while (status := daemon.status())["load"] < 50 and status["voices"] < 32000:
            daemon.ask(
                bundle(
                    None,
                    *(
                        line(f"/string/hit {hz} 0.0001 decay 120 pan {pan}")
                        for hz, pan in make_voices(250)
                    ),
                )
            )
            time.sleep(1)
        print(f"{status['voices']} strings at {status['load']:.0f}% load")


def main() -> None:
    parts = {
        "kit": compare_on_the_kit,
        "peers": compare_with_peers,
        "kernels": compare_kernels,
        "scale": compare_scales,
        "blocks": time_blocks,
        "silence": stay_silent,
        "live": play_live,
        "overload": overload.ask_too_much,
    }
    for name in sys.argv[1:] or parts:
        print(f"\n{name}\n", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
