/* The last stretch of everything played, which the audio thread writes round and round without ever
 * waiting. A take is only a range of frames on it, so one can begin in the past as easily as now,
 * and a disk may stall for as long as the tape is. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct Tape Tape;

/* ---- Control thread ---- */

/* It is freed when the last who shares it lets go. */
Tape *tape_new(int channels, int64_t frames);
Tape *tape_share(Tape *tape);
void tape_release(Tape *tape);

/* The oldest frame still needed, or INT64_MAX, for tape_has_room. */
void tape_hold(Tape *tape, int64_t frame);

/* ---- Audio thread. The tape is a void pointer, so that these can be a Tap. ---- */

void tape_write(void *tape, const float *blocks);
bool tape_has_room(void *tape);

/* ---- Any thread ---- */

int64_t tape_end(const Tape *tape);

/* Interleaves frames from before the end. Those that have been written over come as silence; it
 * returns how many they are. */
int tape_read(const Tape *tape, int64_t first_frame, int count, float *out);
