#include "protocol/message.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_text(const Arg *arg)
{
    return arg->type == ARG_WORD || arg->type == ARG_UNUSABLE;
}

bool arg_to_number(const Arg *arg, double *number)
{
    if (!is_text(arg)) {
        *number = arg->number;
        return true;
    }
    if (arg->type == ARG_UNUSABLE)
        return false;
    char *end = NULL;
    *number = strtod(arg->word, &end);
    return end != arg->word && *end == '\0';
}

const char *arg_to_text(const Arg *arg, char buffer[NUMBER_TEXT_BYTES])
{
    if (is_text(arg))
        return arg->word;
    if (arg->number == floor(arg->number) && fabs(arg->number) < 1e15) {
        snprintf(buffer, NUMBER_TEXT_BYTES, "%.0f", arg->number);
        return buffer;
    }
    for (int digits = 6; digits <= 9; digits++) {
        snprintf(buffer, NUMBER_TEXT_BYTES, "%.*g", digits, arg->number);
        if ((float)strtod(buffer, NULL) == (float)arg->number)
            break;
    }
    return buffer;
}

size_t message_bytes(const Message *message)
{
    size_t bytes = sizeof(Message) + message->count * sizeof(Arg) + strlen(message->address) + 1;
    for (size_t i = 0; i < message->count; i++)
        if (is_text(&message->args[i]))
            bytes += strlen(message->args[i].word) + 1;
    return bytes + _Alignof(Arg);
}

static const char *append(char **end, const char *text)
{
    const char *copy = *end;
    *end = stpcpy(*end, text) + 1;
    return copy;
}

Message *message_clone(const Message *message)
{
    struct {
        Message message;
        Arg args[];
    } *copy = malloc(message_bytes(message));
    if (!copy)
        return NULL;
    char *text = (char *)(copy->args + message->count);
    copy->message = (Message){append(&text, message->address), copy->args, message->count};
    for (size_t i = 0; i < message->count; i++) {
        copy->args[i] = message->args[i];
        if (is_text(&message->args[i]))
            copy->args[i].word = append(&text, message->args[i].word);
    }
    return &copy->message;
}
