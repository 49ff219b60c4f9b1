/* Sixteen delay lines. The send first passes three short sets of them, stirred after each, which
 * turns one click into thousands; then it circles through a long set. No stage has a loop short
 * enough to ring at a pitch, and the long set's stirring keeps changing, so no mode stands out. */
#include "daemon/engine/room.h"

#include <complex.h>
#include <math.h>

#include "daemon/base/memory.h"
#include "daemon/dsp/delay.h"
#include "daemon/dsp/filter.h"
#include "daemon/dsp/random.h"
#include "daemon/voices/ramp.h"

enum { LINES = 16, PAIRS = LINES / 2, STAGES = 4, TANK = STAGES - 1 };

static const double stage_seconds[STAGES][2] = {
    {0.0015, 0.009}, {0.0015, 0.019}, {0.0015, 0.037}, {0.029, 0.263}};

struct Room {
    Filter losses[LINES];
    FilterState loss_states[LINES];
    Delay delays[STAGES][LINES];
    float signs[STAGES][LINES];
    double complex angles[PAIRS], turns[PAIRS]; /* a turn is per block */
    double rate_hz;
    float seconds, damping;
    bool is_tuned;
    bool is_awake;
    float loudest;
    double quiet_frames;
    Ramp hush; /* in frames from the next block */
    size_t floats;
    ALIGNED float memory[];
};

static uint32_t lot(int stage, int line, uint32_t use)
{
    return random_sequence((uint32_t)(stage * LINES + line), use);
}

/* Each line falls at random within its own slice of the range, so no two are related. */
static int line_frames(int stage, int line, double rate_hz)
{
    const double *range = stage_seconds[stage];
    const double u = (line + random_unit(lot(stage, line, 0))) / LINES;
    const double seconds = range[0] + u * (range[1] - range[0]);
    return (int)fmax(seconds * rate_hz, BLOCK);
}

static void fall_asleep(Room *room)
{
    memset(room->memory, 0, room->floats * sizeof(float));
    memset(room->loss_states, 0, sizeof room->loss_states);
    for (int pair = 0; pair < PAIRS; pair++)
        room->angles[pair] = 1;
    room->is_awake = false;
    room->loudest = 0;
    room->hush = ramp_resting(1);
}

Room *room_new(double rate_hz)
{
    size_t floats = 0;
    for (int i = 0; i < STAGES * LINES; i++)
        floats += (size_t)delay_floats(line_frames(i / LINES, i % LINES, rate_hz));
    Room *room = allocate_mapped(sizeof(Room) + floats * sizeof(float));
    if (!room)
        return NULL;
    room->rate_hz = rate_hz;
    room->floats = floats;
    room->seconds = 1;
    float *memory = room->memory;
    for (int stage = 0; stage < STAGES; stage++) {
        for (int line = 0; line < LINES; line++) {
            /* Shuffled, or each stage would add its delays to the same ones of the last. */
            const int frames =
                line_frames(stage, (line * (3 + 2 * stage) + stage) % LINES, rate_hz);
            delay_init(&room->delays[stage][line], memory, frames);
            memory += delay_floats(frames);
            room->signs[stage][line] = random_bits(lot(stage, line, 1)) % 2 ? 1.0f : -1.0f;
        }
    }
    /* Any faster, and the tail of a low note would waver. */
    for (int pair = 0; pair < PAIRS; pair++)
        room->turns[pair] = cexp(2 * M_PI * I * (0.15 + 0.04 * pair) * BLOCK / rate_hz);
    fall_asleep(room);
    return room;
}

void room_free(Room *room)
{
    free(room);
}

void room_set_seconds(Room *room, float seconds)
{
    room->seconds = seconds;
    room->is_tuned = false;
}

void room_set_damping(Room *room, float damping)
{
    room->damping = damping;
    room->is_tuned = false;
}

void room_hush(Room *room, int delay)
{
    if (room->is_awake && room->hush.to > 0)
        room->hush = ramp_smooth(delay, 0.012 * room->rate_hz, 1, 0);
}

bool room_is_awake(const Room *room)
{
    return room->is_awake;
}

static void tune(Room *room)
{
    const double treble_seconds = room->seconds * pow(0.12, room->damping);
    for (int line = 0; line < LINES; line++) {
        const double trip_seconds = room->delays[TANK][line].length / room->rate_hz;
        const double bass = pow(0.001, trip_seconds / room->seconds);
        const double treble = pow(0.001, trip_seconds / treble_seconds);
        /* The shelf's middle stays at 6 kHz however deep it is. */
        const double corner = corner_at(6000 / room->rate_hz) * sqrt(fmax(treble / bass, 0.05));
        filter_design(
            &room->losses[line],
            &(Cascade){{section_shelf(corner, bass, treble)}, 1, room->signs[TANK][line]});
    }
    room->is_tuned = true;
}

static void diffuse(Room *room, const Kernels *kernels, const float *send, float lines[][BLOCK])
{
    for (int line = 0; line < LINES; line++) {
        memset(lines[line], 0, sizeof lines[line]);
        if (send)
            kernels->add(lines[line], send + line % 2 * BLOCK, 0.35f);
    }
    for (int stage = 0; stage < TANK; stage++) {
        for (int line = 0; line < LINES; line++) {
            const float *oldest = NULL;
            float *newest = delay_advance(&room->delays[stage][line], &oldest);
            ALIGNED float delayed[BLOCK] = {0};
            kernels->add(delayed, oldest, room->signs[stage][line]);
            memcpy(newest, lines[line], sizeof delayed);
            memcpy(lines[line], delayed, sizeof delayed);
        }
        kernels->hadamard(lines[0]);
    }
}

/* Adds two lines to two others, rotated by a slowly growing angle, which keeps their energy. */
static void add_rotated(Room *room, const Kernels *kernels, int pair, float *out, const float *in)
{
    const float complex gain = (float complex)room->angles[pair];
    room->angles[pair] *= room->turns[pair];
    const float complex change = (float complex)room->angles[pair] - gain;
    const Input inputs[] = {{in, {{crealf(gain), cimagf(gain)}, 1, 0}},
                            {in + BLOCK, {{-cimagf(gain), crealf(gain)}, 1, 0}},
                            input_growing(in, crealf(change), cimagf(change)),
                            input_growing(in + BLOCK, -cimagf(change), crealf(change))};
    kernels->mix(out, inputs, 4, true);
}

/* Leaves in `wet` two of the stirred lines, which have nothing in common. */
static void circle(Room *room, const Kernels *kernels, float input[][BLOCK], float wet[][BLOCK])
{
    ALIGNED float lines[LINES][BLOCK];
    float *newest[LINES];
    for (int line = 0; line < LINES; line++) {
        const float *oldest = NULL;
        newest[line] = delay_advance(&room->delays[TANK][line], &oldest);
        kernels->filter(lines[line], oldest, &room->losses[line], room->loss_states[line], BLOCK);
    }
    kernels->hadamard(lines[0]);
    /* The first echoes come from the input, turned down to run smoothly into the tail. */
    for (int side = 0; side < 2; side++) {
        memcpy(wet[side], lines[5 + 5 * side], sizeof lines[0]);
        kernels->add(wet[side], input[5 + 5 * side], 0.42f);
    }
    for (int pair = 0; pair < PAIRS; pair++)
        add_rotated(room, kernels, pair, input[2 * pair], lines[2 * pair]);
    for (int line = 0; line < LINES; line++)
        memcpy(newest[line], input[line], sizeof input[line]);
}

void room_run(Room *room, const Kernels *kernels, const float *send, float *bus)
{
    room->is_awake |= send != NULL;
    if (!room->is_awake)
        return;
    if (!room->is_tuned)
        tune(room);
    ALIGNED float diffused[LINES][BLOCK];
    ALIGNED float wet[2][BLOCK];
    diffuse(room, kernels, send, diffused);
    circle(room, kernels, diffused, wet);

    const float peak = fmaxf(kernels->peak(wet[0]), kernels->peak(wet[1]));
    room->loudest = fmaxf(room->loudest, peak);
    room->quiet_frames = send || peak > room->loudest * 3e-5f ? 0 : room->quiet_frames + BLOCK;
    for (int side = 0; side < 2; side++) {
        if (room->hush.to == 0)
            ramp_apply(&room->hush, kernels, wet[side], wet[side], 0);
        kernels->add(bus + side * BLOCK, wet[side], 2.6f);
    }
    room->hush.start -= BLOCK;
    room->hush.end -= BLOCK;
    if ((room->hush.to == 0 && room->hush.end <= 0) ||
        room->quiet_frames > stage_seconds[TANK][1] * room->rate_hz)
        fall_asleep(room);
}
