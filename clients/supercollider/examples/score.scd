// Writes a pattern as a binary score in your home folder. No daemon need be running. Render it with
//     rimshotd --render ~/marimba.osc --output marimba.wav
(
Pbind(
	\type, \rimshot, \instrument, \marimba,
	\degree, Pseq([0, 2, 4, 7], 4),
	\dur, 0.25
).asScore(4).writeOSCFile("~/marimba.osc".standardizePath);
)
