import numpy as np


def assert_alike(heard, wanted):
    """By their spectra, since a live hit begins anywhere, and anywhere in one of the engine's
    blocks, which moves a gliding pitch a little."""
    size = 1 << max(len(heard), len(wanted)).bit_length()
    heard, wanted = (np.abs(np.fft.rfft(sound, size, axis=0)) for sound in (heard, wanted))
    assert np.linalg.norm(heard - wanted) < 0.02 * np.linalg.norm(wanted)
