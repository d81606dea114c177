#include "protocol/profiles/body/views.h"

#include "dsp/analysis/recording/spectrogram.h"
#include "dsp/base/units.h"
#include "dsp/design/body/all_pole.h"
#include "dsp/design/body/impulse.h"

enum { POINTS = 960, MAX_RESONANCES = 256 };

static void append_db(cJSON *list, double db) {
    cJSON_AddItemToArray(list, cJSON_CreateNumber(round(100 * db) / 100));
}

static void add_curves(cJSON *json, const Body *body, const Bands *bands, const float *achieved_db) {
    cJSON *frequencies = cJSON_AddArrayToObject(json, "hz");
    cJSON *original = cJSON_AddArrayToObject(json, "original");
    cJSON *wanted = cJSON_AddArrayToObject(json, "wanted");
    cJSON *achieved = cJSON_AddArrayToObject(json, "achieved");
    double off = 0;
    for (int i = 0; achieved && i < bands->count; i++) {
        double hz = bands_hz(bands, i), original_db = curve_at(&body->response, hz);
        double wanted_db = original_db + body_change_db(body, hz);
        cJSON_AddItemToArray(frequencies, cJSON_CreateNumber(json_round(hz, 6)));
        append_db(original, original_db);
        append_db(wanted, wanted_db);
        append_db(achieved, achieved_db[i]);
        off += fabs(achieved_db[i] - wanted_db);
    }
    cJSON_AddNumberToObject(json, "error_db", json_round(off / bands->count, 3));
}

static void add_resonances(cJSON *json, const Body *body) {
    Resonance found[MAX_RESONANCES];
    int count = body_find_resonances(body, 2, found, MAX_RESONANCES);
    cJSON *list = cJSON_AddArrayToObject(json, "resonances");
    for (int i = 0; i < count; i++) {
        cJSON *item = json_append_object(list);
        cJSON_AddNumberToObject(item, "hz", found[i].hz);
        cJSON_AddNumberToObject(item, "db", curve_at(&body->response, found[i].hz));
        cJSON_AddNumberToObject(item, "low_hz", found[i].low_hz);
        cJSON_AddNumberToObject(item, "high_hz", found[i].high_hz);
    }
}

cJSON *body_achieved(const void *model, double rate, double hz, Error *error) {
    (void)hz;
    const Body *body = model;
    Bands bands = {BANDS_LOGARITHMIC, 20, fmin(20000, 0.49 * rate), POINTS};
    float achieved_db[POINTS];
    Remarks remarks = {0};
    Clip impulse;
    if (!body_design_impulse(body, rate, &impulse, &remarks, error))
        return NULL;
    double seconds = clip_seconds(&impulse), octaves = log2(bands.high_hz / bands.low_hz) / (POINTS - 1);
    bool measured = spectrum_measure(&impulse, bands, octaves, achieved_db, error);
    clip_free(&impulse);
    if (!measured)
        return NULL;
    cJSON *json = cJSON_CreateObject();
    add_curves(json, body, &bands, achieved_db);
    add_resonances(json, body);
    cJSON_AddNumberToObject(json, "lambda", json_round(all_pole_lambda(body->warp, rate), 4));
    cJSON_AddNumberToObject(json, "seconds", json_round(seconds, 4));
    cJSON *lines = cJSON_AddArrayToObject(json, "remarks");
    for (int i = 0; i < remarks.count; i++)
        cJSON_AddItemToArray(lines, cJSON_CreateString(remarks.lines[i]));
    if (lines)
        return json;
    cJSON_Delete(json);
    fail_memory(error);
    return NULL;
}

static void show_edits(const Body *body, FILE *out) {
    if (body->edits.count > 0)
        fprintf(out, "drawn edits: %d points from %g to %g Hz\n", body->edits.count, body->edits.points[0].x,
                body->edits.points[body->edits.count - 1].x);
    for (int i = 0; i < body->resonance_edit_count; i++) {
        const ResonanceEdit *edit = &body->resonance_edits[i];
        fprintf(out, "resonance at %g Hz: %+g dB, shifted %+g Hz, %g times as wide\n", edit->resonance.hz,
                edit->db, edit->shift_hz, edit->widen);
    }
    for (int i = 0; i < body->bands.count; i++)
        fprintf(out, "band at %g Hz: %+g dB\n", body->bands.points[i].x, body->bands.points[i].y);
}

void body_show(const void *model, FILE *out) {
    const Body *body = model;
    fprintf(out, "method %s, order %d, warp %g\n", BODY_METHOD_NAMES[body->method], body->order, body->warp);
    if (body->impulse.frames > 0)
        fprintf(out, "impulse response: %.0f ms at %g Hz\n", 1000 * clip_seconds(&body->impulse),
                body->impulse.rate);
    show_edits(body, out);
    Resonance found[MAX_RESONANCES];
    int count = body_find_resonances(body, 6, found, MAX_RESONANCES);
    if (count > 0)
        fprintf(out, "\n%10s %8s %10s %10s %10s\n", "peak Hz", "dB", "edited dB", "from Hz", "to Hz");
    for (int i = 0; i < count; i++) {
        double db = curve_at(&body->response, found[i].hz);
        fprintf(out, "%10.1f %8.1f %10.1f %10.1f %10.1f\n", found[i].hz, db,
                db + body_change_db(body, found[i].hz), found[i].low_hz, found[i].high_hz);
    }
}
