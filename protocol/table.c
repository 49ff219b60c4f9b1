#include "protocol/table.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "protocol/rows.h"

const Spec *table_at(size_t index)
{
    if (index < VOICE_KINDS)
        return &voice_specs[index];
    return index - VOICE_KINDS < control_spec_count ? &control_specs[index - VOICE_KINDS] : NULL;
}

static bool address_fits(const char *form, const char *address)
{
    while (*form && *address) {
        if (isupper((unsigned char)*form) && *address != '/') {
            form += strcspn(form, "/");
            address += strcspn(address, "/");
        } else if (*form++ != tolower((unsigned char)*address++)) {
            return false;
        }
    }
    return !*form && !*address;
}

const Spec *table_find(const char *address)
{
    const Spec *spec = NULL;
    for (size_t i = 0; (spec = table_at(i)); i++)
        if (address_fits(spec->address, address))
            break;
    return spec;
}

const Param *spec_find_param(const Spec *spec, const char *name)
{
    for (size_t i = 0; i < spec->param_count; i++)
        if (strcasecmp(spec->params[i].name, name) == 0)
            return &spec->params[i];
    return NULL;
}

const Param *spec_param(const Spec *spec, Key key)
{
    for (size_t i = 0; i < spec->param_count; i++)
        if (spec->params[i].key == key)
            return &spec->params[i];
    return NULL;
}

const char *param_range(const Param *param, char buffer[PARAM_RANGE_BYTES])
{
    if (param->type == PARAM_TEXT)
        return "a word";
    if (!param->choices) {
        snprintf(buffer, PARAM_RANGE_BYTES, "%.8g..%.8g%s%s", round(param->min * 1e6) / 1e6,
                 round(param->max * 1e6) / 1e6, *param->unit ? " " : "", param->unit);
        return buffer;
    }
    char *end = buffer;
    for (size_t i = 0; param->choices[i]; i++)
        end = stpcpy(stpcpy(end, i ? ", " : ""), param->choices[i]);
    if (param->type == PARAM_OPEN_CHOICE)
        stpcpy(end, param->key == KEY_SHAPE ? ", or a shape's name" : ", or a table's name");
    return buffer;
}
