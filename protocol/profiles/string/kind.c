// The string as a kind of profile.
#include "dsp/voices/string/kind.h"
#include "dsp/analysis/string/string_fit.h"
#include "dsp/base/units.h"
#include "dsp/design/string/patch.h"
#include "protocol/profiles/profile_kind.h"
#include "protocol/profiles/string/codec.h"

enum { CURVE_POINTS = 200, LISTED_PARTIALS = 128, SHOWN_PARTIALS = 24, SHOW_RATE = 48000 };

static void *decode(const cJSON *json, Error *error) {
    return string_profile_decode(json, error);
}

static void destroy(void *model) {
    string_model_destroy(model);
}

static const VoiceKind *voice(const void *model) {
    (void)model;
    return &string_voice_kind;
}

static cJSON *append_decay(cJSON *list, double hz, double t60) {
    cJSON *item = json_append_object(list);
    cJSON_AddNumberToObject(item, "hz", json_round(hz, 7));
    cJSON_AddNumberToObject(item, "t60", json_round(t60, 5));
    return item;
}

static cJSON *achieved(const void *model, double rate, double hz, Error *error) {
    const StringModel *string = model;
    Remarks remarks = {0};
    StringPatch *patch = string_patch_design(string, rate, &remarks, error);
    if (!patch)
        return NULL;
    hz = string_patch_playable(patch, hz);
    cJSON *answer = cJSON_CreateObject();
    cJSON_AddNumberToObject(answer, "hz", hz);
    cJSON_AddNumberToObject(answer, "rate", rate);
    cJSON_AddNumberToObject(answer, "dispersion_order", string->dispersion_order);
    cJSON *list = cJSON_AddArrayToObject(answer, "decays");
    for (int i = 0; i < CURVE_POINTS; i++) {
        double at = hz * pow(clamp(20000, hz, 0.49 * rate) / hz, i / (CURVE_POINTS - 1.0));
        append_decay(list, at, string_patch_t60(patch, hz, at));
    }
    StringPartial partials[LISTED_PARTIALS];
    int count = string_patch_partials(patch, hz, partials, LISTED_PARTIALS);
    list = cJSON_AddArrayToObject(answer, "partials");
    for (int i = 0; i < count; i++) {
        double wanted_hz = hz * string_partial_ratio(string->inharmonicity, i + 1);
        cJSON *item = append_decay(list, partials[i].hz, partials[i].t60);
        cJSON_AddNumberToObject(item, "partial", i + 1);
        cJSON_AddNumberToObject(item, "wanted_hz", json_round(wanted_hz, 7));
        cJSON_AddNumberToObject(item, "wanted_t60", json_round(curve_at(&string->decays, wanted_hz), 5));
    }
    list = cJSON_AddArrayToObject(answer, "remarks");
    for (int i = 0; i < remarks.count; i++)
        cJSON_AddItemToArray(list, cJSON_CreateString(remarks.lines[i]));
    string_patch_destroy(patch);
    return answer;
}

static void show_partial(const StringModel *string, int k, const StringPartial *played, FILE *out) {
    double hz = string->pitch_hz * string_partial_ratio(string->inharmonicity, k);
    fprintf(out, "%7d %10.2f %7.1f %8.2f %9.2f", k, hz, 100 * ratio_to_semitones(played->hz / hz),
            curve_at(&string->decays, hz), played->t60);
    if (string->levels.count)
        fprintf(out, " %7.1f", curve_at(&string->levels, played->hz));
    for (const StringBeat *beat = string->beats; beat < string->beats + string->beat_count; beat++)
        if (beat->partial == k)
            fprintf(out, "  [%+.2f Hz, %+.0f dB, T60 x %.2g]", beat->offset_hz, beat->db, beat->decay);
    fputc('\n', out);
}

static void show(const void *model, FILE *out) {
    const StringModel *string = model;
    const StringTouch *touch = &string->touch;
    fprintf(out, "inharmonicity: %.3g\nloss order: %d\ndispersion order: %d\nrelease: %g s\nbeats: %d\n",
            string->inharmonicity, string->loss_order, string->dispersion_order, string->release,
            string->beat_count);
    fprintf(out, "excitation: %s, position %g, hardness %g", string_excitation_names[touch->type],
            touch->position, touch->hardness);
    if (touch->type == STRING_RECORDED)
        fprintf(out, ", %d knock modes, %.0f ms of attack", string->knock_count,
                string->attack.frames ? 1000 * clip_seconds(&string->attack) : 0);
    fputc('\n', out);
    Error error;
    StringPatch *patch = string_patch_design(string, SHOW_RATE, NULL, &error);
    if (!patch)
        return;
    StringPartial partials[SHOWN_PARTIALS];
    int count = string_patch_partials(patch, string->pitch_hz, partials, SHOWN_PARTIALS);
    fprintf(out, "\nThe first partials, and how they play at %d Hz:\n%7s %10s %7s %8s %9s%s%s\n", SHOW_RATE,
            "partial", "Hz", "cents", "T60 s", "played s", string->levels.count ? "      dB" : "",
            string->beat_count ? "  beats" : "");
    for (int i = 0; i < count; i++)
        show_partial(string, i + 1, &partials[i], out);
    string_patch_destroy(patch);
}

static cJSON *fit(const Fit *request, Error *error) {
    StringModel *string = string_fit(request, error);
    cJSON *json = string ? string_profile_encode(string) : NULL;
    if (string && !json)
        fail_memory(error);
    string_model_destroy(string);
    return json;
}

const ProfileKind string_profile_kind = {
    .name = "string",
    .params = &string_params,
    .decode = decode,
    .destroy = destroy,
    .outline = string_outline,
    .voice = voice,
    .achieved = achieved,
    .show = show,
    .fit = fit,
    .hear = string_hear,
    .take = TAKE_STRIKE,
};
