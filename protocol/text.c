#include "protocol/text.h"

#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

size_t text_char_bytes(const char *text)
{
    const uint8_t *at = (const uint8_t *)text;
    if (*at < 0x80)
        return 1;
    if (*at < 0xc2 || *at > 0xf4)
        return 0;
    const size_t length = 2U + (*at >= 0xe0) + (*at >= 0xf0);
    uint32_t code = *at & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3fU);
    }
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xd800 && code < 0xe000;
    return code < lowest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

void text_mend(char *text)
{
    for (; *text; text += text_char_bytes(text))
        if (!text_char_bytes(text))
            *text = '?';
}

void text_print_escaped(FILE *file, const char *text)
{
    while (*text) {
        const uint8_t first = (uint8_t)*text;
        const size_t length = text_char_bytes(text);
        const bool is_control =
            first < 0x20 || first == 0x7f || (first == 0xc2 && (uint8_t)text[1] < 0xa0);
        if (!length || is_control) {
            fprintf(file, "\\x%02x", (uint8_t)*text++);
        } else {
            fwrite(text, 1, length, file);
            text += length;
        }
    }
}

/* A score's first character is ASCII or a byte-order mark, so its zero bytes tell the width. */
static const char *detect_wide(const char *bytes, size_t size)
{
    if (size >= 4 && !bytes[2] && !bytes[3] && bytes[0])
        return "UTF-32LE";
    if (size >= 4 && !bytes[0] && !bytes[1] && bytes[3])
        return "UTF-32BE";
    if (size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] && !bytes[1])))
        return "UTF-16LE";
    if (size >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || (!bytes[0] && bytes[1])))
        return "UTF-16BE";
    return NULL;
}

static char *convert(const char *encoding, const char *bytes, size_t size)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    size_t room = size * 3;
    char *text = malloc(room + 1);
    char *in = (char *)bytes;
    char *end = text;
    if (text && iconv(converter, &in, &size, &end, &room) != (size_t)-1 &&
        !memchr(text, 0, (size_t)(end - text))) {
        *end = '\0';
    } else {
        free(text);
        text = NULL;
    }
    iconv_close(converter);
    return text;
}

/* Drops byte-order marks, which joined files also have in the middle, and unifies line ends. */
static void tidy(char *text)
{
    char *out = text;
    for (const char *in = text; *in; in++) {
        if (*in == '\xef' && strncmp(in, "\xef\xbb\xbf", 3) == 0)
            in += 2;
        else if (*in == '\r' && in[1] != '\n')
            *out++ = '\n';
        else if (*in != '\r' && *in != '\x1a')
            *out++ = *in;
    }
    *out = '\0';
}

static bool is_utf8(const char *bytes, size_t size)
{
    const char *at = bytes;
    while (*at && text_char_bytes(at))
        at += text_char_bytes(at);
    return at == bytes + size;
}

char *text_decode(char *bytes, size_t size, Report *report)
{
    char *text = bytes;
    if (!is_utf8(bytes, size)) {
        const char *wide = detect_wide(bytes, size);
        text = convert(wide ? wide : "WINDOWS-1252", bytes, size);
        free(bytes);
    }
    if (text)
        tidy(text);
    else
        report_fail(report, "not a text file in UTF-8, UTF-16 or Latin-1");
    return text;
}
