// Builds a gong from two layers, plays it and records it.
(
var r = Rimshot.default;
r.define(\gong,
	['/bell/hit', 110, 0.5, \shape, \random, \partials, 40, \decay, 5, \spread, 1, \seed, 3],
	['/membrane/hit', 55, 0.4, \hard, 0.1, \decay, 2]
);
r.record("gong", {
	fork {
		[45, 52, 48].do { |note|
			r.bind { r.kit(\gong, 0.9, \note, note, \reverb, 0.4) };
			1.wait;
		};
		5.wait;
		r.stopRecording;
	}
});
)
