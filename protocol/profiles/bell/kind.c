// The bell as a kind of profile.
#include "dsp/voices/bell/kind.h"
#include "dsp/analysis/bell/bell_fit.h"
#include "dsp/base/units.h"
#include "dsp/voices/bell/params.h"
#include "dsp/voices/bell/resonances.h"
#include "protocol/profiles/bell/codec.h"
#include "protocol/profiles/bell/fit.h"
#include "protocol/profiles/profile_kind.h"

static void *decode(const cJSON *json, Error *error) {
    return bell_profile_decode(json, error);
}

static void destroy(void *model) {
    bell_model_destroy(model);
}

static const VoiceKind *voice(const void *model) {
    (void)model;
    return &bell_voice_kind;
}

static void add_resonance(cJSON *list, const BellResonance *resonance) {
    cJSON *item = json_append_object(list);
    cJSON_AddNumberToObject(item, "hz", json_round(resonance->hz, 8));
    cJSON_AddNumberToObject(item, "t60", json_round(resonance->t60, 5));
    cJSON_AddNumberToObject(item, "db", round(100 * resonance->db) / 100);
    cJSON_AddStringToObject(item, "source", resonance->loop < 0 ? "resonator" : "loop");
    if (resonance->loop >= 0)
        cJSON_AddNumberToObject(item, "loop", resonance->loop);
    if (resonance->mode >= 0)
        cJSON_AddNumberToObject(item, "mode", resonance->mode);
}

static void add_loop(cJSON *list, const LoopFilters *loop) {
    double allpass[3];
    loop_allpass(loop, allpass);
    cJSON *item = json_append_object(list);
    cJSON_AddNumberToObject(item, "delay", json_round(loop_delay(loop), 7));
    json_set(item, "allpass", cJSON_CreateDoubleArray(allpass, COUNT_OF(allpass)));
}

static cJSON *achieved(const void *model, double rate, double hz, Error *error) {
    BellResonances found;
    if (!bell_list_resonances(model, rate, hz, &found, error))
        return NULL;
    cJSON *answer = cJSON_CreateObject();
    cJSON *resonances = cJSON_AddArrayToObject(answer, "resonances");
    for (int i = 0; i < found.count; i++)
        add_resonance(resonances, &found.items[i]);
    cJSON *loops = cJSON_AddArrayToObject(answer, "loops");
    for (int i = 0; i < found.loop_count; i++)
        add_loop(loops, &found.loops[i]);
    cJSON *remarks = cJSON_AddArrayToObject(answer, "remarks");
    for (int i = 0; remarks && i < found.remarks.count; i++)
        cJSON_AddItemToArray(remarks, cJSON_CreateString(found.remarks.lines[i]));
    if (!answer)
        fail_memory(error);
    return answer;
}

static void show_excitation(const BellExcitation *excitation, FILE *out) {
    fprintf(out, "excitation: %s", bell_excitation_names[excitation->type]);
    if (excitation->type == EXCITE_RESIDUAL)
        fprintf(out, ", %.3g ms at %g Hz, %+g dB", 1000 * clip_seconds(&excitation->residual),
                excitation->residual.rate, excitation->residual_db);
    else if (excitation->type != EXCITE_IMPULSE)
        fprintf(out, ", %g ms", 1000 * excitation->seconds);
    if (excitation->velocity_low > 0 || excitation->velocity_high < 1)
        fprintf(out, ", for velocities %g to %g", excitation->velocity_low, excitation->velocity_high);
    if (excitation->velocity_tilt > 0)
        fprintf(out, ", velocity tilt %g dB/octave", excitation->velocity_tilt);
    for (int i = 0; i < excitation->impact_count; i++)
        fprintf(out, ", again at %g ms (%+g dB)", 1000 * excitation->impacts[i].seconds,
                excitation->impacts[i].db);
    fputc('\n', out);
}

static void show(const void *model, FILE *out) {
    const BellModel *bell = model;
    fprintf(out, "model: %s\n", bell_structure_names[bell->structure]);
    if (bell->excitation_count == 0)
        fputs("excitation: impulse\n", out);
    for (int i = 0; i < bell->excitation_count; i++)
        show_excitation(&bell->excitations[i], out);
    fprintf(out, "\n%4s %11s %8s %9s %8s %7s\n", "mode", "Hz", "ratio", "T60 s", "dB", "phase");
    for (int i = 0; i < bell->mode_count; i++) {
        const Mode *mode = &bell->modes[i];
        fprintf(out, "%4d %11.3f %8.3f %9.3f %8.1f %7.2f\n", i + 1, mode->hz, mode->hz / bell->pitch_hz,
                mode->t60, mode->db, mode->phase);
    }
}

const ProfileKind bell_profile_kind = {
    .name = "bell",
    .params = &bell_params,
    .decode = decode,
    .destroy = destroy,
    .outline = bell_outline,
    .voice = voice,
    .achieved = achieved,
    .show = show,
    .fit = bell_profile_fit,
    .hear = bell_hear,
    .take = TAKE_STRIKE,
};
