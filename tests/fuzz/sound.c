/* From the bytes of a packet or a score to samples, which must be finite and within ±1. */
#include "protocol/osc.h"
#include "protocol/score.h"
#include "tests/fuzz/band.h"

enum { MOST_MESSAGES = 24 };

static void run(Conductor *conductor, const Message *message, size_t offset)
{
    conductor_run(conductor, message,
                  engine_frame(conductor->player.engine) + (int64_t)(offset % BLOCK), &(Report){0});
    band_play(conductor, 2);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const int rates_hz[] = {8000, 44100, 48000, 96000, 22050};
    Conductor *conductor = band_start(rates_hz[size % 5], size % 3);
    Packet packet;
    if (packet_decode(&packet, bytes, size, &(Report){0})) {
        for (size_t i = 0; i < packet.count && i < MOST_MESSAGES; i++)
            run(conductor, packet.items[i].message, size + i);
        packet_free(&packet);
    }
    Score *score = score_parse((const char *)bytes, size, &(size_t){0}, &(Report){0});
    for (size_t i = 0; score && i < score_length(score) && i < MOST_MESSAGES; i++) {
        const ScoreEntry entry = score_at(score, i);
        run(conductor, &entry.message, size + i);
    }
    score_free(score);
    band_play(conductor, 8);
    band_stop(conductor);
    return 0;
}
