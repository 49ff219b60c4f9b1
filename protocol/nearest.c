#include "protocol/nearest.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST = 40 };

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool same(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, replacements and swaps of neighbours. */
static size_t count_edits(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t edits[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                edits[i][j] = i + j;
                continue;
            }
            size_t best = least(edits[i - 1][j], edits[i][j - 1]) + 1;
            best = least(best, edits[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
                best = least(best, edits[i - 2][j - 2] + 1);
            edits[i][j] = best;
        }
    }
    return edits[a_length][b_length];
}

void nearest_offer(Nearest *nearest, const char *candidate)
{
    const size_t typo_length = strnlen(nearest->typo, LONGEST + 1);
    const size_t length = strlen(candidate);
    if (typo_length > LONGEST || length > LONGEST)
        return;
    const size_t edits = count_edits(nearest->typo, typo_length, candidate, length);
    const size_t longer = typo_length > length ? typo_length : length;
    const bool abbreviates = length >= 3 && edits == longer - least(typo_length, length);
    const bool close = edits <= (longer + 1) / 3 || (abbreviates && edits * 3 <= longer * 2);
    if (close && (!nearest->best || edits < nearest->edits)) {
        nearest->best = candidate;
        nearest->edits = edits;
    }
}

const char *nearest_hint(Nearest *nearest)
{
    if (!nearest->best)
        return "";
    snprintf(nearest->hint, sizeof nearest->hint, "; did you mean %s?", nearest->best);
    return nearest->hint;
}
