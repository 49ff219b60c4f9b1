/* A packet that decodes binds without harm, and prints as a line that says the same. */
#include <string.h>

#include "protocol/command.h"
#include "protocol/line.h"
#include "protocol/osc.h"
#include "tests/fuzz/fuzz.h"

static void check_round_trip(const Command *command)
{
    static Line line;
    static char text[MAX_LINE_BYTES];
    Arg args[2 * KEY_COUNT];
    const Message message = command_to_message(command, args);
    line_format(text, 8192, &message);
    Command again;
    REQUIRE(line_parse(&line, text, &(Report){0}) &&
            command_bind(&again, &line.message, &(Report){0}));
    for (int key = 0; key < KEY_COUNT; key++) {
        REQUIRE(again.given[key] == command->given[key]);
        REQUIRE(!again.given[key] || again.number[key] == command->number[key]);
        REQUIRE(!again.word[key] || strcmp(again.word[key], command->word[key]) == 0);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    Packet packet;
    Report report = {0};
    REQUIRE(packet_decode(&packet, bytes, size, &report) != report.failed);
    for (size_t i = 0; i < packet.count; i++) {
        Command command;
        if (command_bind(&command, packet.items[i].message, &(Report){0}) && !command.spec->rest)
            check_round_trip(&command);
    }
    packet_free(&packet);
    return 0;
}
