#include "dsp/design/string/patch.h"

#include "dsp/base/units.h"
#include "dsp/design/string/loss_design.h"

#include <stdlib.h>
#include <string.h>

enum { TRIP_POINTS = 64, JUDGED_PARTIALS = 64 };

#define HIGHEST_KEY_HZ 11000.0
#define POOR_DECAY_ERROR 0.25

double string_highest_key_hz(double rate) {
    return fmin(HIGHEST_KEY_HZ, MAX_STRING_PITCH * rate);
}

double string_patch_playable(const StringPatch *patch, double hz) {
    return clamp(hz, MIN_STRING_HZ, MAX_STRING_PITCH * patch->rate);
}

const StringKey *string_patch_key(const StringPatch *patch, double hz) {
    if (patch->key_count == 1)
        return patch->keys;
    double place = ratio_to_semitones(hz / patch->keys[0].hz) / KEY_SEMITONES;
    return &patch->keys[(int)clamp(place + 0.5, 0, patch->key_count - 1)];
}

LoopSpec string_patch_spec(const StringPatch *patch, double hz, double decay, double damper) {
    double t60 = 1 / (1 / (curve_at(&patch->decays, hz) * decay) + damper / patch->release);
    return (LoopSpec){hz, patch->rate, t60, patch->longest_t60 * decay, decay};
}

static void tune_key(const StringPatch *patch, const StringKey *key, double hz, StringLoop *loop) {
    LoopSpec spec = string_patch_spec(patch, hz, 1, 0);
    string_loop_tune(key, &spec, loop);
}

// The group delay of the loop without its loss filter. The tuning allpass differs from note to note, so it
// counts as a plain delay here.
static void measure_trips(const StringPatch *patch, StringKey *key, CurvePoint *trips) {
    StringLoop loop;
    tune_key(patch, key, key->hz, &loop);
    double period = patch->rate / key->hz, longest = 0;
    for (int i = 0; i < TRIP_POINTS; i++) {
        double hz = key->hz * pow(0.499 * period, i / (TRIP_POINTS - 1.0));
        double trip = loop.delay + loop.fraction +
                      dispersion_delay(&key->dispersion, loop.tangent, tan(M_PI * hz / patch->rate));
        trips[i] = (CurvePoint){hz, trip};
        longest = fmax(longest, trip);
    }
    key->longest_trip = fmin(1.7, 1.05 * (longest + 4) / period);

    double treble = fmin(trips[TRIP_POINTS - 1].y, trips[0].y);
    int half_way = 0;
    while (half_way + 1 < TRIP_POINTS && trips[half_way].y > (treble + trips[0].y) / 2)
        half_way++;
    key->treble_trip = treble / trips[0].y;
    key->treble_ratio = trips[half_way].x / key->hz;
}

// `stiff` is the dispersion alone, which passes from key to key.
static bool design_key(const StringModel *string, StringPatch *patch, Dispersion *stiff, StringKey *key) {
    DispersionSpec stiffness = {key->hz, patch->rate, string->inharmonicity, string->dispersion_order / 2};
    dispersion_design(&stiffness, stiff);
    key->dispersion = *stiff;
    key->loss = (LossFilter){.deepest = 1, .peak = 1};
    CurvePoint trips[TRIP_POINTS];
    measure_trips(patch, key, trips);
    LossSpec loss = {.hz = key->hz,
                     .rate = patch->rate,
                     .order = string->loss_order,
                     .decays = &patch->decays,
                     .round_trips = &(Curve){trips, TRIP_POINTS},
                     .least_loss = string_least_loss(key, key->hz, patch->longest_t60)};
    if (!loss_filter_design(&loss, &key->loss))
        return false;
    dispersion_allow_for(&stiffness, &key->loss, &key->dispersion);
    StringLoop loop;
    tune_key(patch, key, key->hz, &loop);
    double omega = TWO_PI * key->hz / patch->rate;
    for (int i = 0; i < patch->beat_count; i++) {
        int k = patch->beats[i].partial;
        double guess = omega * string_partial_ratio(string->inharmonicity, k);
        key->beat_ratios[i] = k * omega < M_PI ? string_loop_partial(&loop, k, guess) / omega : 0;
    }
    return true;
}

static bool design_keys(const StringModel *string, StringPatch *patch) {
    double step = semitones_to_ratio(KEY_SEMITONES);
    double lowest = string->pitch_hz / pow(step, floor(log(string->pitch_hz / LOWEST_KEY_HZ) / log(step)));
    double highest = string_highest_key_hz(patch->rate);
    Dispersion stiff = {0};
    for (StringKey *key = patch->keys; key < patch->keys + MAX_KEYS; key++, patch->key_count++) {
        key->hz = lowest * pow(step, patch->key_count);
        if (key->hz > highest)
            break;
        if (!design_key(string, patch, &stiff, key))
            return false;
    }
    return true;
}

static double loop_t60(const StringLoop *loop, double omega, double rate) {
    RoundTrip trip = string_loop_trip(loop, omega);
    return LN_1000 * fmax(trip.delay, 1) / (rate * -log(fmax(trip.gain, 1e-30)));
}

int string_patch_partials(const StringPatch *patch, double hz, StringPartial *partials, int most) {
    StringLoop loop;
    hz = string_patch_playable(patch, hz);
    tune_key(patch, string_patch_key(patch, hz), hz, &loop);
    double last = 0, spacing = TWO_PI * hz / patch->rate;
    for (int count = 0; count < most; count++) {
        double omega = string_loop_partial(&loop, count + 1, last + spacing);
        if (omega == 0)
            return count;
        partials[count] = (StringPartial){omega * patch->rate / TWO_PI, loop_t60(&loop, omega, patch->rate)};
        spacing = omega - last;
        last = omega;
    }
    return most;
}

double string_patch_t60(const StringPatch *patch, double hz, double at_hz) {
    StringLoop loop;
    hz = string_patch_playable(patch, hz);
    tune_key(patch, string_patch_key(patch, hz), hz, &loop);
    return loop_t60(&loop, TWO_PI * at_hz / patch->rate, patch->rate);
}

static void judge_decays(const StringModel *string, const StringPatch *patch, Remarks *remarks) {
    StringPartial partials[JUDGED_PARTIALS];
    int count = string_patch_partials(patch, string->pitch_hz, partials, JUDGED_PARTIALS);
    double last_hz = patch->decays.points[patch->decays.count - 1].x, missed = 0, total = 0;
    for (int i = 0; i < count && (i < 3 || partials[i].hz <= last_hz); i++) {
        double wanted = curve_at(&patch->decays, partials[i].hz);
        missed += fabs(partials[i].t60 - wanted);
        total += wanted;
    }
    if (missed > POOR_DECAY_ERROR * total)
        remark(remarks,
               "decays: a loss filter of order %d misses them by %.0f%% on average, so the nearest stable "
               "string plays; %s",
               string->loss_order, 100 * missed / total,
               string->loss_order < MAX_LOSS_ORDER ? "raise loss_order or smooth them" : "smooth them");
}

void string_patch_judge(const StringPatch *patch, const StringModel *string, Remarks *remarks) {
    if (string_patch_playable(patch, string->pitch_hz) != string->pitch_hz)
        remark(remarks, "pitch_hz: at this rate a string plays from %g to %g Hz", MIN_STRING_HZ,
               MAX_STRING_PITCH * patch->rate);
    else
        judge_decays(string, patch, remarks);
}

// With the model's figures, and room for that many keys.
static StringPatch *create(const StringModel *string, double rate, int keys) {
    StringPatch *patch = calloc(1, sizeof *patch + sizeof(StringKey) * keys);
    if (!patch)
        return NULL;
    patch->rate = rate;
    patch->pitch_hz = string->pitch_hz;
    patch->inharmonicity = string->inharmonicity;
    patch->release = string->release;
    patch->touch = string->touch;
    patch->beat_count = string->beat_count;
    memcpy(patch->beats, string->beats, sizeof patch->beats);
    for (int i = 0; i < string->beat_count; i++) {
        patch->beat_gains[i] = db_to_gain(string->beats[i].db) * cexp(I * string->beats[i].phase);
        patch->beat_offsets[i] = string->beats[i].offset_hz / string->pitch_hz;
    }
    patch->decays = (Curve){patch->decay_points, string->decays.count};
    for (int i = 0; i < string->decays.count; i++) {
        patch->decay_points[i] = string->decays.points[i];
        patch->longest_t60 = fmax(patch->longest_t60, string->decays.points[i].y);
    }
    return patch;
}

StringPatch *string_patch_design(const StringModel *string, double rate, Remarks *remarks, Error *error) {
    StringPatch *patch = create(string, rate, MAX_KEYS);
    bool designed = (patch && design_keys(string, patch)) || fail_memory(error);
    if (designed && string->touch.type == STRING_RECORDED)
        designed = (pulse_design(&string->levels, string->pitch_hz, &patch->pulse) || fail_memory(error)) &&
                   knock_sound_design(string, rate, &patch->own_knock, error);
    if (!designed) {
        string_patch_destroy(patch);
        return NULL;
    }
    patch->knocks[0] = (PatchKnock){&patch->own_knock, 1, 1};
    string_patch_judge(patch, string, remarks);
    return patch;
}

StringPatch *string_patch_design_key(const StringModel *string, double hz, double rate, Dispersion *stiffness,
                                     Error *error) {
    StringPatch *patch = create(string, rate, 1);
    if (patch) {
        patch->key_count = 1;
        patch->keys->hz = hz;
    }
    if (patch && design_key(string, patch, stiffness, patch->keys) &&
        (string->touch.type != STRING_RECORDED ||
         pulse_design_one(&string->levels, string->pitch_hz, rate / hz, &patch->pulse)))
        return patch;
    string_patch_destroy(patch);
    fail_memory(error);
    return NULL;
}

void string_patch_destroy(StringPatch *patch) {
    if (!patch)
        return;
    pulse_free(&patch->pulse);
    free(patch->own_knock.samples);
    free(patch);
}
