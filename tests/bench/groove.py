"""What people play: a stream of kit hits, for Rimshot and for its peers. Each function prepares a
program in a folder, and returns its command line. With no hits, that is the empty run."""
import platform
import random
import struct
import subprocess
from pathlib import Path

import soundfile

import peers
from support.osc import message
from support.rig import BUILD, ROOT

Hits = list[tuple[float, str]]  # the time and sound of each

SECONDS = 20
HITS_PER_SECOND = 200
AMP = 0.02
DRUMS = {"kick": 8, "snare": 6, "clap": 2, "hat": 16, "hat_open": 2, "tom_mid": 2, "crash": 0.5}
GROOVE = {**DRUMS, "guitar": 4}
NOTES = {"kick": 36, "snare": 38, "clap": 39, "hat": 42, "hat_open": 46, "tom_mid": 47, "crash": 49}
SOUNDFONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
FOUR_LANES = "sse2" if platform.machine() == "x86_64" else "neon"  # the kernel that a Pi has
ENVELOPES = {
    "drum": {"attack": 0.01, "hold": 0.01, "curve": 0},
    "noise": {"attack": 0.00001, "hold": 0, "curve": -4},
    "metal": {"attack": 0.0003, "hold": 0, "curve": -6},
}
SQUARE_RATIOS = (1, 1.483, 1.8, 2.546, 2.63, 3.897)


def draw_hits(shares: dict[str, float], seconds: float = SECONDS) -> Hits:
    count = round(seconds * HITS_PER_SECOND)
    names = random.Random(1).choices(list(shares), list(shares.values()), k=count)
    return [(i / HITS_PER_SECOND, name) for i, name in enumerate(names)]


def score_of(hits: Hits, pairs: str = "choke 0") -> str:
    return "".join(f"{time:.3f} /kit/{name} amp {AMP} {pairs}\n" for time, name in hits)


def rimshot(folder: Path, score: str, *options: str, seconds: float = SECONDS) -> list[str]:
    (folder / "a.score").write_text(score)
    return [
        *(str(BUILD / "rimshotd"), "--render", str(folder / "a.score"), "--seed", "1"),
        *("--output", str(folder / "out.wav"), "--record-format", "float", "--voices", "2048"),
        *(("--duration", str(seconds)) if seconds else ()),
        *options,
    ]


def layers_of(name: str) -> list[list[str]]:
    lines = [line.split() for line in (ROOT / "daemon/kit/kit.score").read_text().splitlines()]
    return [words[2:] for words in lines if words[1:2] == [name] and "/sound/" in words[0]]


def layer_synth(folder: Path, layer: list[str]) -> bytes:
    """The layer as a synth, which frees itself when Rimshot's voice would end."""
    subprocess.run(rimshot(folder, " ".join(layer), seconds=0), check=True)
    seconds = soundfile.info(folder / "out.wav").duration
    voice, hz, amp = layer[0].split("/")[1], float(layer[1]), float(layer[2])
    pairs = {**ENVELOPES.get(voice, {}), **dict(zip(layer[3::2], layer[4::2]))}
    units: list[peers.Unit] = [("Control", 0, [], 2)]

    def add(name: str, *inputs: peers.Input, rate: int = 2, outputs: int = 1) -> tuple[int, int]:
        units.append((name, rate, list(inputs), outputs))
        return len(units) - 1, 0

    if voice in ENVELOPES:
        attack, hold, curve = (float(pairs[name]) for name in ENVELOPES[voice])
        stages = (1, attack, 5, curve, 1, hold, 1, 0, 0, seconds - attack - hold, 5, curve)
        envelope = add("EnvGen", 1, 1, 0, 1, 2, 0, 3, -99, -99, *stages)
        if voice == "drum":
            swept = hz * float(pairs["sweep"])
            signal = add("SinOsc", add("MulAdd", envelope, swept, hz - swept), 0)
        elif voice == "noise":
            signal = add("BPF", add("WhiteNoise"), hz, 1)
        else:
            squares = [add("LFPulse", hz * ratio, 0, 0.5) for ratio in SQUARE_RATIOS]
            signal = add("Sum4", add("Sum4", *squares[:4]), *squares[4:], add("WhiteNoise"))
            signal = add("RLPF", add("RHPF", add("HPF", signal, 4260), 7100, 0.55), 14600, 0.67)
        signal = add("BinaryOpUGen 2", signal, envelope)
    else:
        add("Line", 0, 0, seconds, 2, rate=1)
        decay = float(pairs["decay"])
        if voice == "string":
            signal = add("Pluck", add("WhiteNoise"), 1, 1 / hz, 1 / hz, decay, 0.1)
        else:
            ratios = [1 + 0.25 * k for k in range(20 if voice == "membrane" else 24)]
            modes = [value for ratio in ratios for value in (ratio, 0.1, decay / ratio)]
            signal = add("Klank", add("Impulse", 0, 0), hz, 0, 1, *modes)
    panned, _ = add("Pan2", signal, float(pairs.get("pan", 0)), amp * AMP, outputs=2)
    add("OffsetOut", 0, (panned, 0), (panned, 1), outputs=0)
    return peers.synthdef(units, " ".join(layer[:3]))


def scsynth(folder: Path, hits: Hits) -> list[str]:
    layers = {name: layers_of(name) for name in GROOVE}
    names = {name for _, name in hits}
    definitions = [layer_synth(folder, layer) for name in names for layer in layers[name]]
    events = [
        (time, message("/s_new", " ".join(layer[:3]), -1, 0, 0))
        for time, name in hits
        for layer in layers[name]
    ]
    return peers.scsynth_score(folder, definitions, events, SECONDS)


def fluidsynth(folder: Path, hits: Hits) -> list[str]:
    """A tick is the time between two hits. In the empty run each has a pitch bend instead."""
    ticks = SECONDS * HITS_PER_SECOND
    events = [bytes([1, 0x99, NOTES[name], 127]) for _, name in hits]
    track = b"".join(events or [bytes([1, 0xE0, 0, 64])] * ticks) + b"\0\xff\x2f\0"
    header = struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, HITS_PER_SECOND // 2, b"MTrk", len(track))
    (folder / "a.mid").write_bytes(header + track)
    return [
        *("fluidsynth", "-niq", "-R", "0", "-C", "0", "-r", "48000", "-g", str(AMP), "-O", "float"),
        *("-o", "synth.polyphony=2048", "-o", "synth.dynamic-sample-loading=1"),
        *("-F", str(folder / "out.wav"), SOUNDFONT, str(folder / "a.mid")),
    ]
