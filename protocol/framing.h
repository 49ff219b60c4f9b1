/* Cuts a TCP stream into packets. Its first byte tells the framing: the size before a packet begins
 * with a zero, and anything else is SLIP. Start from a zeroed Framer; for one thread at a time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "protocol/bounds.h"

typedef enum { FRAMING_UNKNOWN, FRAMING_SIZE, FRAMING_SLIP } Framing;

typedef struct {
    Framing framing;
    bool is_escaped;
    size_t size; /* of what has come of the next packet, with its prefix */
    uint8_t bytes[4 + MAX_PACKET_BYTES];
} Framer;

typedef void PacketHandler(void *context, const void *bytes, size_t size);

/* False at a packet over MAX_PACKET_BYTES, after which the stream cannot be read. */
bool framer_feed(Framer *framer, const uint8_t *bytes, size_t size, PacketHandler *handle,
                 void *context);

/* Writes a framed packet into `out`, which has room for 2 * size + 4, and returns its length. */
size_t frame_packet(Framing framing, const void *bytes, size_t size, uint8_t *out);
