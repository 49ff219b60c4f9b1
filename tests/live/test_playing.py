"""The main job: OSC in, JACK out, a take on disk."""
import subprocess

import numpy as np
import soundfile

from support.sound import onsets, render


def test_oscsend_is_heard_and_recorded(start, listen):
    daemon = start("--record-format", "float")
    listener = listen(daemon)
    path = daemon.record_start()
    for hits, words in enumerate((["/ks/hit", "fisf", "0.5", "250", "c", "0.8"], ["/drum/hit", "i", "87"])):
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
