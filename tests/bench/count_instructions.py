#!/usr/bin/python3
"""Prints the instructions that a voice costs per frame on ARM. Run scripts/cross first.

qemu logs each block of code once as it translates it, and again whenever it runs it. Two renders
of different lengths are counted that way, and their difference leaves out the start and the hits.
The same difference with fewer voices leaves out the limiter and the writing of the file.
"""
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EMULATORS = {"arm64": "qemu-aarch64", "armhf": "qemu-arm"}
HITS = {
    "/string/hit": "/string/hit {hz} decay 100",
    "/ks/hit": "/ks/hit 0.5 {period}",
    "/pluck/hit": "/pluck/hit {hz} method 1",
    "/drum/hit": "/drum/hit {hz} attack 0 hold 0 release 10",
    "/bell/hit, 16 partials": "/bell/hit {hz} shape random partials 16 decay 100",
}
RATE_HZ = 48000
PITCHES_HZ = [80 * (900 / 80) ** (step / 15) for step in range(16)]
SHORT_FRAMES, LONG_FRAMES = 2048, 6144


def count(arch: str, score: str, frames: int) -> int:
    build = ROOT / f"build-{arch}"
    sizes: dict[bytes, int] = {}
    total = size = 0
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "score").write_text(score)
        command = [EMULATORS[arch], "-L", f"{build}/sysroot", "-d", "in_asm,exec,nochain",
                   "-D", "/dev/stdout", f"{build}/rimshotd", "--render", "score", "--seed", "1",
                   "--output", "out.wav", "--voices", "64", "--duration", str(frames / RATE_HZ)]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as qemu:
            for line in qemu.stdout or ():
                if line.startswith(b"0x"):
                    size += 1
                elif line.startswith(b"Trace"):
                    # A block first runs right after its listing, and is known by its host address.
                    block = line.split(None, 3)[2]
                    if size:
                        sizes[block], size = size, 0
                    total += sizes[block]
    if qemu.returncode:
        sys.exit(f"The render failed on {arch}.")
    return total


def per_voice_frame(arch: str, hit: str) -> float:
    chord = "".join(hit.format(hz=hz, period=round(8192 / hz)) + " amp 0.01\n" for hz in PITCHES_HZ)
    once, twice = (count(arch, score, LONG_FRAMES) - count(arch, score, SHORT_FRAMES)
                   for score in (chord, 2 * chord))
    return (twice - once) / len(PITCHES_HZ) / (LONG_FRAMES - SHORT_FRAMES)


def main() -> None:
    print("| voice |", " | ".join(EMULATORS), "|")
    print("|---" * (1 + len(EMULATORS)) + "|")
    with ProcessPoolExecutor() as pool:
        for name, hit in HITS.items():
            counts = pool.map(per_voice_frame, EMULATORS, [hit] * len(EMULATORS))
            print(f"| {name} |", " | ".join(f"{value:.1f}" for value in counts), "|", flush=True)


if __name__ == "__main__":
    main()
