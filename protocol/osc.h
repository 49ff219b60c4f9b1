/* OSC 1.0 packets to messages and back. Any thread may call these functions. */
#pragma once

#include <stdint.h>

#include "protocol/bounds.h"
#include "protocol/message.h"
#include "protocol/report.h"

/* Seconds since 1900 in 32.32 fixed point. It wraps in 2036: compare by signed difference. */
typedef uint64_t TimeTag;
#define TAG_AT_ONCE ((TimeTag)1)

static inline TimeTag tag_from_unix_ns(int64_t ns)
{
    const uint64_t since_1900 = (uint64_t)ns + UINT64_C(2208988800000000000);
    return (since_1900 / 1000000000) << 32 | ((since_1900 % 1000000000) << 32) / 1000000000;
}

static inline int64_t tag_difference_ns(TimeTag later, TimeTag earlier)
{
    const int64_t difference = (int64_t)(later - earlier);
    return (difference >> 32) * 1000000000 + (((difference & UINT32_MAX) * 1000000000) >> 32);
}

typedef struct {
    TimeTag tag; /* of the bundle it came in; TAG_AT_ONCE for a bare message */
    Message *message;
} TaggedMessage;

typedef struct {
    TaggedMessage *items;
    size_t count;
    char address[MAX_ADDRESS_BYTES + 1]; /* after a failure: whose fault it was, or "/" */
} Packet;

/* Reads a message or a bundle, in order. If any part is malformed it fails and keeps none.
 * After success the caller ends with packet_free. */
bool packet_decode(Packet *packet, const void *bytes, size_t size, Report *report);
void packet_free(Packet *packet);

/* Writes a message using only i, f and s. Returns its size, or 0 if it does not fit. */
size_t message_encode(const Message *message, void *bytes, size_t capacity);

/* Writes the messages as one bundle. Returns its size, or 0 if it does not fit. */
size_t bundle_encode(TimeTag tag, const Message *messages, size_t count, void *bytes,
                     size_t capacity);
