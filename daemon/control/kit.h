/* Kit sounds: named stacks of hits. For the control thread. Each function that returns a bool
 * returns false when the report has failed. */
#pragma once

#include "daemon/control/library.h"
#include "daemon/control/stack.h"

/* /sound/set and /sound/add. */
bool kit_define(Library *library, const Command *command, Report *report);

/* /kit/NAME/PARAM. Saved adjustments agree with each other only once all have been made. */
bool kit_adjust(Library *library, const Command *command, bool is_restoring, Report *report);

/* The hits that /kit/NAME stands for; none at velocity 0. */
bool kit_resolve(const Library *library, const Command *command, Stack *stack, Report *report);

/* The sound as defined and adjusted. The stack borrows from it. */
void stack_init(Stack *stack, const Definition *sound);

/* The value that /kit/NAME/PARAM would leave unchanged. `layer` is the first of the sound's stack
 * that has the parameter. */
float kit_setting(const Definition *sound, const Command *layer, const Param *param);
