/* The first line of a take's score, which carries what a render needs to repeat the take:
 *
 *     # rimshot take 1 rate 48000 buses 1 voices 512 format pcm24 phase 17 length 96000
 *
 * Any thread may call these functions. */
#pragma once

#include <stdint.h>

#include "protocol/report.h"

typedef enum { SAMPLES_PCM24, SAMPLES_PCM16, SAMPLES_FLOAT, SAMPLE_FORMATS } SampleFormat;
extern const char *const sample_format_names[SAMPLE_FORMATS];

static inline int sample_format_bytes(SampleFormat format)
{
    return (const int[]){[SAMPLES_PCM24] = 3, [SAMPLES_PCM16] = 2, [SAMPLES_FLOAT] = 4}[format];
}

typedef struct {
    int rate_hz;
    int buses;
    int voices;
    SampleFormat format;
    int phase_frames; /* how far into one of the engine's blocks the take began */
    int64_t length_frames;
} TakeHeader;

/* With its line end. The size is fixed so that a growing take can rewrite its length in place. */
enum { TAKE_HEADER_BYTES = 100 };
void take_header_format(const TakeHeader *header, char line[TAKE_HEADER_BYTES + 1]);

/* False if `text` begins with no header, or, with a failed report, with one that is unusable. */
bool take_header_parse(TakeHeader *header, const char *text, Report *report);
