/* Scores in both forms: one that is read gives messages in the order of their times. */
#include "protocol/score.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    Report report = {0};
    size_t line_number = 0;
    Score *score = score_parse((const char *)bytes, size, &line_number, &report);
    REQUIRE(!score == report.failed);
    for (size_t i = 0; score && i < score_length(score); i++) {
        const ScoreEntry entry = score_at(score, i);
        REQUIRE(*entry.message.address == '/' &&
                entry.seconds >= (i ? score_seconds(score, i - 1) : 0));
    }
    score_free(score);
    return 0;
}
