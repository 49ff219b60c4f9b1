/* Turns each sender's time tags into times on our monotonic clock, following a sender whose clock
 * is plainly not ours. It reads no clock itself. Start from {.mode}; for one thread at a time. */
#pragma once

#include "daemon/base/clock.h"
#include "daemon/base/peer.h"
#include "protocol/osc.h"

#define MAX_AHEAD_NS (3600 * SECOND)

typedef enum { CLOCKS_AUTO, CLOCKS_FOLLOW, CLOCKS_TRUST, CLOCKS_IGNORE } ClockMode;

/* A lead is how long before it has to, a bundle arrives. */
typedef struct {
    Peer peer;
    int64_t heard_ns;
    int64_t offset_ns;      /* how far its clock is taken to be ahead of our wall clock */
    int64_t missed_step_ns; /* of our wall clock, since it was last heard */
    int64_t last_lead_ns;
    bool is_followed;

    /* The least lead of a window is free of the sender's planning ahead, and shows drift. */
    int64_t wanted_lead_ns;
    int64_t window_start_ns, least_lead_ns, least_lead_before_ns;
    int window_count;
    int64_t idle_since_ns; /* since when no lead has been short */

    /* A tag far behind may only have been held up. This is how things stood before the last. */
    struct {
        int64_t since_ns, offset_ns, wanted_lead_ns;
    } before_lapse;
    int64_t stall_ns; /* when that last turned out to be so, or 0 */

    uint8_t late_tags; /* a bit for each of the last 8 */
    int64_t late_since_ns;
    int far_tags; /* in a row, and all as far ahead */
    int64_t far_since_ns, far_lead_ns;
} SenderClock;

enum { MAX_SENDER_CLOCKS = 256 };

typedef struct {
    ClockMode mode;
    int64_t wall_offset_ns; /* the wall clock less the monotonic one */
    SenderClock senders[MAX_SENDER_CLOCKS];
    int count;
} Clocks;

typedef struct {
    int64_t due_ns;
    /* If the sender's clock turns out to have stepped: its messages that have arrived since
     * `shift_since_ns` are due this much sooner than was said. */
    int64_t shift_ns, shift_since_ns;
} Placing;

void clocks_set_wall(Clocks *clocks, int64_t wall_offset_ns);

/* `needed_ns` is how far ahead a message must arrive to be on time. Not for CLOCKS_IGNORE. */
Placing clocks_place(Clocks *clocks, const Peer *peer, TimeTag tag, int64_t now_ns,
                     int64_t needed_ns);

/* As "192.168.1.20:57120 +3600.012 s, …". Returns how many senders are followed. */
int clocks_describe(const Clocks *clocks, int64_t now_ns, char *text, size_t size);
