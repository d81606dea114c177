#include "protocol/commands/suggest.h"

#include "protocol/commands/table.h"
#include "protocol/profiles/profile_kind.h"
#include "protocol/text/names.h"

#include <stdio.h>
#include <string.h>

// Without `params`, those of every kind.
static void offer_params(Nearest *nearest, const ParamSet *params) {
    for (int index = 0; index < param_count(params ? params : &common_params); index++)
        nearest_offer(nearest, param_spec(params ? params : &common_params, index)->name);
    for (int i = 0; !params && profile_kind_at(i); i++)
        for (int index = 0; index < profile_kind_at(i)->params->own_count; index++)
            nearest_offer(nearest, profile_kind_at(i)->params->own[index].name);
}

static const char *verb_of(const CommandSpec *spec) {
    bool of_pool = strncmp(spec->address, POOL_PREFIX, strlen(POOL_PREFIX)) == 0;
    return of_pool && strcmp(spec->address, POOL_PARAM_ADDRESS) != 0 ? spec->address + strlen(POOL_PREFIX)
                                                                     : NULL;
}

static Nearest nearest_verb(const char *verb, const ParamSet *params) {
    Nearest nearest = {.wanted = verb};
    offer_params(&nearest, params);
    const CommandSpec *spec;
    for (int i = 0; (spec = command_at(i)); i++)
        if (verb_of(spec))
            nearest_offer(&nearest, verb_of(spec));
    return nearest;
}

static bool is_verb(const char *verb) {
    for (int i = 0; profile_kind_at(i); i++)
        if (param_find(profile_kind_at(i)->params, verb) >= 0)
            return true;
    const CommandSpec *spec;
    for (int i = 0; (spec = command_at(i)); i++)
        if (verb_of(spec) && strcmp(verb_of(spec), verb) == 0)
            return true;
    return false;
}

// Reads the last two parts of the address as a pool and a verb, as in /pools/bells/on and /bells/on.
static void offer_pool_address(Nearest *nearest) {
    char parts[MAX_NAME_CHARACTERS];
    snprintf(parts, sizeof parts, "%s", nearest->wanted);
    const char *pool = NULL;
    const char *verb = NULL;
    for (char *rest, *part = strtok_r(parts, "/", &rest); part; part = strtok_r(NULL, "/", &rest)) {
        pool = verb;
        verb = part;
    }
    if (!pool)
        return;
    Nearest mended = nearest_verb(verb, NULL);
    char address[2 * MAX_NAME_CHARACTERS + 8];
    snprintf(address, sizeof address, "/pool/%s/%s", pool, is_verb(verb) ? verb : mended.name);
    if (is_verb(verb) || *mended.name)
        nearest_offer(nearest, address);
}

bool fail_unknown_address(const char *address, Error *error) {
    Nearest nearest = {.wanted = address};
    const CommandSpec *spec;
    for (int i = 0; (spec = command_at(i)); i++)
        if (!strstr(spec->address, POOL_PREFIX))
            nearest_offer(&nearest, spec->address);
    offer_pool_address(&nearest);
    error_set(error, ERROR_UNKNOWN_ADDRESS,
              *address == '/' ? "there is no such address" : "an address starts with a slash");
    return fail_suggesting(error, &nearest);
}

static bool fail_no_param(const char *name, const ParamSet *params, const Nearest *nearest, Error *error) {
    char known[ERROR_MESSAGE_SIZE / 2] = "";
    for (int index = 0; params && !*nearest->name && index < param_count(params); index++)
        if (!param_spec(params, index)->group)
            snprintf(known + strlen(known), sizeof known - strlen(known), "%s, ",
                     param_spec(params, index)->name);
    error_set(error, ERROR_INVALID, "there is no parameter \"%.64s\"%s%s%s", name,
              *known ? " among this pool's " : "", known, *known ? "and the rest" : "");
    return fail_suggesting(error, nearest);
}

bool fail_unknown_param(const char *name, const ParamSet *params, Error *error) {
    Nearest nearest = {.wanted = name};
    offer_params(&nearest, params);
    return fail_no_param(name, params, &nearest, error);
}

bool fail_unknown_verb(const char *pool, const char *verb, const ParamSet *params, Error *error) {
    Nearest nearest = nearest_verb(verb, params);
    Nearest whole = {0};
    if (*nearest.name)
        snprintf(whole.name, sizeof whole.name, "/pool/%.160s/%.64s", pool, nearest.name);
    fail_no_param(verb, params, &whole, error);
    error->kind = ERROR_UNKNOWN_ADDRESS;
    return false;
}

bool pool_verb_check(const char *pool, const char *verb, Error *error) {
    return is_verb(verb) || fail_unknown_verb(pool, verb, NULL, error);
}
