#include "protocol/profiles/room/kind.h"

#include "dsp/analysis/room/room_fit.h"
#include "dsp/base/units.h"
#include "dsp/design/room/patch.h"
#include "dsp/voices/room/kind.h"
#include "protocol/profiles/room/codec.h"

#include <stdlib.h>

enum { CURVE_POINTS = 200, SHOW_RATE = 48000 };

static void *decode(const cJSON *json, Error *error) {
    return room_profile_decode(json, error);
}

static void destroy(void *model) {
    room_model_destroy(model);
}

static void append_point(cJSON *list, double hz, const char *key, double value) {
    cJSON *item = json_append_object(list);
    cJSON_AddNumberToObject(item, "hz", json_round(hz, 6));
    cJSON_AddNumberToObject(item, key, json_round(value, 4));
}

static cJSON *achieved(const void *model, double rate, double hz, Error *error) {
    (void)hz;
    Remarks remarks = {0};
    RoomPatch *patch = room_patch_design(model, rate, &remarks, error);
    if (!patch)
        return NULL;
    cJSON *answer = cJSON_CreateObject();
    cJSON_AddNumberToObject(answer, "size", json_round(room_playing_size(model), 4));
    cJSON *decays = cJSON_AddArrayToObject(answer, "decays"),
          *colour = cJSON_AddArrayToObject(answer, "colour");
    for (int i = 0; i < CURVE_POINTS; i++) {
        double at = 20 * pow(fmin(20000, 0.49 * rate) / 20, i / (CURVE_POINTS - 1.0));
        append_point(decays, at, "t60", room_patch_t60(patch, at));
        append_point(colour, at, "db", gain_to_db(colour_filter_gain(&patch->colour, at, rate)));
    }
    free(patch);
    cJSON *lines = cJSON_AddArrayToObject(answer, "remarks");
    for (int i = 0; i < remarks.count; i++)
        cJSON_AddItemToArray(lines, cJSON_CreateString(remarks.lines[i]));
    if (lines)
        return answer;
    cJSON_Delete(answer);
    fail_memory(error);
    return NULL;
}

static void show(const void *model, FILE *out) {
    static const double OCTAVES[] = {63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000};
    const RoomModel *room = model;
    fprintf(out, "size: %g m", room->size);
    if (room_playing_size(room) < room->size)
        fprintf(out, ", played as %.3g m to suit its short decay", room_playing_size(room));
    fprintf(out, "\npre-delay: %g ms\n", 1000 * room->pre_delay);
    Error error;
    RoomPatch *patch = room_patch_design(room, SHOW_RATE, NULL, &error);
    if (!patch)
        return;
    fprintf(out, "\nEach octave, and how it plays at %d Hz:\n%7s %8s %9s %10s %10s\n", SHOW_RATE, "Hz",
            "T60 s", "played s", "colour dB", "played dB");
    for (const double *hz = OCTAVES; hz < OCTAVES + COUNT_OF(OCTAVES); hz++)
        fprintf(out, "%7g %8.2f %9.2f %10.1f %10.1f\n", *hz, curve_at(&room->decays, *hz),
                room_patch_t60(patch, *hz), curve_at(&room->colour, *hz),
                gain_to_db(colour_filter_gain(&patch->colour, *hz, SHOW_RATE)));
    free(patch);
}

static cJSON *fit(const Fit *request, Error *error) {
    RoomModel *room = room_fit(request, error);
    cJSON *json = room ? room_profile_encode(room) : NULL;
    if (room && !json)
        fail_memory(error);
    room_model_destroy(room);
    return json;
}

const ProfileKind room_profile_kind = {
    .name = "room",
    .params = &common_params,
    .decode = decode,
    .destroy = destroy,
    .outline = room_outline,
    .effect = &room_effect,
    .achieved = achieved,
    .show = show,
    .fit = fit,
    .take = TAKE_RESPONSE,
};
