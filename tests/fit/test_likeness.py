"""How close fits come to real recordings. With -s, it prints the figures of docs/fitting.md."""
import re

import numpy as np
import pytest

from hits import acoustic, fit, grain_db, played, recorded, sample, shape_db
from support.sound import cents

# The fitter was tuned on the first set, checked on the second meanwhile, and never on the third.
# A number is a General MIDI drum, kitN:NOTE one of another kit, and programN:NOTE an instrument.
# Those with a * have one clear pitch.
SETS = {
    "tuned": """drum_bass_hard drum_snare_hard drum_tom_mid_hard* drum_tom_lo_soft*
        drum_cymbal_hard drum_cymbal_closed drum_splash_hard drum_cowbell* tabla_ghe1* tabla_na*
        tabla_te1 bd_haus* bd_808 bd_tek* sn_dolf elec_blip* elec_ping* perc_bell*
        perc_snap 36 39 46 51 54 58 63* 70 72* 74 79* 81*""",
    "checked": """drum_heavy_kick bd_ada bd_boom* bd_fat bd_gas bd_klub bd_pure* bd_sone bd_zum
        sn_dub sn_generic sn_zome tabla_dhec tabla_ghe4* tabla_ke1 tabla_na_o* tabla_re tabla_tas1
        tabla_te_ne tabla_tun1* elec_bell* elec_bong* elec_cymbal elec_hi_snare elec_wood
        elec_triangle* perc_snap2 38 42 45* 48* 49 59""",
    "unseen": """kit8:36 kit8:38 kit8:45* kit16:36 kit16:38 kit16:45 kit24:36 kit24:38 kit24:45
        kit25:36* kit25:38 kit25:42 kit25:46 kit25:56* kit32:36 kit32:38 kit40:38 kit40:39 kit48:36
        kit48:38 kit48:45* kit48:57 program9:79* program12:60* program13:72* program14:67*
        program45:55* program46:60* program105:57* program107:62 program108:67* program114:64*
        program115:60* program116:48*""",
}


def recording(name, folder):
    found = re.fullmatch(r"(?:(kit|program)(\d+):)?(\d+)", name)
    if not found:
        return sample(name)
    channel = 0 if found[1] == "program" else acoustic.DRUM_CHANNEL
    path = folder / f"{name}.wav"
    acoustic.record(acoustic.Note(int(found[3]), channel, int(found[2] or 0)), path)
    return path


@pytest.mark.parametrize("which", SETS)
def test_fits_sound_like_their_recordings(tmp_path, which):
    shapes, grains, faults = [], [], []
    for word in SETS[which].split():
        name = word.rstrip("*")
        path = recording(name, tmp_path)
        score = fit(tmp_path, path)
        wanted, heard = recorded(path), played(score)
        shapes.append(shape_db(wanted, heard))
        grains.append(grain_db(wanted, heard))
        level = heard.level_db - wanted.level_db
        pitch = cents(heard.strongest_hz, wanted.strongest_hz) if word != name else 0
        line = (f"{name}: shape {shapes[-1]:.1f}, grain {grains[-1]:.1f}, {level:+.1f} dB, "
                f"{pitch:+.0f} cents, {len(score)} bytes")
        print(line)
        if shapes[-1] > 5 or abs(level) > 1 or abs(pitch) > 10 or len(score) > 8000:
            faults.append(line)
    print(f"{which}: {len(shapes)} hits, shape {np.median(shapes):.1f} / {max(shapes):.1f}, "
          f"grain {np.median(grains):.1f}")
    assert not faults
    assert np.median(shapes) < 2.3 and np.median(grains) < 0.8
