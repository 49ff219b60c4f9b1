#include "protocol/score.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/binary_score.h"
#include "protocol/line.h"
#include "protocol/text.h"

typedef struct {
    double seconds;
    uint32_t offset;
    uint32_t line_number;
} Mark;

struct Score {
    char *text;
    Mark *marks;
    size_t length;
    bool is_take;
    TakeHeader header;
    Line line;
};

enum { MAX_SCORE_BYTES = 1 << 30 };

static int compare_marks(const void *left, const void *right)
{
    const Mark *a = left;
    const Mark *b = right;
    if (a->seconds != b->seconds)
        return a->seconds < b->seconds ? -1 : 1;
    return a->offset < b->offset ? -1 : 1;
}

static const char *next_line(const char *text)
{
    const char *end = strchr(text, '\n');
    return end ? end + 1 : NULL;
}

static bool is_title(const char *text)
{
    text += strspn(text, " \t");
    return text[strcspn(text, "/#\n")] != '/' && !strchr("0123456789.+-", *text);
}

static bool index_lines(Score *score, size_t *line_number, Report *report)
{
    size_t line_count = 1;
    for (const char *text = score->text; (text = next_line(text));)
        line_count++;
    score->marks = calloc(line_count, sizeof(Mark));
    if (!score->marks)
        return report_fail(report, "out of memory");

    double seconds = 0;
    bool may_be_title = true;
    uint32_t number = 1;
    Report problem = {0};
    for (const char *text = score->text; text; text = next_line(text), number++) {
        if (!line_parse(&score->line, text, &problem)) {
            *line_number = number;
            if (!may_be_title || !is_title(text))
                return report_fail(report, "%s", problem.text[0]);
            report_warn(report, "skipped this line as a title");
            problem.failed = may_be_title = false;
            continue;
        }
        if (score->line.has_time)
            seconds = score->line.seconds;
        if (score->line.message.address) {
            score->marks[score->length++] = (Mark){seconds, (uint32_t)(text - score->text), number};
            may_be_title = false;
        }
    }
    qsort(score->marks, score->length, sizeof(Mark), compare_marks);
    return true;
}

Score *score_parse(const char *bytes, size_t size, size_t *line_number, Report *report)
{
    *line_number = 0;
    Score *score = calloc(1, sizeof *score);
    if (!score) {
        report_fail(report, "out of memory");
        return NULL;
    }
    score->text = binary_score_detect(bytes, size) ? binary_score_to_text(bytes, size, report)
                                                   : text_decode(bytes, size, report);
    if (score->text) {
        score->is_take = take_header_parse(&score->header, score->text, report);
        if (report->failed)
            *line_number = 1;
        else if (index_lines(score, line_number, report))
            return score;
    }
    score_free(score);
    return NULL;
}

Score *score_read(const char *path, size_t *line_number, Report *report)
{
    *line_number = 0;
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");
    char *bytes = NULL;
    size_t size = 0;
    FILE *copy = file ? open_memstream(&bytes, &size) : NULL;
    char chunk[BUFSIZ];
    size_t total = 0;
    while (copy && !feof(file) && !ferror(file) && !ferror(copy) && total <= MAX_SCORE_BYTES)
        total += fwrite(chunk, 1, fread(chunk, 1, sizeof chunk, file), copy);

    if (!copy || ferror(file) || ferror(copy))
        report_fail(report, "cannot read it: %s", strerror(errno));
    else if (total > MAX_SCORE_BYTES)
        report_fail(report, "the score is larger than 1 GiB");
    if (copy)
        fclose(copy);
    if (file && file != stdin)
        fclose(file);
    Score *score = report->failed ? NULL : score_parse(bytes, size, line_number, report);
    free(bytes);
    return score;
}

void score_free(Score *score)
{
    if (!score)
        return;
    free(score->text);
    free(score->marks);
    free(score);
}

size_t score_length(const Score *score)
{
    return score->length;
}

double score_seconds(const Score *score, size_t index)
{
    return score->marks[index].seconds;
}

ScoreEntry score_at(Score *score, size_t index)
{
    const Mark *mark = &score->marks[index];
    Report unused = {0}; /* the line has parsed before */
    line_parse(&score->line, score->text + mark->offset, &unused);
    return (ScoreEntry){mark->seconds, mark->line_number, score->line.message};
}

const TakeHeader *score_take_header(const Score *score)
{
    return score->is_take ? &score->header : NULL;
}

void score_print_report(const char *path, size_t line_number, const Report *report)
{
    for (size_t i = 0; i < report->count; i++) {
        text_print_escaped(stderr, path);
        if (line_number)
            fprintf(stderr, ":%zu", line_number);
        fputs(report->failed ? ": " : ": warning: ", stderr);
        text_print_escaped(stderr, report->text[i]);
        fputc('\n', stderr);
    }
}
