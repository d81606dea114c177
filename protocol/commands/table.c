#include "protocol/commands/table.h"

#include "dsp/base/units.h"
#include "protocol/text/text.h"

#include <string.h>

static const CommandGroup *const GROUPS[] = {
    &pool_commands,   &output_commands, &profile_commands,    &scene_commands,
    &midi_commands,   &fit_commands,    &song_commands,       &auto_commands,
    &record_commands, &daemon_commands, &connection_commands,
};

const CommandGroup *command_group_at(int index) {
    return index < COUNT_OF(GROUPS) ? GROUPS[index] : NULL;
}

const CommandSpec *command_at(int index) {
    const CommandGroup *group;
    for (int i = 0; (group = command_group_at(i)); i++) {
        if (index < group->count)
            return &group->rows[index];
        index -= group->count;
    }
    return NULL;
}

const CommandSpec *command_named(const char *address) {
    const CommandGroup *group;
    for (int i = 0; (group = command_group_at(i)); i++)
        for (const CommandSpec *spec = group->rows; spec < group->rows + group->count; spec++)
            if (strcmp(spec->address, address) == 0)
                return spec;
    return NULL;
}

const char *command_verb(const CommandSpec *spec) {
    return strncmp(spec->address, POOL_PREFIX, strlen(POOL_PREFIX)) == 0 ? spec->address + strlen(POOL_PREFIX)
                                                                         : NULL;
}

bool command_is_param(const CommandSpec *spec) {
    return strcmp(spec->address, POOL_PARAM_ADDRESS) == 0;
}

bool command_takes_patterns(const CommandSpec *spec) {
    return !spec->reply && !spec->writes && !spec->exact;
}

int command_arg_count(const CommandSpec *spec) {
    int count = 0;
    while (count < MAX_ARG_SPECS && spec->args[count].name)
        count++;
    return count;
}

static bool is_button(const CommandSpec *spec, const Command *command) {
    return !spec->args[0].name && command->count == 1 && command->args[0].type == VALUE_NUMBER &&
           isfinite(command->args[0].number);
}

bool command_is_button_release(const CommandSpec *spec, const Command *command) {
    return is_button(spec, command) && command->args[0].number == 0;
}

static const char *type_name(const Value *value) {
    return value->type == VALUE_NUMBER  ? "a number"
           : value->type == VALUE_TEXT  ? "text"
           : value->type == VALUE_BYTES ? "a blob"
           : cJSON_IsNull(value->json)  ? "null"
                                        : "a list or an object";
}

static bool check_number(const Value *value, double min, double max, bool whole, Error *error) {
    if (value->type == VALUE_TEXT)
        return fail(error, "expected a number, not \"%.40s\"%s", value->text,
                    strchr(value->text, ',') ? "; " NUMBER_ADVICE : "");
    if (value->type != VALUE_NUMBER)
        return fail(error, "expected a number, not %s", type_name(value));
    // OSC's floats cannot hold a limit such as 0.001 exactly.
    float rounded = (float)value->number;
    if ((value->number < min && rounded != (float)min) || (value->number > max && rounded != (float)max))
        return fail(error, "%.10g is outside %.10g to %.10g", value->number, min, max);
    return !whole || value->number == floor(value->number) ||
           fail(error, "%g is not a whole number", value->number);
}

static bool check_any(const Value *value, Error *error) {
    if (value->type == VALUE_NUMBER && !isfinite(value->number))
        return fail(error, "%s is not a finite number", isnan(value->number) ? "NaN" : "infinity");
    return value->type != VALUE_TEXT || text_is_utf8(value->text, strlen(value->text)) ||
           fail(error, "the text is not UTF-8");
}

static bool check_argument(const ArgSpec *arg, const Value *value, Error *error) {
    if (!check_any(value, error))
        return false;
    switch (arg->type) {
    case ARG_NUMBER:
    case ARG_WHOLE:
        return check_number(value, arg->min, arg->max, arg->type == ARG_WHOLE, error);
    case ARG_TEXT:
        return value->text || fail(error, "expected text, not %s", type_name(value));
    case ARG_JSON:
        return value->type != VALUE_NUMBER || fail(error, "expected a JSON document, not a number");
    case ARG_BYTES:
        return value->type == VALUE_BYTES || value->text ||
               fail(error, "expected a blob or base64 text, not %s", type_name(value));
    default:
        return true;
    }
}

// As in `/pool/NAME/on 60 pan -1`, where the keys come with no velocity before them.
static bool is_left_out(const ArgSpec *arg, const ArgSpec *last, const Command *command, int index) {
    return arg->optional && arg->type == ARG_NUMBER && arg + 1 == last && last->type == ARG_ANY &&
           command->args[index].type == VALUE_TEXT && index + 1 < command->count;
}

bool command_check(const CommandSpec *spec, const Command *command, Error *error) {
    int wanted = command_arg_count(spec);
    if (wanted == 0)
        return command->count == 0 || is_button(spec, command) || fail(error, "it takes no arguments");
    const ArgSpec *last = &spec->args[wanted - 1];
    int most = last->repeats ? MAX_ARGUMENTS : wanted;
    if (command->count > most)
        return fail(error, "it takes at most %d argument%s, not %d", most, most == 1 ? "" : "s",
                    command->count);
    for (int i = 0; i < wanted && !spec->args[i].optional; i++)
        if (i >= command->count)
            return fail(error, "the argument \"%s\" is missing", spec->args[i].name);
    const ArgSpec *arg = spec->args;
    for (int i = 0; i < command->count; i++, arg += arg < last) {
        arg += is_left_out(arg, last, command, i);
        if (!check_argument(arg, &command->args[i], error))
            return fail_at(error, "%s", arg->name);
    }
    return true;
}

bool param_check(const ParamSpec *spec, const Value *value, Error *error) {
    return (check_any(value, error) &&
            check_number(value, json_round(spec->min, 6), json_round(spec->max, 6), false, error)) ||
           fail_at(error, "%s", spec->name);
}
