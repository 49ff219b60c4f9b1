#!/usr/bin/python3
"""Makes the acoustic preset, by fitting recordings and then placing, balancing and tuning them.

    scripts/acoustic.py build/rimshotd daemon/kit/presets/acoustic.score

It needs the Debian packages sonic-pi-samples, fluidsynth and fluid-soundfont-gm.
"""
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

SAMPLES = Path("/usr/share/sonic-pi/samples")
SOUND_FONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
DRUM_CHANNEL = 9

HEADER = """\
# The acoustic preset. scripts/acoustic.py writes this file: change that instead.
# Kick, snare, hats, toms, crash and ride are fitted to recordings by menegass (freesound.org, CC0),
# as Sonic Pi ships them. The rest are fitted to the FluidR3 sound font, Copyright 2000-2002, 2008
# Frank Wen and 2008 Toby Smithe (MIT licence).
"""


class Note(NamedTuple):
    """A note of the sound font."""
    number: int
    channel: int = DRUM_CHANNEL
    program: int = 0


class Sound(NamedTuple):
    name: str
    strokes: str | Note  # names of samples, from soft to hard
    amp: float
    pan: float = 0
    more: str = ""
    notes: tuple[int, ...] = ()  # those that the built-in kit does not already give it
    body: str = ""  # frequency, level, ring and phase of each resonance
    semitones: float = 0  # against the recording
    stretch: float = 1


HAT = "choke 64"
SOUNDS = [
    Sound("kick", "drum_bass_soft drum_bass_hard", 0.66),
    Sound("kick_deep", Note(35), 0.85, notes=(35,)),
    Sound("snare", "drum_snare_soft drum_snare_hard", 0.55),
    Sound("snare_tight", Note(40), 0.7, notes=(40,)),
    # The envelope takes off the room that it was recorded in.
    Sound("rim", Note(37), 0.68, more="hold 0 release 0.6 curve -6", semitones=-2),
    Sound("clap", Note(39), 0.7),
    Sound("hat", "drum_cymbal_closed", 0.6, 0.15, HAT),
    Sound("hat_pedal", "drum_cymbal_pedal", 0.4, 0.15, HAT, notes=(44,)),
    Sound("hat_open", "drum_cymbal_open", 0.33, 0.15, HAT),
    Sound("floor_low", Note(41), 0.62, -0.4, notes=(41,)),
    Sound("tom_low", "drum_tom_lo_soft drum_tom_lo_hard", 0.42, -0.3),
    Sound("tom_mid", "drum_tom_mid_soft drum_tom_mid_hard", 0.42),
    Sound("tom_high", "drum_tom_hi_soft drum_tom_hi_hard", 0.42, 0.3),
    Sound("crash", "drum_splash_soft drum_splash_hard", 0.6, -0.3, semitones=-3, stretch=1.45),
    Sound("crash_dark", Note(57), 0.6, 0.35, notes=(57,)),
    Sound("china", Note(52), 0.6, -0.45, notes=(52,), semitones=-3, stretch=1.4),
    Sound("splash", Note(55), 0.55, 0.1, notes=(55,)),
    Sound("ride", "drum_cymbal_soft drum_cymbal_hard", 0.42, 0.3),
    Sound("ride_bell", Note(53), 0.5, 0.3, notes=(53,)),
    Sound("tambourine", Note(54), 0.48, 0.25),
    Sound("cowbell", Note(56), 0.7),
    Sound("vibraslap", Note(58), 0.6, -0.4),
    Sound("bongo_high", Note(60), 0.65, 0.35),
    Sound("bongo_low", Note(61), 0.65, 0.25),
    Sound("conga_mute", Note(62), 0.65, -0.25),
    Sound("conga_high", Note(63), 0.65, -0.25),
    Sound("conga_low", Note(64), 0.65, -0.35),
    Sound("timbale_high", Note(65), 0.55, -0.15),
    Sound("timbale_low", Note(66), 0.55, -0.3),
    Sound("agogo_high", Note(67), 0.5, -0.4),
    Sound("agogo_low", Note(68), 0.5, -0.45),
    Sound("cabasa", Note(69), 0.5, -0.3),
    Sound("maracas", Note(70), 0.55, 0.3, semitones=-4, stretch=1.3),
    Sound("whistle_short", Note(71), 0.33, 0.35, "choke 65"),
    Sound("whistle_long", Note(72), 0.33, 0.35, "choke 65"),
    Sound("guiro_short", Note(73), 0.5, 0.4, "choke 66"),
    Sound("guiro_long", Note(74), 0.6, 0.4, "choke 66"),
    Sound("claves", Note(75), 0.7, 0.2),
    Sound("block_high", Note(76), 0.7, 0.4),
    Sound("block_low", Note(77), 0.7, 0.45),
    Sound("cuica_mute", Note(78), 0.36, -0.35, "choke 67"),
    Sound("cuica_open", Note(79), 0.36, -0.35, "choke 67"),
    Sound("triangle_mute", Note(80), 0.4, -0.45, "choke 68"),
    Sound("triangle_open", Note(81), 0.4, -0.45, "choke 68"),
    # The air in the sound hole, and the lowest modes of the top.
    Sound("guitar_nylon", Note(55, 0, 24), 0.5, more="release 0.12",
          body="98 -21 420 0 204 -24 260 180 392 -31 160 0 545 -34 120 180"),
    Sound("guitar_steel", Note(55, 0, 25), 0.55, more="release 0.12",
          body="102 -22 380 0 186 -25 240 180 358 -32 150 0 620 -35 110 180"),
]


def record(note: Note, path: Path) -> None:
    """Plays the note at full velocity for six seconds, without effects."""
    events = bytes([0, 0xC0 | note.channel, note.program, 0, 0x90 | note.channel, note.number, 127,
                    120, 0xB0 | note.channel, 120, 0, 0, 0xFF, 0x2F, 0])
    song = path.with_suffix(".mid")
    song.write_bytes(b"MThd" + struct.pack(">IHHH", 6, 0, 1, 10)
                     + b"MTrk" + struct.pack(">I", len(events)) + events)
    subprocess.run(["fluidsynth", "-niq", "-R0", "-C0", "-g", "0.5", "-r", "48000", "-O", "float",
                    "-T", "wav", "-F", path, SOUND_FONT, song], check=True)


def recordings(sound: Sound, folder: Path) -> list[Path]:
    if isinstance(sound.strokes, str):
        return [SAMPLES / f"{name}.flac" for name in sound.strokes.split()]
    record(sound.strokes, folder / f"{sound.name}.wav")
    return [folder / f"{sound.name}.wav"]


def with_body(model: list[str], body: str) -> list[str]:
    """What rang below the string's fundamental was the recorded body, and gives way to this one."""
    first = end = model.index("partials") + 1
    while float(model[end]) < 0.9 * float(model[2]):
        end += 4
    return [*model[:first], *model[end:], "body", body]


def refine(sound: Sound, model_line: str, sound_line: str) -> str:
    model = model_line.split()[2:]
    words = sound_line.split()
    pitch, length = (float(words[words.index(name) + 1]) for name in ("freq", "decay"))
    if sound.body:
        model = with_body(model, sound.body)
    # A player's strokes differ, but a guitar stays in tune.
    settings = f"vary {0.05 if sound.body else 0.2} pan {sound.pan} {sound.more}".strip()
    name = f"acoustic.{sound.name}"
    return (f"\n/model/set {name} {' '.join(model)}\n"
            f"/sound/set {sound.name} /model/hit {name} {sound.amp} "
            f"freq {pitch * 2 ** (sound.semitones / 12):.2f} decay {length * sound.stretch:.3f} "
            f"{settings}\n" + "".join(f"/map/note {note} {sound.name}\n" for note in sound.notes))


def main(daemon: str, output: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wishes = [f"{sound.name}={','.join(map(str, recordings(sound, folder)))}"
                  for sound in SOUNDS]
        subprocess.run([daemon, "--fit", *wishes, "--output", folder / "fitted.score"], check=True)
        lines = [line for line in (folder / "fitted.score").read_text().splitlines()
                 if line.startswith("/")]
    Path(output).write_text(HEADER + "".join(map(refine, SOUNDS, lines[::2], lines[1::2])))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
