#include "server/fitting/answers.h"

#include "dsp/analysis/recording/spectrogram.h"
#include "dsp/base/units.h"
#include "protocol/json/fields.h"
#include "protocol/text/base64.h"

#include <stdlib.h>
#include <string.h>

enum { ROWS = 192, COLUMNS = 400, DEPTH_DB = 90, LISTENING_RATE = 48000, PIECE_FRAMES = 65536 };

bool fit_options_check_names(const cJSON *json, const char *const *names, Error *error) {
    if (!cJSON_IsObject(json))
        return fail(error, "expected an object");
    for (const cJSON *item = json->child; item; item = item->next) {
        const char *const *name = names;
        while (*name && strcmp(item->string, *name) != 0)
            name++;
        if (!*name)
            return fail(error, "there is no option \"%s\"", item->string);
    }
    return true;
}

bool fit_options_read(const cJSON *json, FitOptions *options, Error *error) {
    return field_number(json, PITCH_FIELD, OPTIONAL, &options->pitch_hz, error) &&
           field_int(json, (NumberField){"modes", 1, MAX_FIT_MODES}, OPTIONAL, &options->modes, error) &&
           field_int(json, (NumberField){"order", 1, MAX_FIT_ORDER}, OPTIONAL, &options->order, error) &&
           field_text(json, "model", OPTIONAL, &options->model, error) &&
           field_bool(json, "figures_only", OPTIONAL, &options->figures_only, error);
}

bool fit_order_read_options(const cJSON *json, FitOrder *order, Error *error) {
    static const char *const NAMES[] = {"start", "length", "pitch_hz",     "modes",
                                        "order", "model",  "figures_only", NULL};
    Region *region = &order->region;
    region->start_given = cJSON_IsNumber(cJSON_GetObjectItemCaseSensitive(json, "start"));
    return cJSON_IsNull(json) ||
           (fit_options_check_names(json, NAMES, error) &&
            field_number(json, (NumberField){"start", 0, MAX_REGION_START}, OPTIONAL, &region->start,
                         error) &&
            field_number(json, (NumberField){"length", 0, MAX_RECORDING_SECONDS}, OPTIONAL, &region->length,
                         error) &&
            fit_options_read(json, &order->options, error)) ||
           fail_at(error, "options");
}

static bool add_remarks(cJSON *json, const Remarks *remarks) {
    cJSON *list = cJSON_AddArrayToObject(json, "remarks");
    for (int i = 0; i < remarks->count; i++)
        cJSON_AddItemToArray(list, cJSON_CreateString(remarks->lines[i]));
    return list;
}

static bool add_outline(cJSON *json, const Clip *clip, int points) {
    cJSON *lows = cJSON_AddArrayToObject(json, "min"), *highs = cJSON_AddArrayToObject(json, "max");
    for (long point = 0; lows && highs && point < points; point++) {
        long first = point * clip->frames / points, end = (point + 1) * clip->frames / points;
        float low = clip->samples[first], high = low;
        for (long i = first; i < end; i++) {
            low = clip->samples[i] < low ? clip->samples[i] : low;
            high = clip->samples[i] > high ? clip->samples[i] : high;
        }
        cJSON_AddItemToArray(lows, cJSON_CreateNumber(json_round(low, 3)));
        cJSON_AddItemToArray(highs, cJSON_CreateNumber(json_round(high, 3)));
    }
    return lows && highs;
}

cJSON *waveform_answer(const AudioSource *source, Region region, int points, Error *error) {
    Recording recording;
    Remarks remarks = {0};
    if (!recording_read(source, region, &recording, &remarks, error))
        return NULL;
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "seconds", clip_seconds(&recording.clip));
    cJSON_AddNumberToObject(json, "rate", recording.clip.rate);
    cJSON_AddNumberToObject(json, "channels", recording.channels);
    bool made =
        (add_outline(json, &recording.clip, points) && add_remarks(json, &remarks)) || fail_memory(error);
    clip_free(&recording.clip);
    if (made)
        return json;
    cJSON_Delete(json);
    return NULL;
}

void fit_report_add_verdict(cJSON *report, const Verdict *verdict) {
    cJSON_AddStringToObject(report, "verdict", grade_name(verdict->grade));
    if (*verdict->advice)
        cJSON_AddStringToObject(report, "advice", verdict->advice);
}

bool fit_report_add_findings(cJSON *report, const FitResult *result) {
    fit_report_add_verdict(report, &result->verdict);
    cJSON *list = cJSON_AddArrayToObject(report, "figures");
    FitFigure figures[MAX_FIT_FIGURES];
    for (int i = 0, count = fit_result_figures(result, figures); i < count; i++) {
        cJSON *figure = json_append_object(list);
        cJSON_AddStringToObject(figure, "key", figures[i].key);
        cJSON_AddStringToObject(figure, "label", figures[i].label);
        cJSON_AddNumberToObject(figure, "db", json_round(figures[i].db, 3));
    }
    return add_remarks(report, &result->remarks);
}

static bool add_report(cJSON *json, const FitResult *result) {
    const Take *take = &result->take;
    cJSON *report = cJSON_AddObjectToObject(json, "report");
    cJSON_AddNumberToObject(report, "start", json_round(take->start, 8));
    cJSON_AddNumberToObject(report, "seconds", json_round(result->take_seconds, 8));
    cJSON_AddNumberToObject(report, "rate", take->clip.rate);
    cJSON_AddNumberToObject(report, "channels", take->channels);
    cJSON_AddNumberToObject(report, "sound", take->sound);
    cJSON_AddNumberToObject(report, "sounds", take->sounds);
    cJSON_AddStringToObject(report, "kind", result->profile->kind->name);
    return fit_report_add_findings(report, result);
}

static bool add_picture(cJSON *json, const char *key, const Spectrogram *picture, double high_db) {
    size_t size = (size_t)ROWS * picture->columns;
    unsigned char *cells = malloc(size);
    for (int row = 0; cells && row < ROWS; row++)
        for (int column = 0; column < picture->columns; column++)
            cells[row * picture->columns + column] = lround(
                255 * clamp(1 + (picture->db[column * ROWS + ROWS - 1 - row] - high_db) / DEPTH_DB, 0, 1));
    char *text = cells ? base64_encode(cells, size) : NULL;
    bool added = text && cJSON_AddStringToObject(json, key, text);
    free(text);
    free(cells);
    return added;
}

static bool add_spectrograms(cJSON *answer, const FitResult *result, Error *error) {
    Spectrogram recording = {0}, model = {0};
    bool added = spectrogram_for_display(&result->take.clip, ROWS, COLUMNS, &recording, error) &&
                 spectrogram_for_display(&result->model, ROWS, COLUMNS, &model, error);
    if (added) {
        double high_db = ceil(spectrogram_peak(&recording));
        cJSON *json = cJSON_AddObjectToObject(answer, "spectrograms");
        cJSON_AddNumberToObject(json, "rows", ROWS);
        cJSON_AddNumberToObject(json, "columns", recording.columns);
        cJSON_AddNumberToObject(json, "low_hz", recording.bands.low_hz);
        cJSON_AddNumberToObject(json, "high_hz", recording.bands.high_hz);
        cJSON_AddNumberToObject(json, "seconds", json_round(clip_seconds(&result->model), 8));
        cJSON_AddNumberToObject(json, "low_db", high_db - DEPTH_DB);
        cJSON_AddNumberToObject(json, "high_db", high_db);
        added = (add_picture(json, "recording", &recording, high_db) &&
                 add_picture(json, "model", &model, high_db)) ||
                fail_memory(error);
    }
    free(recording.db);
    free(model.db);
    return added;
}

bool fit_answer_create(const FitResult *result, FitAnswer *answer, Error *error) {
    *answer = (FitAnswer){.json = cJSON_CreateObject()};
    double rate = fmin(result->model.rate, LISTENING_RATE);
    bool begun = answer->json &&
                 json_set(answer->json, "profile", cJSON_Duplicate(result->profile->json, true)) &&
                 add_report(answer->json, result);
    if ((begun || fail_memory(error)) && add_spectrograms(answer->json, result, error) &&
        clip_resample(&result->take.clip, rate, &answer->recording, error) &&
        clip_resample(&result->model, rate, &answer->model, error))
        return true;
    fit_answer_free(answer);
    return false;
}

void fit_answer_free(FitAnswer *answer) {
    cJSON_Delete(answer->json);
    answer->json = NULL;
    clip_free(&answer->recording);
    clip_free(&answer->model);
}

cJSON *fit_answer_sound(const FitAnswer *answer, const char *which, int piece, Error *error) {
    const Clip *clip = strcmp(which, "model") == 0 ? &answer->model : &answer->recording;
    int pieces = (clip->frames + PIECE_FRAMES - 1) / PIECE_FRAMES;
    if (clip != &answer->model && strcmp(which, "recording") != 0) {
        fail(error, "which: expected \"recording\" or \"model\", not \"%s\"", which);
        return NULL;
    }
    if (piece >= pieces) {
        fail(error, "piece: the last is %d", pieces - 1);
        return NULL;
    }
    int first = piece * PIECE_FRAMES;
    cJSON *json =
        clip_to_json(&(Clip){clip->samples + first, min_int(PIECE_FRAMES, clip->frames - first), clip->rate});
    if (cJSON_AddNumberToObject(json, "pieces", pieces))
        return json;
    cJSON_Delete(json);
    fail_memory(error);
    return NULL;
}
