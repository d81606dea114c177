// The profile kind "formant".
#include "dsp/voices/formant/kind.h"
#include "dsp/analysis/formant/formant_fit.h"
#include "dsp/analysis/formant/hear.h"
#include "dsp/base/units.h"
#include "dsp/voices/formant/spectrum.h"
#include "protocol/profiles/formant/codec.h"
#include "protocol/profiles/profile_kind.h"

#include <stdlib.h>
#include <strings.h>

enum { ENVELOPE_STEPS = 800, MAX_HARMONICS = 1024 };

#define LOWEST_DB (-150.0)
#define LOWEST_HARMONIC_DB (-120.0)

static void *decode(const cJSON *json, Error *error) {
    return formant_decode(json, error);
}

static const VoiceKind *voice(const void *model) {
    (void)model;
    return &formant_voice_kind;
}

static void append_point(cJSON *list, double hz, double amplitude) {
    cJSON *point = json_append_object(list);
    cJSON_AddNumberToObject(point, "hz", json_round(hz, 6));
    cJSON_AddNumberToObject(point, "db", round(100 * fmax(gain_to_db(amplitude), LOWEST_DB)) / 100);
}

// The steps are even in log frequency, except that each formant's centre takes the place of the nearest.
static void append_envelope(cJSON *list, const FormantSpectrum *spectrum, const Vowel *vowel) {
    double top = fmin(MAX_FORMANT_HZ, spectrum->rate / 2), step = log(top / MIN_FORMANT_HZ) / ENVELOPE_STEPS;
    for (int i = 0; i <= ENVELOPE_STEPS; i++) {
        double hz = MIN_FORMANT_HZ * exp(i * step);
        for (int k = 0; k < vowel->formant_count; k++)
            if (lround(log(vowel->formants[k].hz / MIN_FORMANT_HZ) / step) == i)
                hz = fmin(vowel->formants[k].hz, top);
        append_point(list, hz, formant_spectrum_at(spectrum, hz));
    }
}

static int by_frequency(const void *a, const void *b) {
    double first = ((const CurvePoint *)a)->x, second = ((const CurvePoint *)b)->x;
    return (first > second) - (first < second);
}

// Each train of pulses has its own harmonics. Where two meet, their amplitudes add.
static bool append_harmonics(cJSON *list, const FormantPatch *patch, double hz, Error *error) {
    CurvePoint *found = malloc(sizeof *found * MAX_HARMONICS * patch->train_count);
    bool measured = found || fail_memory(error);
    int count = 0;
    for (int t = 0; measured && t < patch->train_count; t++) {
        FormantSpectrum spectrum;
        measured = formant_spectrum_measure(&spectrum, patch, hz, patch->trains[t].formants, error);
        double pitch = fmax(hz * patch->trains[t].ratio, MIN_NOTE_HZ);
        for (int k = 1, kept = 0; measured && kept < MAX_HARMONICS && k * pitch < patch->rate / 2; k++) {
            double amplitude = formant_spectrum_at(&spectrum, k * pitch);
            if (amplitude > db_to_gain(LOWEST_HARMONIC_DB)) {
                found[count++] = (CurvePoint){k * pitch, amplitude};
                kept++;
            }
        }
        formant_spectrum_free(&spectrum);
    }
    if (count > 0)
        qsort(found, count, sizeof *found, by_frequency);
    for (int i = 0, listed = 0; i < count && listed < MAX_HARMONICS; i++) {
        if (i + 1 < count && found[i + 1].x - found[i].x < 1e-6) {
            found[i + 1].y += found[i].y;
        } else {
            append_point(list, found[i].x, found[i].y);
            listed++;
        }
    }
    free(found);
    return measured;
}

static cJSON *achieved(const void *untyped, double rate, double hz, Error *error) {
    const FormantModel *model = untyped;
    FormantPatch *patch = formant_patch_create(model, rate, error);
    FormantSpectrum spectrum;
    cJSON *answer = NULL;
    if (patch && formant_spectrum_measure(&spectrum, patch, hz, ALL_FORMANTS, error)) {
        answer = cJSON_CreateObject();
        cJSON_AddNumberToObject(answer, "delay", json_round(spectrum.delay, 5));
        append_envelope(cJSON_AddArrayToObject(answer, "envelope"), &spectrum,
                        model->vowel_count ? model->vowels : &model->own);
        formant_spectrum_free(&spectrum);
        cJSON *harmonics = cJSON_AddArrayToObject(answer, "harmonics");
        if (!(harmonics ? append_harmonics(harmonics, patch, hz, error) : fail_memory(error))) {
            cJSON_Delete(answer);
            answer = NULL;
        }
    }
    formant_patch_destroy(patch);
    return answer;
}

static void show_shape(const FormantShape *shape, FILE *out) {
    const PrototypeShape *prototype = &shape->prototype;
    fprintf(out, "  %s", formant_window_name(prototype->window));
    if (prototype->lookup != 0)
        fprintf(out, ", lookup %g", prototype->lookup);
    if (prototype->distortion != 0)
        fprintf(out, ", distortion %g", prototype->distortion);
    if (prototype->am_depth != 0)
        fprintf(out, ", AM %g at %g", prototype->am_depth, prototype->am_spacing);
    if (prototype->pm_depth != 0)
        fprintf(out, ", PM %g", prototype->pm_depth);
    for (int s = 0; s < shape->skirt_count; s++)
        fprintf(out, ", skirt x%g at %g dB", shape->skirts[s].width, shape->skirts[s].db);
}

static void show_vowel(const Vowel *vowel, bool additive, FILE *out) {
    fprintf(out, "formant        Hz  bandwidth      dB  shape\n");
    for (int k = 0; k < vowel->formant_count; k++) {
        const Formant *formant = &vowel->formants[k];
        fprintf(out, "%7d  %8.1f  %9.1f  %6.1f", k + 1, formant->hz, formant->bandwidth, formant->db);
        show_shape(&formant->shape, out);
        if (formant->breathiness != 1)
            fprintf(out, "; breathiness %g", formant->breathiness);
        if (formant->tracks_pitch)
            fprintf(out, "; tracks the pitch");
        if (additive && formant->ratio != 1)
            fprintf(out, "; pitch ratio %g", formant->ratio);
        if (additive && formant->breakpoint_count > 0)
            fprintf(out, "; %d-point envelope", formant->breakpoint_count);
        fputc('\n', out);
    }
}

static void show(const void *untyped, FILE *out) {
    const FormantModel *model = untyped;
    const Delivery *delivery = &model->delivery;
    fprintf(out, "%s model, attack %g s, release %g s\n", model->additive ? "additive" : "global",
            delivery->attack, delivery->release);
    if (model->contour_count > 0)
        fprintf(out, "the pitch follows a contour of %d points over %g s\n", model->contour_count,
                model->contour[model->contour_count - 1].x);
    if (delivery->vibrato_cents > 0)
        fprintf(out, "vibrato %g cents at %g Hz, ", delivery->vibrato_cents, delivery->vibrato_hz);
    else
        fprintf(out, "no vibrato, ");
    fprintf(out, "jitter %g cents, breath %g, darkening %g\n\n", delivery->jitter_cents, delivery->breath,
            delivery->darkening);
    show_vowel(&model->own, model->additive, out);
    for (int v = 0; v < model->vowel_count; v++) {
        fprintf(out, "\nvowel %d of the morph\n", v + 1);
        show_vowel(&model->vowels[v], false, out);
    }
}

static cJSON *fit_profile(const Fit *fit, Error *error) {
    const char *name = fit->options.model ? fit->options.model : "global";
    bool additive = strcasecmp(name, "additive") == 0;
    if (!additive && strcasecmp(name, "global") != 0) {
        error_set(error, ERROR_INVALID, "a formant voice's model is global or additive, not \"%s\"", name);
        return NULL;
    }
    FormantModel *model = calloc(1, sizeof *model);
    cJSON *json = NULL;
    if (model ? formant_fit(fit, model, error) : fail_memory(error)) {
        model->additive = additive;
        json = formant_encode_fitted(model);
        if (!json)
            error_set(error, ERROR_SYSTEM, "out of memory");
    }
    free(model);
    return json;
}

const ProfileKind formant_profile_kind = {
    .name = "formant",
    .params = &formant_params,
    .morphs_field = "vowels",
    .decode = decode,
    .destroy = free,
    .outline = formant_outline,
    .voice = voice,
    .achieved = achieved,
    .show = show,
    .fit = fit_profile,
    .hear = voice_hear,
    .take = TAKE_HELD,
};
