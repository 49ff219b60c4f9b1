// The Karplus-Strong drum: snares, crashes, plinks and strings, then a walk from string to snare.
(
var r = Rimshot.default;
fork {
	[
		[0.5, 250, \constant], [0.6, 300, \random],
		[0.99, 200, \random], [1, 400, \random, \hold, 0.977, \release, 0.244],
		[0.98, 20, \random], [1, 9, \random],
		[0, 50, \random], [0.05, 20, \random]
	].do { |recipe|
		r.bind { r.ks(*recipe) };
		0.75.wait;
	};
	Pbind(
		\type, \rimshot, \instrument, \ks,
		\b, Pgeom(0.002, 1.19, 32), \p, 60, \choke, 1, \dur, 0.125
	).play;
};
)
