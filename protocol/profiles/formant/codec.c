#include "protocol/profiles/formant/codec.h"

#include "dsp/base/units.h"
#include "protocol/json/fields.h"
#include "protocol/profiles/profile_kind.h"

#include <stdlib.h>
#include <string.h>

#define SHAPE_OUTLINE "shape(prototype lookup distortion am_depth am_spacing pm_depth skirts(width db))"
#define VOICE_OUTLINE                                                                                     \
    "pitch_hz model attack release vibrato_cents vibrato_hz vibrato_onset vibrato_spread jitter_cents "   \
    "breath darkening contour(seconds cents) "                                                            \
    "formants(hz bandwidth db breathiness tracks_pitch ratio envelope(seconds level) " SHAPE_OUTLINE ") " \
    "pitch_levels(hz db) " SHAPE_OUTLINE

const char formant_outline[] =
    VOICE_OUTLINE " vowels(format kind group keys(low high) restrike variation vowels " VOICE_OUTLINE ")";

static const char *const MODELS[] = {"global", "additive", NULL};
static const char *const KINDS[] = {"formant", NULL};
static const char *const WINDOWS[] = {
    [WINDOW_GAUSSIAN] = "gaussian",
    [WINDOW_HANN] = "hann",
    [WINDOW_HAMMING] = "hamming",
    [WINDOW_BLACKMAN] = "blackman",
    [WINDOW_BLACKMAN_HARRIS] = "blackman-harris",
    [WINDOW_BARTLETT] = "bartlett",
    [WINDOW_RECTANGULAR] = "rectangular",
    NULL,
};

static const CurveField ENVELOPE = {{"envelope", 0, MAX_BREAKPOINTS}, {"seconds", 0, 3600}, {"level", 0, 1}};
static const CurveField CONTOUR = {{"contour", 0, MAX_CONTOUR_POINTS},
                                   {"seconds", 0, 3600},
                                   {"cents", -MAX_CONTOUR_CENTS, MAX_CONTOUR_CENTS}};
static const CurveField PITCH_LEVELS = {
    {"pitch_levels", 0, MAX_PITCH_LEVELS}, {"hz", MIN_NOTE_HZ, MAX_NOTE_HZ}, {"db", -60, 60}};

static const struct {
    NumberField field;
    size_t place;
} DELIVERY_FIELDS[] = {
    {{"attack", 0, MAX_FADE}, offsetof(Delivery, attack)},
    {{"release", MIN_RELEASE, MAX_FADE}, offsetof(Delivery, release)},
    {{"vibrato_cents", 0, MAX_VIBRATO_CENTS}, offsetof(Delivery, vibrato_cents)},
    {{"vibrato_hz", 0.1, 20}, offsetof(Delivery, vibrato_hz)},
    {{"vibrato_onset", 0, MAX_FADE}, offsetof(Delivery, vibrato_onset)},
    {{"vibrato_spread", 0, 0.5}, offsetof(Delivery, vibrato_spread)},
    {{"jitter_cents", 0, MAX_JITTER_CENTS}, offsetof(Delivery, jitter_cents)},
    {{"breath", 0, 1}, offsetof(Delivery, breath)},
    {{"darkening", 0, 4}, offsetof(Delivery, darkening)},
};

static double *delivery_field(Delivery *delivery, int index) {
    return (double *)((char *)delivery + DELIVERY_FIELDS[index].place);
}

const char *formant_window_name(FormantWindow window) {
    return WINDOWS[window];
}

static bool is_object(const cJSON *json, Error *error) {
    return cJSON_IsObject(json) || fail(error, "must be an object");
}

static bool read_points(const cJSON *json, const CurveField *field, CurvePoint *points, int *count,
                        Error *error) {
    Curve curve = {0};
    if (!field_curve(json, field, OPTIONAL, &curve, error))
        return false;
    for (int i = 0; i < curve.count; i++)
        points[i] = curve.points[i];
    *count = curve.count;
    free(curve.points);
    return true;
}

static bool read_skirts(const cJSON *json, FormantShape *shape, Error *error) {
    const cJSON *list = NULL, *item;
    if (!field_list(json, (NumberField){"skirts", 0, MAX_SKIRTS}, OPTIONAL, &list, error))
        return false;
    if (list)
        shape->skirt_count = 0;
    cJSON_ArrayForEach (item, list) {
        Skirt *skirt = &shape->skirts[shape->skirt_count];
        if (!is_object(item, error) ||
            !field_number(item, (NumberField){"width", 1, 40}, REQUIRED, &skirt->width, error) ||
            !field_number(item, (NumberField){"db", -80, 0}, REQUIRED, &skirt->db, error))
            return fail_at(error, "skirts[%d]", shape->skirt_count);
        shape->skirt_count++;
    }
    return true;
}

// Changes only what the `shape` of `owner` names.
static bool read_shape(const cJSON *owner, FormantShape *shape, Error *error) {
    const cJSON *json = NULL;
    if (!field_object(owner, "shape", OPTIONAL, &json, error))
        return false;
    if (!json)
        return true;
    PrototypeShape *prototype = &shape->prototype;
    int window = (int)prototype->window;
    bool read = field_choice(json, "prototype", WINDOWS, OPTIONAL, &window, error) &&
                field_number(json, (NumberField){"lookup", -1, 1}, OPTIONAL, &prototype->lookup, error) &&
                field_number(json, (NumberField){"distortion", 0, MAX_DISTORTION}, OPTIONAL,
                             &prototype->distortion, error) &&
                field_number(json, (NumberField){"am_depth", 0, MAX_AM_DEPTH}, OPTIONAL, &prototype->am_depth,
                             error) &&
                field_number(json, (NumberField){"am_spacing", MIN_AM_SPACING, MAX_AM_SPACING}, OPTIONAL,
                             &prototype->am_spacing, error) &&
                field_number(json, (NumberField){"pm_depth", -MAX_PM_DEPTH, MAX_PM_DEPTH}, OPTIONAL,
                             &prototype->pm_depth, error) &&
                read_skirts(json, shape, error);
    prototype->window = window;
    return read || fail_at(error, "shape");
}

static bool read_formant(const cJSON *json, Formant *formant, Error *error) {
    return is_object(json, error) &&
           field_number(json, (NumberField){"hz", MIN_FORMANT_HZ, MAX_FORMANT_HZ}, REQUIRED, &formant->hz,
                        error) &&
           field_number(json, (NumberField){"bandwidth", MIN_BANDWIDTH, MAX_BANDWIDTH}, REQUIRED,
                        &formant->bandwidth, error) &&
           field_number(json, (NumberField){"db", MIN_FORMANT_DB, MAX_FORMANT_DB}, OPTIONAL, &formant->db,
                        error) &&
           field_number(json, (NumberField){"breathiness", 0.05, 20}, OPTIONAL, &formant->breathiness,
                        error) &&
           field_bool(json, "tracks_pitch", OPTIONAL, &formant->tracks_pitch, error) &&
           field_number(json, (NumberField){"ratio", 0.125, 16}, OPTIONAL, &formant->ratio, error) &&
           read_points(json, &ENVELOPE, formant->envelope, &formant->breakpoint_count, error) &&
           read_shape(json, &formant->shape, error);
}

static bool read_vowel(const cJSON *json, Vowel *vowel, Error *error) {
    FormantShape shape = {.prototype.am_spacing = USUAL_AM_SPACING};
    const cJSON *list = NULL, *item;
    if (!read_shape(json, &shape, error) ||
        !field_list(json, (NumberField){"formants", 1, MAX_FORMANTS}, REQUIRED, &list, error))
        return false;
    cJSON_ArrayForEach (item, list) {
        Formant *formant = &vowel->formants[vowel->formant_count];
        *formant = (Formant){.shape = shape, .breathiness = 1, .ratio = 1};
        if (!read_formant(item, formant, error))
            return fail_at(error, "formants[%d]", vowel->formant_count);
        vowel->formant_count++;
    }
    return read_points(json, &PITCH_LEVELS, vowel->pitch_levels, &vowel->pitch_level_count, error);
}

// A vowel is a whole profile, but may leave out what a morph does not use.
static bool read_listed_vowel(const cJSON *json, Vowel *vowel, Error *error) {
    int kind;
    return is_object(json, error) &&
           (!cJSON_HasObjectItem(json, "format") || field_format(json, "profile", PROFILE_FORMAT, error)) &&
           field_choice(json, "kind", KINDS, OPTIONAL, &kind, error) && read_vowel(json, vowel, error);
}

static bool read_model(const cJSON *json, const cJSON *vowels, FormantModel *model, Error *error) {
    int additive = 0;
    if (!field_number(json, PITCH_FIELD, REQUIRED, &model->pitch_hz, error) ||
        !field_choice(json, "model", MODELS, OPTIONAL, &additive, error) ||
        !read_points(json, &CONTOUR, model->contour, &model->contour_count, error) ||
        !read_vowel(json, &model->own, error))
        return false;
    model->additive = additive;
    model->delivery = DEFAULT_DELIVERY;
    for (int i = 0; i < COUNT_OF(DELIVERY_FIELDS); i++)
        if (!field_number(json, DELIVERY_FIELDS[i].field, OPTIONAL, delivery_field(&model->delivery, i),
                          error))
            return false;
    const cJSON *item;
    cJSON_ArrayForEach (item, vowels) {
        if (!read_listed_vowel(item, &model->vowels[model->vowel_count], error))
            return fail_at(error, "vowels[%d]", model->vowel_count);
        model->vowel_count++;
    }
    return true;
}

FormantModel *formant_decode(const cJSON *json, Error *error) {
    const cJSON *vowels = NULL;
    if (!field_list(json, (NumberField){"vowels", 0, MAX_VOWELS}, OPTIONAL, &vowels, error))
        return NULL;
    FormantModel *model = calloc(1, sizeof *model + sizeof(Vowel) * cJSON_GetArraySize(vowels));
    if (model ? read_model(json, vowels, model, error) : fail_memory(error))
        return model;
    free(model);
    return NULL;
}

static void add_figure(cJSON *object, const char *key, double value, int digits) {
    cJSON_AddNumberToObject(object, key, json_round(value, digits));
}

static void write_skirts(cJSON *owner, const FormantShape *shape) {
    if (shape->skirt_count == 0)
        return;
    cJSON *list = cJSON_AddArrayToObject(cJSON_AddObjectToObject(owner, "shape"), "skirts");
    for (int s = 0; s < shape->skirt_count; s++) {
        cJSON *skirt = json_append_object(list);
        add_figure(skirt, "width", shape->skirts[s].width, 3);
        add_figure(skirt, "db", shape->skirts[s].db, 3);
    }
}

cJSON *formant_encode_fitted(const FormantModel *model) {
    cJSON *json = profile_json_create("formant");
    add_figure(json, "pitch_hz", model->pitch_hz, 5);
    cJSON_AddStringToObject(json, "model", MODELS[model->additive]);
    Delivery delivery = model->delivery, defaults = DEFAULT_DELIVERY;
    for (int i = 0; i < COUNT_OF(DELIVERY_FIELDS); i++)
        if (*delivery_field(&delivery, i) != *delivery_field(&defaults, i))
            add_figure(json, DELIVERY_FIELDS[i].field.key, *delivery_field(&delivery, i), 3);
    cJSON *contour = model->contour_count ? cJSON_AddArrayToObject(json, "contour") : NULL;
    for (int i = 0; i < model->contour_count; i++) {
        cJSON *point = json_append_object(contour);
        add_figure(point, "seconds", model->contour[i].x, 4);
        cJSON_AddNumberToObject(point, "cents", round(model->contour[i].y));
    }

    const Vowel *vowel = &model->own;
    cJSON *list = cJSON_AddArrayToObject(json, "formants");
    for (const Formant *formant = vowel->formants; formant < vowel->formants + vowel->formant_count;
         formant++) {
        cJSON *item = json_append_object(list);
        add_figure(item, "hz", formant->hz, 4);
        add_figure(item, "bandwidth", formant->bandwidth, 3);
        add_figure(item, "db", formant->db, 4);
        if (formant->breathiness != 1)
            add_figure(item, "breathiness", formant->breathiness, 2);
        write_skirts(item, &formant->shape);
    }
    return json;
}
