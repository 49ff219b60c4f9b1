#include "protocol/framing.h"

#include <arpa/inet.h>
#include <string.h>

enum { END = 0xc0, ESCAPE = 0xdb, ESCAPED_END = 0xdc, ESCAPED_ESCAPE = 0xdd };

static bool feed_sized(Framer *framer, uint8_t byte, PacketHandler *handle, void *context)
{
    framer->bytes[framer->size++] = byte;
    if (framer->size < 4)
        return true;
    uint32_t size = 0;
    memcpy(&size, framer->bytes, sizeof size);
    size = ntohl(size);
    if (size > MAX_PACKET_BYTES)
        return false;
    if (framer->size == 4 + size) {
        framer->size = 0;
        if (size)
            handle(context, framer->bytes + 4, size);
    }
    return true;
}

static bool feed_slip(Framer *framer, uint8_t byte, PacketHandler *handle, void *context)
{
    const bool is_escaped = framer->is_escaped;
    framer->is_escaped = byte == ESCAPE;
    if (byte == END) {
        const size_t size = framer->size;
        framer->size = 0;
        if (size)
            handle(context, framer->bytes, size);
    } else if (byte != ESCAPE) {
        if (framer->size == MAX_PACKET_BYTES)
            return false;
        if (is_escaped && (byte == ESCAPED_END || byte == ESCAPED_ESCAPE))
            byte = byte == ESCAPED_END ? END : ESCAPE;
        framer->bytes[framer->size++] = byte;
    }
    return true;
}

bool framer_feed(Framer *framer, const uint8_t *bytes, size_t size, PacketHandler *handle,
                 void *context)
{
    if (size && framer->framing == FRAMING_UNKNOWN)
        framer->framing = *bytes ? FRAMING_SLIP : FRAMING_SIZE;
    for (size_t i = 0; i < size; i++)
        if (!(framer->framing == FRAMING_SIZE ? feed_sized : feed_slip)(framer, bytes[i], handle,
                                                                        context))
            return false;
    return true;
}

size_t frame_packet(Framing framing, const void *bytes, size_t size, uint8_t *out)
{
    if (framing == FRAMING_SIZE) {
        const uint32_t prefix = htonl((uint32_t)size);
        memcpy(out, &prefix, sizeof prefix);
        memcpy(out + 4, bytes, size);
        return 4 + size;
    }
    uint8_t *end = out;
    *end++ = END;
    for (const uint8_t *in = bytes; size--; in++) {
        if (*in == END || *in == ESCAPE) {
            *end++ = ESCAPE;
            *end++ = *in == END ? ESCAPED_END : ESCAPED_ESCAPE;
        } else {
            *end++ = *in;
        }
    }
    *end++ = END;
    return (size_t)(end - out);
}
