/* The layers of one hit of a kit sound, and what a name-value pair does to them all. Any thread may
 * call these functions. Each that returns a bool returns false when the report has failed. */
#pragma once

#include "protocol/bounds.h"
#include "protocol/command.h"

typedef struct {
    Command layers[MAX_LAYERS];
    size_t count;
} Stack;

/* The first layer that has a parameter of that name, or NULL. */
Command *stack_first_with(Stack *stack, const char *name);

/* Warns of a name that no layer has, with the nearest that one does. */
void stack_skip_unknown(const Stack *stack, const char *name, Report *report);

/* Applies one name-value pair. */
bool stack_set(Stack *stack, const char *name, const Arg *value, Report *report);

/* Multiplies every frequency, as playing a sample faster would. */
void stack_transpose(Stack *stack, double ratio);

/* Shortens the envelopes that last longer. */
void stack_limit_length(Stack *stack, double seconds);

/* Last of all: checks the layers, and keeps them from choking each other. */
bool stack_finish(Stack *stack, Report *report);
