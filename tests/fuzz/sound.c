/* From the bytes of a packet or a score to samples, which must be finite and within ±1. */
#include <string.h>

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

/* Whatever has been defined must come back from a saved state. */
static void require_state_to_load(const Library *library)
{
    static Library restored;
    static Library built_in;
    if (!built_in.bytes)
        setup_load(&built_in, &(SetupOptions){0}, NULL, &(Report){0});
    library_copy(&restored, &built_in);
    char *state = setup_describe(library);
    Score *score = score_parse(state, strlen(state), &(size_t){0}, &(Report){0});
    REQUIRE(score);
    for (size_t i = 0; i < score_length(score); i++) {
        const ScoreEntry entry = score_at(score, i);
        Command command;
        Report report = {0};
        REQUIRE(command_bind(&command, &entry.message, &report));
        REQUIRE(setup_define(&restored, &command, &(SetupOptions){.is_restoring = true}, &report));
    }
    score_free(score);
    free(state);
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
    require_state_to_load(&conductor->library);
    band_stop(conductor);
    return 0;
}
