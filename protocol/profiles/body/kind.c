#include "dsp/voices/body/kind.h"
#include "dsp/analysis/body/body_fit.h"
#include "dsp/base/units.h"
#include "protocol/json/fields.h"
#include "protocol/profiles/body/views.h"

#include <stdlib.h>

#define DEFAULT_FOOT 0.06

static const char OUTLINE[] =
    "method order warp response(hz db) impulse(rate samples) edits(hz db) bands(hz db) "
    "resonance_edits(hz low_hz high_hz db shift_hz widen)";

static const CurveField RESPONSE = {{"response", 0, 8192}, {"hz", 0, MAX_NOTE_HZ}, {"db", -200, 60}};
static const CurveField EDITS = {{"edits", 0, 4096}, {"hz", 0, MAX_NOTE_HZ}, {"db", -120, 60}};
static const CurveField BANDS = {{"bands", 0, 64}, {"hz", 1, MAX_NOTE_HZ}, {"db", -60, 60}};

static bool read_resonance_edit(const cJSON *json, ResonanceEdit *edit, Error *error) {
    double hz = 0;
    if (!field_number(json, (NumberField){"hz", 1, MAX_NOTE_HZ}, REQUIRED, &hz, error))
        return false;
    *edit = (ResonanceEdit){{hz, hz * (1 - DEFAULT_FOOT), hz * (1 + DEFAULT_FOOT)}, .widen = 1};
    Resonance *resonance = &edit->resonance;
    return field_number(json, (NumberField){"low_hz", 0, hz}, OPTIONAL, &resonance->low_hz, error) &&
           field_number(json, (NumberField){"high_hz", hz, MAX_NOTE_HZ}, OPTIONAL, &resonance->high_hz,
                        error) &&
           field_number(json, (NumberField){"db", -60, 60}, OPTIONAL, &edit->db, error) &&
           field_number(json, (NumberField){"shift_hz", -hz, MAX_NOTE_HZ}, OPTIONAL, &edit->shift_hz,
                        error) &&
           field_number(json, (NumberField){"widen", 0.1, 10}, OPTIONAL, &edit->widen, error) &&
           ((resonance->low_hz < hz && hz < resonance->high_hz) ||
            fail(error, "hz: the peak must lie between low_hz and high_hz, not on one of them"));
}

static bool read_resonance_edits(const cJSON *json, Body *body, Error *error) {
    const cJSON *list = NULL;
    if (!field_list(json, (NumberField){"resonance_edits", 0, MAX_RESONANCE_EDITS}, OPTIONAL, &list, error))
        return false;
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next, body->resonance_edit_count++)
        if (!read_resonance_edit(item, &body->resonance_edits[body->resonance_edit_count], error))
            return fail_at(error, "resonance_edits[%d]", body->resonance_edit_count);
    return true;
}

static bool read_original(const cJSON *json, Body *body, Error *error) {
    if (!field_curve(json, &RESPONSE, OPTIONAL, &body->response, error) ||
        !field_clip(json, "impulse", MAX_IMPULSE_SECONDS, OPTIONAL, &body->impulse, error))
        return false;
    if (body->method == BODY_MODIFY && body->impulse.frames == 0)
        return fail(error, "impulse: the method \"modify\" needs a stored impulse response");
    if (body->response.count > 0)
        return true;
    if (body->impulse.frames == 0)
        return fail(error, "response: a body needs at least one point, or an impulse");
    free(body->response.points);
    body->response = (Curve){0};
    return body_measure_response(&body->impulse, &body->response, error);
}

static bool read_body(const cJSON *json, Body *body, Error *error) {
    int method = BODY_MODEL;
    if (!field_choice(json, "method", BODY_METHOD_NAMES, OPTIONAL, &method, error))
        return false;
    *body = (Body){.method = method, .order = DEFAULT_BODY_ORDER, .warp = DEFAULT_BODY_WARP};
    return field_int(json, (NumberField){"order", 1, MAX_BODY_ORDER}, OPTIONAL, &body->order, error) &&
           field_number(json, (NumberField){"warp", 0, 0.9}, OPTIONAL, &body->warp, error) &&
           read_original(json, body, error) && field_curve(json, &EDITS, OPTIONAL, &body->edits, error) &&
           field_curve(json, &BANDS, OPTIONAL, &body->bands, error) &&
           read_resonance_edits(json, body, error);
}

static void destroy(void *model) {
    if (model)
        body_free(model);
    free(model);
}

static void *decode(const cJSON *json, Error *error) {
    Body *body = calloc(1, sizeof *body);
    if ((body || fail_memory(error)) && read_body(json, body, error))
        return body;
    destroy(body);
    return NULL;
}

static bool write_fitted(cJSON *json, Body *body) {
    for (int i = 0; i < body->response.count; i++)
        body->response.points[i].y = round(100 * body->response.points[i].y) / 100 + 0.0;
    return cJSON_AddStringToObject(json, "method", BODY_METHOD_NAMES[body->method]) &&
           cJSON_AddNumberToObject(json, "order", body->order) &&
           cJSON_AddNumberToObject(json, "warp", body->warp) &&
           json_set(json, "response", curve_to_json(&body->response, &RESPONSE, 5)) &&
           (body->impulse.frames == 0 || json_set(json, "impulse", clip_to_json(&body->impulse)));
}

static cJSON *fit_body(const Fit *fit, Error *error) {
    Body body;
    cJSON *json = profile_json_create("body");
    bool made = body_fit(fit, &body, error) && (write_fitted(json, &body) || fail_memory(error));
    body_free(&body);
    if (made)
        return json;
    cJSON_Delete(json);
    return NULL;
}

const ProfileKind body_profile_kind = {
    .name = "body",
    .params = &common_params,
    .decode = decode,
    .destroy = destroy,
    .outline = OUTLINE,
    .effect = &body_effect,
    .achieved = body_achieved,
    .show = body_show,
    .fit = fit_body,
    .take = TAKE_RESPONSE,
};
