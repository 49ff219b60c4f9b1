// Drums, bass and a strummed guitar. Evaluate the block; Cmd-. or Ctrl-. stops it.
(
var drums = Pbind(
	\instrument, Pseq([\kick, \hat, \snare, \hat, \kick, \kick, \snare, \hat_open], 8),
	\velocity, Pseq([1, 0.5, 0.9, 0.6], inf),
	\dur, 0.5
);
var bass = Pbind(
	\instrument, \bass,
	\scale, Scale.minor,
	\octave, 3,
	\degree, Pdup(6, Pseq([0, -2, -1, -3], 2)),
	\dur, Pseq([0.75, 0.75, 0.5], inf),
	\legato, 0.7
);
var guitar = Pbind(
	\instrument, \string,
	\scale, Scale.minor,
	\degree, Pseq([0, -2, -1, -3], 2) + [0, 2, 4, 7],
	\dur, 4,
	\strum, 0.05,
	\amp, 0.15,
	\pan, [-0.6, -0.2, 0.2, 0.6],
	\bright, Pwhite(0.3, 0.8),
	\reverb, 0.3
);
(Ppar([drums, bass, guitar]) <> (type: \rimshot)).play(TempoClock(108 / 60));
)
