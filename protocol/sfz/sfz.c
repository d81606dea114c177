#include "protocol/sfz/sfz.h"

#include "dsp/base/units.h"
#include "protocol/sets/file_names.h"
#include "protocol/text/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { CONTROLLERS = 128, MAX_PATH_BYTES = 1024, MAX_REGIONS = 200000 };

// The opcodes that say what a sample is. Those up to SW_DEFAULT may be a note's name.
typedef enum {
    LOKEY,
    HIKEY,
    KEYCENTER,
    SW_LAST,
    SW_DOWN,
    SW_DEFAULT,
    LOVEL,
    HIVEL,
    XFIN_LOVEL,
    XFIN_HIVEL,
    XFOUT_LOVEL,
    XFOUT_HIVEL,
    TUNE,
    TRANSPOSE,
    VOLUME,
    GROUP_VOLUME,
    MASTER_VOLUME,
    GLOBAL_VOLUME,
    AMPLITUDE,
    OFFSET,
    END,
    NOTE_OFFSET,
    OCTAVE_OFFSET,
    OPCODES
} Opcode;

static const struct {
    const char *name, *alias;
    double usual, most; // it lies within plus and minus `most`
} OPCODE_TABLE[OPCODES] = {
    [LOKEY] = {"lokey", "key", 0, 1000},
    [HIKEY] = {"hikey", "key", 127, 1000},
    [KEYCENTER] = {"pitch_keycenter", "key", NAN, 1000},
    [SW_LAST] = {"sw_last", "sw_lolast", NAN, 1000},
    [SW_DOWN] = {"sw_down", "sw_previous", NAN, 1000},
    [SW_DEFAULT] = {"sw_default", "", NAN, 1000},
    [LOVEL] = {"lovel", "", 1, 1000},
    [HIVEL] = {"hivel", "", 127, 1000},
    [XFIN_LOVEL] = {"xfin_lovel", "", 0, 1000},
    [XFIN_HIVEL] = {"xfin_hivel", "", 0, 1000},
    [XFOUT_LOVEL] = {"xfout_lovel", "", 127, 1000},
    [XFOUT_HIVEL] = {"xfout_hivel", "", 127, 1000},
    [TUNE] = {"tune", "pitch", 0, 9600},
    [TRANSPOSE] = {"transpose", "", 0, 127},
    [VOLUME] = {"volume", "gain", 0, 144},
    [GROUP_VOLUME] = {"group_volume", "", 0, 144},
    [MASTER_VOLUME] = {"master_volume", "", 0, 144},
    [GLOBAL_VOLUME] = {"global_volume", "", 0, 144},
    [AMPLITUDE] = {"amplitude", "", 100, 1e5},
    [OFFSET] = {"offset", "", 0, 0x1p32},
    [END] = {"end", "", 0, 0x1p32},
    [NOTE_OFFSET] = {"note_offset", "", 0, 127},
    [OCTAVE_OFFSET] = {"octave_offset", "", 0, 10},
};

// What one header says, over what it inherits.
typedef struct {
    double values[OPCODES];
    double lowest[CONTROLLERS], highest[CONTROLLERS]; // where each controller must stand
    bool other_trigger, controller_trigger;
    char sample[MAX_PATH_BYTES];
} Scope;

typedef enum { GLOBAL, MASTER, GROUP, REGION, CONTROL, OTHER } SfzHeader;
static const char *const HEADER_NAMES[] = {"global", "master", "group", "region", "control"};

// Where one sample plays.
typedef struct {
    double low, high;
} Velocities;

typedef struct {
    RecordingSet *set;
    Velocities velocities[MAX_RECORDINGS];
    Scope scopes[CONTROL + 1];
    SfzHeader header;
    char default_path[MAX_PATH_BYTES], place[MAX_PATH_BYTES];
    double controllers[CONTROLLERS], first_switch;
    int regions, passed_over;
} Parser;

static void clear_scope(Scope *scope) {
    *scope = (Scope){0};
    for (int i = 0; i < OPCODES; i++)
        scope->values[i] = OPCODE_TABLE[i].usual;
    for (int i = 0; i < CONTROLLERS; i++)
        scope->highest[i] = INFINITY;
}

// With the pedal up and every controller where the instrument sets it.
static bool plays_on_a_key(Parser *parser, const Scope *region) {
    const double *values = region->values;
    if (region->other_trigger || region->controller_trigger || values[HIKEY] < 0 || values[END] < 0 ||
        values[AMPLITUDE] <= 0 || !isnan(values[SW_DOWN]) || !*region->sample || *region->sample == '*')
        return false;
    for (int i = 0; i < CONTROLLERS; i++)
        if (parser->controllers[i] < region->lowest[i] || parser->controllers[i] > region->highest[i])
            return false;
    if (isnan(parser->first_switch))
        parser->first_switch = values[SW_LAST];
    return isnan(values[SW_LAST]) ||
           values[SW_LAST] == (isnan(values[SW_DEFAULT]) ? parser->first_switch : values[SW_DEFAULT]);
}

// A player raises a sample by `tune`, so the sample itself is that much flat.
static double sample_note(const Parser *parser, const double *values) {
    const double *control = parser->scopes[CONTROL].values;
    double centre = values[KEYCENTER];
    if (isnan(centre) && values[LOKEY] == values[HIKEY])
        centre = values[LOKEY];
    return centre + control[NOTE_OFFSET] + 12 * control[OCTAVE_OFFSET] - values[TRANSPOSE] -
           values[TUNE] / 100;
}

static bool add_sample(Parser *parser, const Scope *region, Error *error) {
    const double *values = region->values;
    char path[2 * MAX_PATH_BYTES];
    snprintf(path, sizeof path, "%s%s", parser->default_path, region->sample);
    for (char *at = path; (at = strchr(at, '\\'));)
        *at = '/';
    Velocities range = {fmax(values[LOVEL], (values[XFIN_LOVEL] + values[XFIN_HIVEL]) / 2),
                        fmin(values[HIVEL], (values[XFOUT_LOVEL] + values[XFOUT_HIVEL]) / 2)};
    RecordingSet *set = parser->set;
    for (int i = 0; i < set->count; i++)
        if (set->items[i].first_frame == fmax(values[OFFSET], 0) &&
            strcasecmp(set->items[i].path, path) == 0) {
            Velocities *known = &parser->velocities[i];
            *known = (Velocities){fmin(known->low, range.low), fmax(known->high, range.high)};
            return true;
        }
    SetRecording *recording = set_add(set, path, parser->place, error);
    if (!recording)
        return false;
    parser->velocities[set->count - 1] = range;
    recording->first_frame = fmax(values[OFFSET], 0);
    recording->last_frame = values[END];
    recording->volume_db = values[VOLUME] + values[GROUP_VOLUME] + values[MASTER_VOLUME] +
                           values[GLOBAL_VOLUME] + gain_to_db(values[AMPLITUDE] / 100);
    double note = sample_note(parser, values);
    if (isnan(note))
        file_name_read(path, &recording->label);
    else
        recording->label = (Label){.notes = {note}, .note_count = 1};
    return true;
}

static bool end_region(Parser *parser, Error *error) {
    if (parser->header != REGION)
        return true;
    if (++parser->regions > MAX_REGIONS)
        return fail_as(error, ERROR_LIMIT, "there are over %d regions", MAX_REGIONS);
    if (plays_on_a_key(parser, &parser->scopes[REGION]))
        return add_sample(parser, &parser->scopes[REGION], error);
    parser->passed_over++;
    return true;
}

// A header starts from the one above it, and so does each below it.
static bool begin_header(Parser *parser, const SfzStatement *statement, Error *error) {
    if (!end_region(parser, error))
        return false;
    for (SfzHeader below = parser->header + 1; below < REGION; below++)
        parser->scopes[below] = parser->scopes[parser->header];
    for (parser->header = GLOBAL; parser->header < OTHER; parser->header++)
        if (strcmp(statement->name, HEADER_NAMES[parser->header]) == 0)
            break;
    if (parser->header == GLOBAL)
        clear_scope(&parser->scopes[GLOBAL]);
    else if (parser->header <= REGION)
        parser->scopes[parser->header] = parser->scopes[parser->header - 1];
    snprintf(parser->place, sizeof parser->place, "%s: line %d", statement->file, statement->line);
    return true;
}

// A stray word after a number is passed over, as players do.
static bool read_number(const SfzStatement *statement, bool may_be_note, double most, double *number,
                        Error *error) {
    char word[32];
    snprintf(word, sizeof word, "%.*s", (int)strcspn(statement->value, " \t"), statement->value);
    if (!text_to_number(word, number) && !(may_be_note && note_name_read(word, number)))
        return fail(error, "%s: \"%s\" is not %s", statement->name, statement->value,
                    *word == '$'  ? "defined; add a #define for it before this line"
                    : may_be_note ? "a key, such as 60 or c#4"
                                  : "a number");
    return fabs(*number) <= most ||
           fail(error, "%s: %g is outside -%g to %g", statement->name, *number, most, most);
}

// The controller's number if the opcode is `prefix` and one, or else -1.
static int controller_after(const char *name, const char *prefix) {
    size_t length = strlen(prefix);
    double number = -1;
    return strncmp(name, prefix, length) == 0 && text_to_number(name + length, &number) && number >= 0 &&
                   number < CONTROLLERS
               ? (int)number
               : -1;
}

static bool take_controller(Parser *parser, Scope *scope, const SfzStatement *statement, Error *error) {
    const struct {
        const char *prefix;
        double *values, scale;
    } opcodes[] = {{"locc", scope->lowest, 1},         {"lohdcc", scope->lowest, 127},
                   {"hicc", scope->highest, 1},        {"hihdcc", scope->highest, 127},
                   {"set_cc", parser->controllers, 1}, {"set_hdcc", parser->controllers, 127}};
    double number = 0;
    for (int i = 0; i < COUNT_OF(opcodes); i++) {
        int controller = controller_after(statement->name, opcodes[i].prefix);
        if (controller >= 0 && !read_number(statement, false, INFINITY, &number, error))
            return false;
        if (controller >= 0)
            opcodes[i].values[controller] = number * opcodes[i].scale;
    }
    if (controller_after(statement->name, "on_locc") >= 0 ||
        controller_after(statement->name, "on_hicc") >= 0)
        scope->controller_trigger = *statement->value != '-';
    return true;
}

static bool take_path(char *path, const SfzStatement *statement, Error *error) {
    const char *value = statement->value;
    int length = (int)strlen(value), quoted = length > 1 && *value == '"' && value[length - 1] == '"';
    return snprintf(path, MAX_PATH_BYTES, "%.*s", length - 2 * quoted, value + quoted) < MAX_PATH_BYTES ||
           fail(error, "%s: the path has over %d bytes", statement->name, MAX_PATH_BYTES - 1);
}

static bool take_opcode(Parser *parser, const SfzStatement *statement, Error *error) {
    const char *name = statement->name, *value = statement->value;
    Scope *scope = &parser->scopes[parser->header];
    if (strcmp(name, "sample") == 0)
        return take_path(scope->sample, statement, error);
    if (strcmp(name, "default_path") == 0)
        return take_path(parser->default_path, statement, error);
    if (strcmp(name, "trigger") == 0)
        scope->other_trigger = strcasecmp(value, "attack") != 0 && strcasecmp(value, "first") != 0;
    if (strcmp(name, "pitch_keycenter") == 0 && strcasecmp(value, "sample") == 0) {
        scope->values[KEYCENTER] = NAN;
        return true;
    }
    for (int i = 0; i < OPCODES; i++)
        if ((strcmp(name, OPCODE_TABLE[i].name) == 0 || strcmp(name, OPCODE_TABLE[i].alias) == 0) && *name &&
            !read_number(statement, i <= SW_DEFAULT, OPCODE_TABLE[i].most, &scope->values[i], error))
            return false;
    return take_controller(parser, scope, statement, error);
}

static bool take_statement(void *context, const SfzStatement *statement, Error *error) {
    Parser *parser = context;
    if (!statement->value)
        return begin_header(parser, statement, error);
    return parser->header == OTHER || take_opcode(parser, statement, error);
}

// A sample for all velocities is the instrument at full strength.
static void label_velocities(const Parser *parser) {
    for (int i = 0; i < parser->set->count; i++) {
        Velocities range = parser->velocities[i];
        parser->set->items[i].label.velocity =
            range.low <= 1 && range.high >= 127 ? 1 : clamp((range.low + range.high) / 2, 1, 127) / 127;
    }
}

bool sfz_parse(const SfzFiles *files, const char *name, RecordingSet *set, Remarks *remarks, Error *error) {
    enum { VOLUME_CONTROLLER = 7, PAN_CONTROLLER = 10, EXPRESSION_CONTROLLER = 11 };
    Parser *parser = calloc(1, sizeof *parser);
    if (!parser)
        return fail_memory(error);
    parser->set = set;
    parser->first_switch = NAN;
    parser->controllers[VOLUME_CONTROLLER] = 100;
    parser->controllers[PAN_CONTROLLER] = 64;
    parser->controllers[EXPRESSION_CONTROLLER] = 127;
    for (int i = 0; i <= CONTROL; i++)
        clear_scope(&parser->scopes[i]);
    bool parsed = sfz_read_statements(files, name, take_statement, parser, error) &&
                  (end_region(parser, error) || fail_at(error, "%s", parser->place));
    label_velocities(parser);
    if (parsed && set->count == 0)
        parsed = fail(error, "%s: no <region> in it plays a sample when a key is pressed", name);
    if (parsed && parser->passed_over > 0)
        remark(remarks,
               "passed over %d of %d regions, which a plain key press does not play: releases, "
               "pedal sounds or other articulations",
               parser->passed_over, parser->regions);
    free(parser);
    return parsed;
}
