#include "protocol/oscquery/oscquery.h"

#include "dsp/base/units.h"
#include "protocol/commands/table.h"
#include "protocol/json/member.h"
#include "protocol/profiles/profile_kind.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

enum { ACCESS_NONE = 0, ACCESS_WRITE = 2, ACCESS_BOTH = 3 };
enum { MAX_OFFERED = MAX_ARG_SPECS + 1 };

static const char *const CORE_ATTRIBUTES[] = {"FULL_PATH", "CONTENTS", "TYPE"};
static const char *const MORE_ATTRIBUTES[] = {"ACCESS", "VALUE", "RANGE", "DESCRIPTION", "UNIT"};

// The proposal's names. A unit that it lacks keeps the table's word.
static const struct {
    const char *word, *standard;
} UNITS[] = {{"dB", "gain.db"},   {"Hz", "time.hz"},          {"s", "time.second"},
             {"ms", "time.ms"},   {"cents", "time.cents"},    {"MIDI note", "time.midinote"},
             {"m", "distance.m"}, {"degrees", "angle.degree"}};

static const char *unit_name(const char *word) {
    for (int i = 0; word && i < COUNT_OF(UNITS); i++)
        if (strcmp(word, UNITS[i].word) == 0)
            return UNITS[i].standard;
    return word ? word : "";
}

// Only the branch that was asked for is grown: the whole tree of 256 pools has megabytes.
typedef struct {
    cJSON *root;
    const char *path; // with no final slash
} Tree;

static bool is_within(const char *address, const char *branch) {
    size_t length = strlen(branch);
    return strncmp(address, branch, length) == 0 && (address[length] == '/' || address[length] == '\0');
}

static cJSON *as_container(cJSON *node, const char *address) {
    cJSON_AddStringToObject(node, "FULL_PATH", address);
    cJSON_AddNumberToObject(node, "ACCESS", ACCESS_NONE);
    return node;
}

// With `grow`, makes the node and those above it.
static cJSON *descend(cJSON *node, const char *address, bool grow) {
    char path[MAX_ADDRESS_BYTES + 1];
    for (int end = 0; node && address[end] == '/';) {
        int start = end + 1;
        end = start + (int)strcspn(address + start, "/");
        if (snprintf(path, sizeof path, "%.*s", end, address) >= (int)sizeof path)
            return NULL;
        cJSON *contents = json_member(node, "CONTENTS");
        if (grow && !contents)
            contents = cJSON_AddObjectToObject(node, "CONTENTS");
        node = json_member(contents, path + start);
        if (grow && !node)
            node = as_container(cJSON_AddObjectToObject(contents, path + start), path);
    }
    return node;
}

static bool is_number(const ArgSpec *arg) {
    return arg->type == ARG_NUMBER || arg->type == ARG_WHOLE;
}

static char type_tag(const ArgSpec *arg) {
    if (is_number(arg))
        return arg->type == ARG_WHOLE ? (arg->max > INT32_MAX ? 'h' : 'i') : (arg->max > 1e9 ? 'd' : 'f');
    return arg->type == ARG_BYTES ? 'b' : arg->type == ARG_ANY ? 'f' : 's';
}

// A controller sends every argument that TYPE names, so past the first, optional ones are named only where it
// can choose a harmless value. An address with a VALUE names that alone.
static int offer_args(const CommandSpec *spec, bool has_value, const ArgSpec *offered[MAX_OFFERED]) {
    static const ArgSpec BYTES = {.type = ARG_BYTES}, KEY = {.type = ARG_TEXT};
    int count = 0;
    for (int most = has_value ? 1 : command_arg_count(spec); count < most; count++) {
        const ArgSpec *arg = &spec->args[count];
        if (count > 0 && arg->optional && (arg->repeats || !is_number(arg)))
            break;
        offered[count] = arg;
        if (arg->type == ARG_ANY && arg->repeats) { // raw bytes, or after a note, a key and its value
            offered[count] = count == 0 ? &BYTES : &KEY;
            offered[count + 1] = arg;
            return count == 0 ? 1 : count + 2;
        }
    }
    return count;
}

static void add_method(Tree *tree, const char *address, const CommandSpec *spec, const cJSON *value) {
    if (!is_within(address, tree->path))
        return;
    cJSON *node = descend(tree->root, address, true);
    const ArgSpec *args[MAX_OFFERED];
    int count = offer_args(spec, value, args);
    char tags[MAX_OFFERED + 1] = "N";
    cJSON *ranges = count ? cJSON_AddArrayToObject(node, "RANGE") : NULL;
    cJSON *units = count ? cJSON_AddArrayToObject(node, "UNIT") : NULL;
    for (int i = 0; ranges && units && i < count; i++) {
        const ArgSpec *arg = args[i];
        tags[i] = type_tag(arg);
        cJSON *range = json_append_object(ranges);
        if (is_number(arg) && fabs(arg->min) < FLT_MAX)
            cJSON_AddNumberToObject(range, "MIN", arg->min);
        if (is_number(arg) && fabs(arg->max) < FLT_MAX)
            cJSON_AddNumberToObject(range, "MAX", arg->max);
        cJSON_AddItemToArray(units, cJSON_CreateString(unit_name(arg->unit)));
    }
    cJSON_AddStringToObject(node, "TYPE", tags);
    cJSON_AddStringToObject(node, "DESCRIPTION", spec->help);
    json_set(node, "ACCESS", cJSON_CreateNumber(value ? ACCESS_BOTH : ACCESS_WRITE));
    cJSON *values = value ? cJSON_AddArrayToObject(node, "VALUE") : NULL;
    if (values)
        cJSON_AddItemToArray(values, cJSON_Duplicate(value, false));
}

static void add_params(Tree *tree, const char *branch, const cJSON *pool) {
    const ProfileKind *kind = profile_kind_named(json_member_text(pool, "kind"));
    const ParamSet *set = kind && kind->params ? kind->params : &common_params;
    for (int i = 0; i < param_count(set); i++) {
        const ParamSpec *param = param_spec(set, i);
        CommandSpec spec = {.help = param->help,
                            .args = {{.name = "value",
                                      .type = param->whole ? ARG_WHOLE : ARG_NUMBER,
                                      .min = json_round(param->min, FLT_DIG),
                                      .max = json_round(param->max, FLT_DIG),
                                      .unit = param->unit}}};
        char address[MAX_ADDRESS_BYTES];
        snprintf(address, sizeof address, "%s/%s", branch, param->name);
        add_method(tree, address, &spec, json_member(json_member(pool, "params"), param->name));
    }
}

static void add_pool(Tree *tree, const cJSON *pool) {
    char branch[128];
    snprintf(branch, sizeof branch, "/pool/%s", json_member_text(pool, "name"));
    if (!is_within(branch, tree->path) && !is_within(tree->path, branch))
        return;
    const CommandSpec *spec;
    for (int i = 0; (spec = command_at(i)); i++) {
        if (strcmp(spec->address, POOL_PARAM_ADDRESS) == 0) {
            add_params(tree, branch, pool);
        } else if (strncmp(spec->address, POOL_PREFIX, strlen(POOL_PREFIX)) == 0) {
            char address[MAX_ADDRESS_BYTES];
            snprintf(address, sizeof address, "%s/%s", branch, spec->address + strlen(POOL_PREFIX));
            add_method(tree, address, spec, NULL);
        }
    }
}

cJSON *oscquery_node(const char *path, const OscQueryValues *values) {
    char branch[MAX_ADDRESS_BYTES + 1];
    int length = snprintf(branch, sizeof branch, "%s", path);
    if (path[0] != '/' || length >= (int)sizeof branch)
        return NULL;
    if (branch[length - 1] == '/')
        branch[length - 1] = '\0';

    Tree tree = {as_container(cJSON_CreateObject(), "/"), branch};
    cJSON_AddStringToObject(tree.root, "DESCRIPTION", "Belfry");
    cJSON_AddObjectToObject(descend(tree.root, "/pool", true), "CONTENTS");
    const cJSON *pool;
    cJSON_ArrayForEach (pool, values->pools) {
        add_pool(&tree, pool);
    }
    const CommandSpec *spec;
    for (int i = 0; (spec = command_at(i)); i++) {
        const char *name = strrchr(spec->address, '/') + 1;
        if (!is_within(spec->address, "/pool"))
            add_method(&tree, spec->address, spec,
                       is_within(spec->address, "/master") ? json_member(values->master, name) : NULL);
    }
    if (branch[0] == '\0')
        return tree.root;
    cJSON *node = cJSON_Duplicate(descend(tree.root, branch, false), true);
    cJSON_Delete(tree.root);
    return node;
}

bool oscquery_is_attribute(const char *name) {
    bool found = false;
    for (int i = 0; i < COUNT_OF(CORE_ATTRIBUTES); i++)
        found |= strcmp(name, CORE_ATTRIBUTES[i]) == 0;
    for (int i = 0; i < COUNT_OF(MORE_ATTRIBUTES); i++)
        found |= strcmp(name, MORE_ATTRIBUTES[i]) == 0;
    return found;
}

cJSON *oscquery_host_info(const char *name, int osc_port) {
    cJSON *info = cJSON_CreateObject();
    cJSON_AddStringToObject(info, "NAME", name);
    cJSON_AddNumberToObject(info, "OSC_PORT", osc_port);
    cJSON_AddStringToObject(info, "OSC_TRANSPORT", "UDP");
    cJSON *extensions = cJSON_AddObjectToObject(info, "EXTENSIONS");
    for (int i = 0; i < COUNT_OF(MORE_ATTRIBUTES); i++)
        cJSON_AddTrueToObject(extensions, MORE_ATTRIBUTES[i]);
    cJSON_AddTrueToObject(extensions, "LISTEN");
    cJSON_AddTrueToObject(extensions, "PATH_CHANGED");
    return info;
}
