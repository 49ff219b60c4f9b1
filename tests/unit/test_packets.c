#include "tests/unit/unit.h"

#include <lo/lo.h>

#include "protocol/framing.h"
#include "protocol/osc.h"
#include "protocol/pattern.h"

static Packet packet;
static Report report;

/* From a copy of exactly that size, so that a sanitizer sees any read past the end. */
static bool decode(const void *bytes, size_t size)
{
    void *copy = memcpy(malloc(size + !size), bytes, size);
    report_clear(&report);
    packet_free(&packet);
    const bool is_decoded = packet_decode(&packet, copy, size, &report);
    free(copy);
    return is_decoded;
}

#define DECODE(literal) decode((literal), sizeof(literal) - 1)

static float bind_as_pan(lo_message message)
{
    uint8_t bytes[128];
    size_t size = 0;
    lo_message_serialise(message, "/drum/hit", bytes, &size);
    lo_message_free(message);
    Command command;
    assert_true(decode(bytes, size));
    assert_true(command_bind(&command, packet.items[0].message, &report));
    return command.number[KEY_PAN];
}

#define PAN(tag, ...)                                                                              \
    (message = lo_message_new(), lo_message_add(message, "S" tag, "pan", ##__VA_ARGS__),           \
     bind_as_pan(message))

TEST(test_every_spelling_of_a_number_binds_the_same)
{
    lo_message message = NULL;
    assert_true(PAN("i", -1) == -1 && PAN("h", (int64_t)-1) == -1 && PAN("s", "-1.0") == -1);
    assert_true(PAN("T") == 1 && PAN("F") == 0 && PAN("c", '1') == 1);
    for (uint32_t seed = 0; seed < 2000; seed++) {
        const double number = 2 * random_unit(seed) - 1 + 1e-11;
        char text[64];
        snprintf(text, sizeof text, seed % 2 ? "%.17g" : "%+.17e", number);
        assert_true(PAN("d", number) == (float)number);
        assert_true(PAN("f", (float)number) == (float)number);
        assert_true(PAN("s", text) == (float)number);
    }
}

TEST(test_what_real_clients_send_and_liblo_refuses)
{
    assert_true(DECODE("/stop\0\0\0"));
    assert_int_equal(packet.items[0].message->count, 0);
    assert_true(DECODE("/a\0\0,[i]s\0\0\0\0\0\0\7c\0xx"));
    assert_int_equal(packet.items[0].message->count, 2);
    assert_true(packet.items[0].message->args[0].number == 7);
    assert_string_equal(packet.items[0].message->args[1].word, "c");
    assert_true(DECODE("/a\0\0,b\0\0\0\0\0\1junk"));
    assert_int_equal(packet.items[0].message->args[0].type, ARG_UNUSABLE);
}

TEST(test_malformed_messages_are_refused)
{
    assert_false(DECODE("/a\0\0,b\0\0"));
    assert_false(DECODE("/a\0\0,b\0\0\xff\xff\xff\xfc"));
    assert_false(DECODE("/a\0\0,s\0\0abcd"));
    assert_false(DECODE("/a\0\0,q\0\0"));
    assert_contains(report.text[0], "unknown type tag 'q'");
    assert_false(DECODE("hello\0\0\0"));
    assert_false(DECODE(""));
}

TEST(test_a_bundle_with_a_bad_element_gives_nothing)
{
    const Message messages[] = {MESSAGE("/a", arg_int(1)),
                                MESSAGE("/b", arg_word("two"), arg_float(3))};
    uint8_t bytes[128];
    const size_t size = bundle_encode(77, messages, 2, bytes, sizeof bytes);
    assert_true(decode(bytes, size));
    assert_int_equal(packet.count, 2);
    assert_int_equal(packet.items[1].tag, 77);
    for (size_t cut = 33; cut < size; cut++) {
        assert_false(decode(bytes, cut));
        assert_int_equal(packet.count, 0);
    }
}

TEST(test_bundles_nest_8_deep)
{
    uint8_t bytes[512];
    size_t size =
        bundle_encode(TAG_AT_ONCE, &(Message){.address = "/stop"}, 1, bytes, sizeof bytes);
    for (int depth = 2; depth <= MAX_BUNDLE_DEPTH + 1; depth++) {
        memmove(bytes + 20, bytes, size);
        bundle_encode(100 + (TimeTag)depth, NULL, 0, bytes, 16);
        memcpy(bytes + 16, (uint8_t[]){0, 0, 0, (uint8_t)size}, 4);
        size += 20;
        assert_int_equal(decode(bytes, size), depth <= MAX_BUNDLE_DEPTH);
        if (depth <= MAX_BUNDLE_DEPTH)
            assert_int_equal(packet.items[0].tag, 100 + depth);
    }
    assert_contains(report.text[0], "more than 8 deep");
}

static void count_packet(void *count, const void *bytes, size_t size)
{
    assert_int_equal(size, 4);
    assert_memory_equal(bytes, "\xc0/\xdb\0", 4);
    ++*(int *)count;
}

TEST(test_both_framings_survive_any_cut)
{
    for (Framing framing = FRAMING_SIZE; framing <= FRAMING_SLIP; framing++) {
        uint8_t stream[64];
        size_t size = 0;
        for (int i = 0; i < 3; i++)
            size += frame_packet(framing, "\xc0/\xdb\0", 4, stream + size);
        for (size_t cut = 0; cut < size; cut++) {
            static Framer framer;
            framer = (Framer){0};
            int count = 0;
            assert_true(framer_feed(&framer, stream, cut, count_packet, &count));
            assert_true(framer_feed(&framer, stream + cut, size - cut, count_packet, &count));
            assert_int_equal(count, 3);
            assert_int_equal(framer.framing, framing);
        }
    }
}

TEST(test_patterns)
{
    static const char *const matching[] = {
        "/*/*",         "/K?T/h*n",         "/kit/{hat,hat_open}", "/kit/[g-i]at*",
        "/kit/[!x]*_*", "/kit/hat{,_open}", "/kit/**hat_open*"};
    static const char *const others[] = {"/*",      "/kit?hat_open",   "/kit/[!h]*", "/kit/{hat",
                                         "/kit/[a", "/{kit/hat}_open", "/kit/*x"};
    for (size_t i = 0; i < COUNT_OF(matching); i++)
        assert_true(pattern_matches(matching[i], "/kit/hat_open"));
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_false(pattern_matches(others[i], "/kit/hat_open"));

    /* A matcher that backtracks would never finish this. */
    char pattern[MAX_ADDRESS_BYTES] = "";
    char address[MAX_ADDRESS_BYTES] = "";
    for (int i = 0; i < 250; i++) {
        pattern[i] = i % 2 ? 'a' : '*';
        address[i] = i < 249 ? 'a' : 'b';
    }
    assert_false(pattern_matches(pattern, address));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_spelling_of_a_number_binds_the_same),
        cmocka_unit_test(test_what_real_clients_send_and_liblo_refuses),
        cmocka_unit_test(test_malformed_messages_are_refused),
        cmocka_unit_test(test_a_bundle_with_a_bad_element_gives_nothing),
        cmocka_unit_test(test_bundles_nest_8_deep),
        cmocka_unit_test(test_both_framings_survive_any_cut),
        cmocka_unit_test(test_patterns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
