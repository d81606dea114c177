#include "dsp/analysis/string/partials.h"

#include "dsp/analysis/string/decay_curve.h"
#include "dsp/base/units.h"
#include "dsp/design/string/patch.h"

#include <stdlib.h>

enum { MAX_SINGLE_PARTIALS = 100, MAX_PLAYED_PARTIALS = 1200 };

#define MIN_WINDOW_SECONDS 0.046
#define WINDOW_PERIODS 4.2 // a Hann window then tells the partials apart
#define NOISE_PERIODS 24   // and this one shows what lies between them
#define STEP_SECONDS 0.023
#define HEARD_DEPTH 1e-5 // under the loudest partial's power
#define OWN_DEPTH 3e-3   // but every partial is followed at least this far down
#define DECAY_DEPTH 3e-4 // how far down a decay is measured
#define MIN_SIGNAL 30.0  // a measured partial's power over the noise
#define SPLATTER_WINDOWS 8
#define STRETCH_RATIO 1.04 // of the stretches that hold several partials

static double half_width(const Series *series, int index) {
    return fmin(series_spacing(series, index) / 2, 50 + 0.02 * series->hz[index]);
}

void partials_envelope(const Partials *partials, double low_hz, double high_hz, Envelope *envelope) {
    envelope_begin(envelope, &partials->map);
    power_map_add_band(&partials->map, low_hz, high_hz, 1, envelope->power);
    const PowerMap *late = &partials->noise;
    double noise =
        late->power ? power_map_median(late, low_hz, high_hz) / M_LN2 * (high_hz - low_hz) / late->bin_hz : 0;
    for (int i = 0; i < envelope->count; i++)
        envelope->under[i] = fmin(noise, envelope->power[i]);
    // The ear adds up all that lies in one of its bands.
    double share = fmin(1, (high_hz - low_hz) / (24.7 + 0.108 * high_hz));
    envelope->floor = clamp(share * partials->floor, 1e-20, OWN_DEPTH * envelope_peak(envelope));
    envelope->longest = clamp(12 * clip_seconds(partials->take), 10, 60);
}

static void partial_envelope(const Partials *partials, int index, Envelope *envelope) {
    double hz = partials->series.hz[index], reach = half_width(&partials->series, index);
    partials_envelope(partials, hz - reach, hz + reach, envelope);
}

static bool lasts_long_enough(const Clip *take, double window, Error *error) {
    double needed = 2 * (window + STEP_SECONDS);
    return clip_seconds(take) >= needed ||
           fail(error, "the sound lasts %.2f s, and needs %.2f s or more to show its pitch and decay",
                clip_seconds(take), needed);
}

bool partials_measure(const Clip *take, double hint_hz, Partials *partials, Error *error) {
    *partials = (Partials){.take = take};
    if (!lasts_long_enough(take, MIN_WINDOW_SECONDS, error) ||
        !series_find(take, hint_hz, &partials->series, error))
        return false;
    double seconds = clip_seconds(take), pitch_hz = partials->series.pitch_hz;
    double window = fmax(MIN_WINDOW_SECONDS, WINDOW_PERIODS / pitch_hz);
    if (!lasts_long_enough(take, window, error))
        return false;
    // The noise is taken short of the end, which is often faded.
    double late = fmax(fmin(1, 0.25 * seconds), NOISE_PERIODS / pitch_hz), late_end = 0.85 * seconds;
    if (!power_map_measure(take, window, STEP_SECONDS, (MAX_COLUMNS - 2) * STEP_SECONDS, &partials->map,
                           error) ||
        (late < seconds / 2 &&
         !power_map_of_stretch(take, late_end - late, late / 2, late_end, &partials->noise, error)))
        return false;
    double loudest = 0;
    for (int i = 0; i < min_int(partials->series.count, MAX_SINGLE_PARTIALS); i++) {
        Envelope envelope;
        partial_envelope(partials, i, &envelope);
        loudest = fmax(loudest, envelope_peak(&envelope));
    }
    partials->floor = HEARD_DEPTH * loudest;
    return true;
}

void partials_free(Partials *partials) {
    power_map_free(&partials->map);
    power_map_free(&partials->noise);
}

bool partials_fit_decays(const Partials *partials, StringModel *string, Error *error) {
    MeasuredDecay decays[MAX_STRING_POINTS];
    int count = 0;
    for (int i = 0; i < min_int(partials->series.count, MAX_STRING_POINTS); i++) {
        Envelope envelope;
        partial_envelope(partials, i, &envelope);
        double peak = envelope_peak(&envelope);
        bool loudest = peak * HEARD_DEPTH >= partials->floor;
        if (!loudest &&
            (peak < MIN_SIGNAL * envelope.under[envelope.first] || peak < 0.003 * partials->floor))
            continue;
        envelope.floor = fmax(envelope.floor, fmin(DECAY_DEPTH * peak, partials->floor));
        double t60 = LN_1000 / envelope_fit_single(&envelope, 0).parts[0].decay;
        // The onset spreads over every band for as long as the window lasts, which is no partial's decay.
        if (!loudest && !partials->series.seen[i] && t60 < SPLATTER_WINDOWS * partials->map.window)
            continue;
        double trust = clamp(log(1 + peak / partials->floor) / -log(HEARD_DEPTH), 0.01, 1);
        decays[count++] = (MeasuredDecay){partials->series.hz[i], clamp(t60, MIN_T60, envelope.longest),
                                          partials->series.seen[i] ? trust : trust / 4};
    }
    if (count == 0)
        return fail(error, "found no partial that stands clear of the noise");
    string->measured = (Curve){calloc(count, sizeof(CurvePoint)), count};
    if (!string->measured.points)
        return fail_memory(error);
    for (int i = 0; i < count; i++)
        string->measured.points[i] = (CurvePoint){decays[i].hz, decays[i].t60};
    return decay_curve_make(decays, count, string->pitch_hz, &string->decays, error);
}

static int divide(const Series *series, const StringPartial *played, int count, Stretch *stretches) {
    int used = 0;
    for (; used < min_int(min_int(count, series->count), MAX_SINGLE_PARTIALS); used++) {
        double hz = series->hz[used], reach = half_width(series, used), shift = played[used].hz - hz;
        if (used > 0 && fabs(shift) > 0.4 * series_spacing(series, used))
            break;
        stretches[used] = (Stretch){
            used + 1, played[used].hz, LN_1000 / played[used].t60, hz - reach, hz + reach, shift, 1};
    }
    // Past the partials that the dispersion filter places, only the power in each band can agree.
    double top = series->hz[series->count - 1];
    for (int first = used, last; first + 1 < count && played[first].hz < top && used + 1 < MAX_STRING_POINTS;
         first = last + 1) {
        for (last = first + 1; last + 2 < count && played[last].hz < STRETCH_RATIO * played[first].hz;)
            last++;
        double margin = (played[last].hz - played[first].hz) / (last - first) / 2;
        double low = played[first].hz - margin, high = played[last].hz + margin;
        double decay = LN_1000 / played[(first + last) / 2].t60;
        stretches[used++] = (Stretch){0, (low + high) / 2, decay, low, high, 0, last - first + 1};
    }
    return used;
}

int partials_divide(const Partials *partials, const StringModel *string, Stretch *stretches, Error *error) {
    StringPatch *patch = string_patch_design(string, partials->take->rate, NULL, error);
    if (!patch)
        return 0;
    StringPartial played[MAX_PLAYED_PARTIALS];
    int count = string_patch_partials(patch, string->pitch_hz, played, MAX_PLAYED_PARTIALS);
    string_patch_destroy(patch);
    if (count == 0)
        return fail(error, "a string cannot play a note at %.0f Hz", string->pitch_hz);
    return divide(&partials->series, played, count, stretches);
}
