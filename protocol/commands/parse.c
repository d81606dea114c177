#include "protocol/commands/parse.h"

#include "dsp/base/units.h"
#include "protocol/commands/pattern.h"
#include "protocol/commands/suggest.h"
#include "protocol/text/names.h"
#include "protocol/text/text.h"

#include <stdio.h>
#include <string.h>

enum { MAX_PREFIXES = 8 };

static const char POOL[] = "/pool/";

static bool check_address(const char *address, Error *error) {
    size_t size = strnlen(address, MAX_ADDRESS_BYTES + 1);
    if (size > MAX_ADDRESS_BYTES)
        return fail_as(error, ERROR_LIMIT, "an address has at most %d bytes", MAX_ADDRESS_BYTES);
    if (*address != '/')
        return fail_unknown_address(address, error);
    return text_is_utf8(address, size) || fail_as(error, ERROR_UNKNOWN_ADDRESS, "the address is not UTF-8");
}

// ---- Footprints

void footprint_name_pool(Footprint *footprint, const char *name) {
    if (!name_compose(name, strcspn(name, "/"), footprint->pool, sizeof footprint->pool))
        *footprint->pool = '\0';
}

static void name_arguments(Footprint *footprint, const CommandSpec *spec, const Command *command) {
    int profiles = 0;
    for (int i = 0, last = command_arg_count(spec) - 1; last >= 0 && i < command->count; i++) {
        const char *text = command->args[i].text;
        ArgNames names = text ? spec->args[min_int(i, last)].names : NAMES_NOTHING;
        if (names == NAMES_POOL && command_verb(spec))
            *footprint->pool = '\0'; // several
        else if (names == NAMES_POOL)
            footprint_name_pool(footprint,
                                strncmp(text, POOL, strlen(POOL)) == 0 ? text + strlen(POOL) : text);
        else if (names == NAMES_PROFILE)
            footprint->profile = profiles++ ? 0 : name_hash(text);
        else if (names == NAMES_SCENE)
            footprint->scene = name_hash(text);
    }
}

static void widen(Access *access, const Access *other) {
    access->pool = max_int(access->pool, other->pool);
    access->profile = max_int(access->profile, other->profile);
    access->scene = max_int(access->scene, other->scene);
    access->settings = max_int(access->settings, other->settings);
    access->recorder = max_int(access->recorder, other->recorder);
    access->takes = max_int(access->takes, other->takes);
    access->plays &= other->plays;
    access->slow |= other->slow;
    access->urgent |= other->urgent;
    access->sounds |= other->sounds;
}

bool pool_names_overlap(const char *a, const char *b) {
    bool first = pattern_has_wildcards(a), second = pattern_has_wildcards(b);
    if (!*a || !*b || (first && second))
        return true;
    return first ? pattern_matches_part(a, b) : second ? pattern_matches_part(b, a) : names_equal(a, b);
}

// ---- Addresses

bool command_pattern_reaches(const ParsedCommand *pattern, const CommandSpec *spec) {
    const char *address = pattern->command.address;
    if (!command_takes_patterns(spec))
        return false;
    if (!command_verb(spec))
        return pattern_matches(address, spec->address);
    return pattern->verb &&
           (command_is_param(spec) || pattern_matches_part(address + pattern->verb, command_verb(spec)));
}

bool command_pattern_reaches_pool(const ParsedCommand *pattern, const char *name) {
    char branch[MAX_ADDRESS_BYTES + 2], address[sizeof POOL + MAX_POOL_NAME + 2];
    snprintf(branch, sizeof branch, "%.*s*", pattern->verb, pattern->command.address);
    snprintf(address, sizeof address, "%s%s/_", POOL, name);
    return pattern_matches(branch, address);
}

// Whether the parts before the last can stand for "pool" and a name, in a pattern that has "//".
static bool may_descend_to_pool(const char *address, const char *last) {
    int parts = 0;
    const char *first = address + strspn(address, "/");
    for (const char *at = first; at < last; at += strspn(at, "/"), parts++)
        at += strcspn(at, "/");
    return (parts < 2 && address[1] == '/') || (parts <= 2 && pattern_matches_part(first, "pool"));
}

static void parse_pattern(ParsedCommand *parsed) {
    const char *address = parsed->command.address;
    const char *name = strchr(address + 1, '/');
    const char *verb = name ? strchr(name + 1, '/') : NULL;
    if (strstr(address, "//")) {
        const char *last = strrchr(address, '/') + 1;
        parsed->verb = may_descend_to_pool(address, last) ? (int)(last - address) : 0;
    } else if (verb && !strchr(verb + 1, '/') && pattern_matches_part(address + 1, "pool")) {
        parsed->verb = (int)(verb + 1 - address);
        footprint_name_pool(&parsed->footprint, name + 1);
    }
    parsed->footprint.access.plays = true;
    const CommandSpec *spec;
    for (int row = 0; (spec = command_at(row)); row++)
        if (command_pattern_reaches(parsed, spec)) {
            widen(&parsed->footprint.access, &spec->access);
            if (spec->args->names == NAMES_POOL)
                *parsed->footprint.pool = '\0'; // its arguments name further ones
        }
}

static const CommandSpec *pool_row(const char *verb) {
    const CommandSpec *param = NULL;
    for (const CommandSpec *spec = pool_commands.rows; spec < pool_commands.rows + pool_commands.count;
         spec++) {
        const char *own = command_verb(spec);
        if (own && strcmp(own, verb) == 0)
            return spec;
        param = own && command_is_param(spec) ? spec : param;
    }
    return param;
}

static bool parse_address(ParsedCommand *parsed, Error *error) {
    const char *address = parsed->command.address;
    if (!check_address(address, error))
        return false;
    if (pattern_has_wildcards(address)) {
        parse_pattern(parsed);
        return true;
    }
    const char *slash =
        strncmp(address, POOL, strlen(POOL)) == 0 ? strchr(address + strlen(POOL), '/') : NULL;
    if (slash) {
        parsed->verb = (int)(slash + 1 - address);
        footprint_name_pool(&parsed->footprint, address + strlen(POOL));
    }
    if (!(parsed->spec = slash ? pool_row(slash + 1) : command_named(address)))
        return fail_unknown_address(address, error);
    parsed->footprint.access = parsed->spec->access;
    name_arguments(&parsed->footprint, parsed->spec, &parsed->command);
    return true;
}

// ---- Time

static When prefixed_time(Prefix prefix, double number, When when, const CommandClock *clock) {
    if (prefix == PREFIX_TIME && number == 0)
        return when;
    if (prefix != PREFIX_SECONDS)
        return (When){prefix == PREFIX_TIME ? WHEN_TIME : WHEN_FRAME, number};
    if (when.type == WHEN_NOW)
        when = clock->time > 0 ? (When){WHEN_TIME, clock->time} : (When){WHEN_FRAME, clock->frame};
    return (When){when.type, when.at + (when.type == WHEN_TIME ? number : round(number * clock->rate))};
}

bool command_parse(const Command *command, When when, const CommandClock *clock, ParsedCommand *parsed,
                   Error *error) {
    Command rest = *command;
    for (int depth = 0; depth <= MAX_PREFIXES; depth++) {
        *parsed = (ParsedCommand){.command = rest, .when = when};
        if (!parse_address(parsed, error))
            return false;
        const CommandSpec *spec = parsed->spec;
        if (spec && spec->connection && depth > 0)
            return fail(error, "this command concerns a connection, and cannot be scheduled or scored");
        if (!spec || !spec->prefix)
            return true;
        if (!command_check(spec, &rest, error))
            return false;
        when = prefixed_time(spec->prefix, rest.args[0].number, when, clock);
        if (when.type == WHEN_TIME && clock->time == 0)
            return fail(error, "a render has no time of day: use /after or /at-frame");
        rest = (Command){rest.args[1].text, rest.args + 2, rest.count - 2};
    }
    return fail_as(error, ERROR_LIMIT, "a command can be given a time at most %d times", MAX_PREFIXES);
}
