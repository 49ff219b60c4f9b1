#include "daemon/control/definition.h"

#include <stdlib.h>

Definition *definition_new(DefinitionKind kind, const Message *lines, size_t line_count)
{
    Definition *definition = calloc(1, sizeof(Definition) + line_count * sizeof(Message *));
    if (!definition)
        return NULL;
    definition->references = 1;
    definition->kind = kind;
    for (size_t i = 0; i < line_count; i++) {
        Message *line = message_clone(&lines[i]);
        if (!line) {
            definition_release(definition);
            return NULL; // NOLINT(clang-analyzer-unix.Malloc): that was its only reference
        }
        definition->lines[definition->line_count++] = line;
        definition->bytes += message_bytes(line);
        definition->name = definition->lines[0]->args[0].word;
    }
    return definition;
}

Definition *definition_share(Definition *definition)
{
    if (definition)
        definition->references++;
    return definition;
}

void definition_release(Definition *definition)
{
    if (!definition || --definition->references > 0)
        return;
    for (size_t i = 0; i < definition->line_count; i++)
        free(definition->lines[i]);
    free(definition);
}
