/* However a stream is cut, it gives the same packets. */
#include "protocol/framing.h"
#include "tests/fuzz/fuzz.h"

static void digest(void *context, const void *bytes, size_t size)
{
    uint64_t *sum = context;
    REQUIRE(size > 0 && size <= MAX_PACKET_BYTES);
    for (size_t i = 0; i < size; i++)
        *sum = *sum * 31 + ((const uint8_t *)bytes)[i];
    *sum += size;
}

static uint64_t feed(const uint8_t *bytes, size_t size, size_t piece)
{
    static Framer framer;
    framer.framing = FRAMING_UNKNOWN;
    framer.is_escaped = false;
    framer.size = 0;
    uint64_t sum = 0;
    for (size_t at = 0; at < size; at += piece)
        if (!framer_feed(&framer, bytes + at, size - at < piece ? size - at : piece, digest, &sum))
            break;
    return sum;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    REQUIRE(feed(bytes, size, size) == feed(bytes, size, 1 + size % 7));
    return 0;
}
