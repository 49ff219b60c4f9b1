/* A pattern and an address, a line each. Where the C library knows the pattern, it must agree. */
#include <fnmatch.h>
#include <string.h>

#include "protocol/bounds.h"
#include "protocol/pattern.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    char *pattern = strndup((const char *)bytes, size);
    char *address = pattern ? strchr(pattern, '\n') : NULL;
    if (address) {
        *address++ = '\0';
        const bool matches = pattern_matches(pattern, address);
        if (!strpbrk(pattern, "[{\\") && strlen(address) <= MAX_ADDRESS_BYTES)
            REQUIRE(matches == (fnmatch(pattern, address, FNM_PATHNAME | FNM_CASEFOLD) == 0));
    }
    free(pattern);
    return 0;
}
