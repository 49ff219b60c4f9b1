/* Takes a converter's offset out of a recording. Any thread but the audio thread may call it. */
#pragma once

/* For one channel, whose samples lie `stride` apart. Returns the energy that is left. */
double offset_remove(float *samples, int frames, int stride, int rate_hz);
