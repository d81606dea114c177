// The loop is designed first, from smoothed decays. Levels and beats are then fitted round the decays that it
// really gives, and last the string is played and corrected against the recording.
#include "dsp/analysis/string/string_fit.h"

#include "dsp/analysis/string/knock.h"
#include "dsp/analysis/string/partials.h"
#include "dsp/analysis/zoom/arma.h"
#include "dsp/design/string/loop.h"
#include "dsp/voices/audition.h"
#include "dsp/voices/string/kind.h"

#include <stdlib.h>

enum {
    USUAL_LOSS_ORDER = 12,
    USUAL_DISPERSION_ORDER = 24,
    USUAL_BEATS = 32,
    CORRECTIONS = 2,
    LOW_PARTIALS = 12
};

#define WORKING_RATE 48000.0
#define MIN_BEAT_GAIN 0.3 // squared dB in each column: a beat that mends less is left out
#define MIN_BEAT_SHARE 0.15
#define ZOOM_SECONDS 4.0
#define MIN_PERIODS 120 // in a T60
#define DOUBTFUL_SHARE 0.45
#define HEARD_SECONDS 1.5
#define CLAIM_SCORE 0.7 // of the best series; the octave under a lone partial gets 0.62

// One recording does not show how the sound follows the strength of the strike, so these are a piano's,
// roughly.
#define USUAL_SOFTENING 0.65
#define USUAL_BRIGHTENING 12.0

// One stretch's fits with 0, 1 and 2 beats.
typedef struct {
    Ringing fits[1 + MAX_ENVELOPE_BEATS];
    double gains[1 + MAX_ENVELOPE_BEATS]; // what each is worth over the one before; 0 if too little
    int chosen;
} Choice;

typedef struct {
    const Fit *fit;
    StringModel *string;
    Partials partials;
    Stretch stretches[MAX_STRING_POINTS];
    Choice choices[MAX_STRING_POINTS];
    int stretch_count;
    Clip played;
} StringFitWork;

// The weaker of two modes that frequency zooming finds, relative to the stronger.
static bool zoomed_beat(const StringFitWork *work, const Stretch *stretch, Component *beat) {
    Zoom zoom;
    Error error;
    Mode modes[2];
    double half_width = fmin(12, work->string->pitch_hz / 4);
    if (!zoom_create(&zoom, work->partials.take, stretch->hz - stretch->shift_hz, half_width, ZOOM_SECONDS,
                     &error))
        return false;
    int count = arma_modes(&zoom, 2, modes);
    zoom_free(&zoom);
    if (count == 2)
        *beat = (Component){log(db_to_gain(modes[1].db)), LN_1000 / fmin(modes[1].t60, 60),
                            modes[1].hz - modes[0].hz, modes[1].phase - modes[0].phase};
    return count == 2;
}

static void fit_stretch(const StringFitWork *work, const Stretch *stretch, Choice *choice) {
    Envelope envelope;
    partials_envelope(&work->partials, stretch->low_hz, stretch->high_hz, &envelope);
    choice->fits[0] = envelope_fit_single(&envelope, stretch->decay);
    if (!stretch->partial || envelope_peak(&envelope) < 10 * work->partials.floor)
        return;
    // An error in one of many partials that share a band of the ear is heard less.
    double heard = fmin(1, work->string->pitch_hz / (24.7 + 0.108 * stretch->hz));
    Component hint;
    bool hinted = zoomed_beat(work, stretch, &hint);
    for (int i = 1; i <= MAX_ENVELOPE_BEATS; i++) {
        choice->fits[i] = envelope_fit_beat(&envelope, &choice->fits[i - 1], i == 1 && hinted ? &hint : NULL);
        double gain = choice->fits[i - 1].cost - choice->fits[i].cost;
        if (!(gain > MIN_BEAT_GAIN * envelope.count && gain > MIN_BEAT_SHARE * choice->fits[i - 1].cost))
            return;
        choice->gains[i] = heard * gain;
    }
}

static void choose_beats(StringFitWork *work, int most) {
    for (; most > 0; most--) {
        Choice *best = NULL;
        for (Choice *choice = work->choices; choice < work->choices + work->stretch_count; choice++)
            if (choice->chosen < MAX_ENVELOPE_BEATS &&
                choice->gains[choice->chosen + 1] > (best ? best->gains[best->chosen + 1] : 0))
                best = choice;
        if (!best)
            return;
        best->chosen++;
    }
}

static void store_stretch(StringModel *string, const Stretch *stretch, const Ringing *ringing) {
    double db = gain_to_db(exp(ringing->parts[0].level) / sqrt(stretch->partial_count));
    string->levels.points[string->levels.count++] = (CurvePoint){stretch->hz, clamp(db, -140, 40)};
    for (const Component *part = ringing->parts + 1; part < ringing->parts + ringing->count; part++)
        string->beats[string->beat_count++] = (StringBeat){
            .partial = stretch->partial,
            .offset_hz = clamp(part->hz, -MAX_BEAT_HZ, MAX_BEAT_HZ),
            .decay = clamp(LN_1000 / part->decay / curve_at(&string->decays, stretch->hz), 0.001, 100),
            .db = clamp(gain_to_db(exp(part->level - ringing->parts[0].level)), -120, 60),
            .phase = remainder(part->phase, TWO_PI)};
}

static bool fit_levels_and_beats(StringFitWork *work, Error *error) {
    StringModel *string = work->string;
    work->stretch_count = partials_divide(&work->partials, string, work->stretches, error);
    if (work->stretch_count == 0)
        return false;
    for (int i = 0; i < work->stretch_count; i++) {
        if (!fit_progress(work->fit, 0.2 + 0.5 * sqrt((double)i / work->stretch_count), error))
            return false;
        fit_stretch(work, &work->stretches[i], &work->choices[i]);
    }
    choose_beats(work, work->fit->options.modes ? min_int(work->fit->options.modes, MAX_BEATS) : USUAL_BEATS);
    string->touch = string_touch_default(STRING_RECORDED);
    string->touch.softening = USUAL_SOFTENING;
    string->touch.brightening = USUAL_BRIGHTENING;
    string->levels.points = calloc(work->stretch_count + 1, sizeof(CurvePoint));
    if (!string->levels.points)
        return fail_memory(error);
    for (int i = 0; i < work->stretch_count; i++)
        store_stretch(string, &work->stretches[i], &work->choices[i].fits[work->choices[i].chosen]);
    // Lower notes reach past the recording's partials, and should not find the last level held there.
    CurvePoint last = string->levels.points[string->levels.count - 1];
    string->levels.points[string->levels.count++] = (CurvePoint){2 * last.x, last.y - 30};
    return true;
}

static bool play(StringFitWork *work, double done, Error *error) {
    return fit_progress(work->fit, done, error) &&
           audition_voice(&string_voice_kind, &string_params, work->string, work->string->pitch_hz,
                          &work->played, error);
}

// The pulse is short, so it cannot give neighbouring partials quite the levels that it is asked for.
static bool correct_levels(StringFitWork *work, Error *error) {
    const PowerMap *wanted = &work->partials.map;
    PowerMap got;
    if (!power_map_measure(&work->played, wanted->window, wanted->step, INFINITY, &got, error))
        return false;
    for (int i = 0; i < work->stretch_count; i++) {
        const Stretch *stretch = &work->stretches[i];
        Envelope envelope;
        double played[MAX_COLUMNS + 8] = {0};
        partials_envelope(&work->partials, stretch->low_hz, stretch->high_hz, &envelope);
        power_map_add_band(&got, stretch->low_hz + stretch->shift_hz, stretch->high_hz + stretch->shift_hz, 1,
                           played);
        work->string->levels.points[i].y +=
            clamp(gain_to_db(envelope_fit_gain(&envelope, played)) / 2, -4, 4);
    }
    power_map_free(&got);
    return true;
}

static void report(const StringFitWork *work) {
    const StringModel *string = work->string;
    const Series *series = &work->partials.series;
    Remarks *remarks = work->fit->remarks;
    remark(remarks, "found %.2f Hz, inharmonicity %.3g, the decays of %d partials and %d beats",
           string->pitch_hz, string->inharmonicity, string->measured.count, string->beat_count);
    if (!series->seen[0])
        remark(remarks, "the fundamental is missing, so the pitch comes from the spacing of the partials");
    if (series->share < DOUBTFUL_SHARE)
        remark(remarks, "much of the sound is not this string's partials: check the pitch, or fit a bell");
    if (curve_at(&string->decays, string->pitch_hz) > 8 * clip_seconds(work->partials.take))
        remark(remarks, "the note hardly decays before the recording ends, so its long decays are rough");
}

// A knock on a body has peaks too, and a few of them may line up by chance. They die within some tens of
// cycles, and a string that is damped so hard still has a run of partials.
static bool rings_like_a_string(const Series *series, const Curve *measured) {
    for (int i = 0; i < measured->count && measured->points[i].x < LOW_PARTIALS * series->pitch_hz; i++)
        if (measured->points[i].y * series->pitch_hz > MIN_PERIODS)
            return true;
    for (int i = 2; i < min_int(series->count, LOW_PARTIALS); i++)
        if (series->seen[i] && series->seen[i - 1] && series->seen[i - 2])
            return true;
    return false;
}

static bool refuse_knock(Error *error) {
    return fail(error, "found no pitch: the sound dies like a knock on a body; name the note, or fit a body");
}

static bool hear_unaided(const Clip *take, Series *series, Error *error) {
    Clip opening = {take->samples, (int)fmin(take->frames, HEARD_SECONDS * take->rate), take->rate};
    Partials partials = {0};
    StringModel *string = string_model_create();
    bool heard = (string || fail_memory(error)) && partials_measure(&opening, 0, &partials, error);
    if (heard) {
        *series = partials.series;
        string->pitch_hz = series->pitch_hz;
        heard = partials_fit_decays(&partials, string, error) &&
                (rings_like_a_string(series, &string->measured) || refuse_knock(error));
    }
    partials_free(&partials);
    string_model_destroy(string);
    return heard;
}

bool string_hear(const Fit *fit, double *hz, Error *error) {
    Series found, claimed;
    Error ignored;
    bool heard = hear_unaided(fit->take, &found, error);
    bool borne_out = fit->options.pitch_hz > 0 &&
                     series_find(fit->take, fit->options.pitch_hz, &claimed, &ignored) &&
                     (!heard || claimed.score > CLAIM_SCORE * found.score);
    if (heard || borne_out)
        *hz = borne_out ? claimed.pitch_hz : found.pitch_hz;
    return heard || borne_out;
}

static bool fit_take(StringFitWork *work, const Clip *take, Error *error) {
    StringModel *string = work->string;
    const FitOptions *options = &work->fit->options;
    if (!fit_progress(work->fit, 0, error) ||
        !partials_measure(take, options->pitch_hz, &work->partials, error))
        return false;
    string->pitch_hz = work->partials.series.pitch_hz;
    string->inharmonicity = work->partials.series.inharmonicity;
    string->loss_order = options->order ? options->order : USUAL_LOSS_ORDER;
    string->dispersion_order = USUAL_DISPERSION_ORDER;
    if (string->pitch_hz > MAX_STRING_PITCH * take->rate)
        return fail(error, "a note at %.0f Hz is too high for a string", string->pitch_hz);
    int frames = (int)fmin(take->frames, MAX_COLUMNS * work->partials.map.step * take->rate);
    if (!fit_progress(work->fit, 0.1, error) || !partials_fit_decays(&work->partials, string, error))
        return false;
    if (!options->pitch_hz && !rings_like_a_string(&work->partials.series, &string->measured))
        return refuse_knock(error);
    if (!fit_levels_and_beats(work, error) || !clip_create(&work->played, frames, take->rate, error))
        return false;
    for (int round = 0; round < CORRECTIONS; round++)
        if (!play(work, 0.7 + 0.1 * round, error) || !correct_levels(work, error))
            return false;
    if (!play(work, 0.9, error) ||
        !knock_fit(take, &work->played, &work->partials.series, work->partials.floor, string, error))
        return false;
    report(work);
    return options->figures_only ||
           (play(work, 0.95, error) && attack_fit(take, &work->played, string, error));
}

static bool check_options(const FitOptions *options, Error *error) {
    if (options->model)
        return fail(error, "model: a string has only one, so leave \"%s\" out", options->model);
    if (options->order < 0 || options->order > MAX_LOSS_ORDER)
        return fail(error, "order: %d is outside 1 to %d, a string's loss orders", options->order,
                    MAX_LOSS_ORDER);
    return true;
}

StringModel *string_fit(const Fit *fit, Error *error) {
    StringFitWork *work = calloc(1, sizeof *work);
    StringModel *string = string_model_create();
    Clip slower = {0};
    bool fitted = ((work && string) || fail_memory(error)) && check_options(&fit->options, error) &&
                  (fit->take->rate <= WORKING_RATE || clip_resample(fit->take, WORKING_RATE, &slower, error));
    if (fitted) {
        work->fit = fit;
        work->string = string;
        fitted = fit_take(work, slower.samples ? &slower : fit->take, error);
        partials_free(&work->partials);
        clip_free(&work->played);
    }
    clip_free(&slower);
    free(work);
    if (fitted)
        return string;
    string_model_destroy(string);
    return NULL;
}
