#include <lo/lo.h>
#include <math.h>
#include <string.h>

#include "protocol/osc.h"

static int add_arg(lo_message out, const Arg *arg)
{
    if (arg->type == ARG_INT && fabs(arg->number) <= INT32_MAX + (arg->number < 0 ? 1.0 : 0.0))
        return lo_message_add_int32(out, (int32_t)arg->number);
    if (arg->type == ARG_INT || arg->type == ARG_FLOAT)
        return lo_message_add_float(out, (float)arg->number);
    return lo_message_add_string(out, arg->word);
}

size_t message_encode(const Message *message, void *bytes, size_t capacity)
{
    lo_message out = lo_message_new();
    if (!out)
        return 0;
    bool whole = true;
    for (size_t i = 0; whole && i < message->count; i++)
        whole = add_arg(out, &message->args[i]) == 0;
    size_t size = 0;
    if (whole && lo_message_length(out, message->address) <= capacity)
        lo_message_serialise(out, message->address, bytes, &size);
    lo_message_free(out);
    return size;
}

static void write_u32(uint8_t *at, uint32_t value)
{
    for (int i = 0; i < 4; i++)
        at[i] = (uint8_t)(value >> (24 - 8 * i));
}

size_t bundle_encode(TimeTag tag, const Message *messages, size_t count, void *bytes,
                     size_t capacity)
{
    uint8_t *out = bytes;
    size_t size = 16;
    if (capacity < size)
        return 0;
    memcpy(out, "#bundle", 8);
    write_u32(out + 8, (uint32_t)(tag >> 32));
    write_u32(out + 12, (uint32_t)tag);
    for (size_t i = 0; i < count; i++) {
        const size_t length =
            capacity > size + 4 ? message_encode(&messages[i], out + size + 4, capacity - size - 4)
                                : 0;
        if (!length)
            return 0;
        write_u32(out + size, (uint32_t)length);
        size += 4 + length;
    }
    return size;
}
