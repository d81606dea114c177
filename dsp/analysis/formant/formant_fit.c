#include "dsp/analysis/formant/formant_fit.h"

#include "dsp/analysis/formant/balance.h"
#include "dsp/analysis/formant/delivery.h"
#include "dsp/analysis/formant/peaks.h"
#include "dsp/analysis/recording/closeness.h"
#include "dsp/base/units.h"
#include "dsp/voices/audition.h"
#include "dsp/voices/formant/kind.h"

#include <stdlib.h>

// Less is not heard, and a voice with no breath is much cheaper to play.
#define LEAST_BREATH 0.04

// Higher up, a moving pitch also fills the gaps between harmonics.
#define BREATH_TOP_HZ 3000.0

// More noise than this in a sound that has a clear pitch comes from the room, or from a quick glide.
#define MOST_BREATH 0.35

#define DB_PER_BREATH 4.0 // of timbre distance, which a change from the measured breath has to gain

// One recording cannot show it. The treble of a voice falls about twice as far in dB as its loudness.
#define USUAL_DARKENING 1.0

#define MATCHED_SECONDS 3.0
#define MATCHED_TAIL 0.1

typedef struct {
    PitchTrack track;
    HarmonicEnvelope envelope;
} Analysis;

// The `breath` that gives the noise found between the stronger harmonics.
static double measure_breath(const HarmonicEnvelope *envelope) {
    double found[MAX_ENVELOPE_POINTS];
    int count = 0;
    for (const EnvelopePoint *point = envelope->points; point < envelope->points + envelope->count; point++) {
        if (point->hz > BREATH_TOP_HZ || point->presence < 0.25 || point->amplitude < 0.02 * envelope->rms)
            continue;
        double noise = sqrt(point->noise);
        found[count++] = noise / (noise + (1 - noise) * point->hz / BREATH_PIVOT_HZ);
    }
    double breath = count > 0 ? quantile(found, count, 0.15) : 0;
    return breath < LEAST_BREATH ? 0 : fmin(breath, MOST_BREATH);
}

static bool sing(const FormantModel *model, Clip *sung, Error *error) {
    return audition_voice(&formant_voice_kind, &formant_params, model, model->pitch_hz, sung, error);
}

// The measured breath is uncertain where few harmonics are strong or the pitch moves fast. So others are
// tried beside it, and one is taken if it brings the sound clearly nearer to the recording.
static bool match_breath(const Fit *fit, FormantModel *model, const Clip *voiced, Clip *sung, Error *error) {
    const double factors[] = {1, 0, 0.5, 1.5, 2.25};
    double measured = model->delivery.breath, best = 0, least = INFINITY;
    for (int i = 0; measured > 0 && i < COUNT_OF(factors); i++) {
        double breath = fmin(factors[i] * measured, MOST_BREATH);
        model->delivery.breath = breath = breath < LEAST_BREATH ? 0 : breath;
        Closeness closeness;
        if (!fit_progress(fit, 0.9 + 0.1 * i / COUNT_OF(factors), error) || !sing(model, sung, error) ||
            !closeness_measure(voiced, sung, &closeness, error))
            return false;
        double cost = closeness.timbre_db + DB_PER_BREATH * fabs(breath - measured);
        if (cost < least) {
            least = cost;
            best = breath;
        }
    }
    model->delivery.breath = best;
    return true;
}

// Moves the formants together until the voice, once it has faded in, has that RMS.
static bool match_level(FormantModel *model, double rms, Clip *sung, Error *error) {
    double attack = model->delivery.attack, power = 0;
    model->delivery.attack = 0;
    bool played = sing(model, sung, error);
    model->delivery.attack = attack;
    int first = sung->frames / 4;
    for (int n = first; n < sung->frames; n++)
        power += (double)sung->samples[n] * sung->samples[n] / (sung->frames - first);
    double change = clamp(gain_to_db(rms) - gain_to_db(sqrt(power)), -12, 12);
    for (Formant *formant = model->own.formants; formant < model->own.formants + model->own.formant_count;
         formant++)
        formant->db = clamp(formant->db + change, MIN_FORMANT_DB, MAX_FORMANT_DB);
    return played;
}

// Plays the voice beside the voiced stretch of the take.
static bool match(const Fit *fit, const Analysis *analysis, FormantModel *model, Error *error) {
    const Clip *take = fit->take;
    int first = min_int((int)(analysis->track.start * take->rate), take->frames - 1);
    double seconds = fmin(analysis->track.count * PITCH_STEP + MATCHED_TAIL, MATCHED_SECONDS);
    Clip voiced = {take->samples + first, min_int((int)(seconds * take->rate), take->frames - first),
                   take->rate},
         sung;
    if (!clip_create(&sung, voiced.frames, take->rate, error))
        return false;
    bool matched = match_breath(fit, model, &voiced, &sung, error) &&
                   balance_formants(take, &analysis->track, model, error) &&
                   match_level(model, analysis->envelope.rms, &sung, error);
    clip_free(&sung);
    return matched;
}

static bool analyse(const Fit *fit, Analysis *analysis, FormantModel *model, Error *error) {
    Resonances resonances;
    int resonance_count;
    if (!pitch_track_measure(fit, &analysis->track, error) ||
        !harmonics_measure(fit, &analysis->track, &analysis->envelope, error) ||
        !resonances_find(&analysis->envelope, &resonances, error) ||
        !peaks_fit(fit, &analysis->envelope, &resonances, &model->own, &resonance_count, error))
        return false;
    model->delivery = DEFAULT_DELIVERY;
    model->delivery.darkening = USUAL_DARKENING;
    model->pitch_hz = analysis->track.median_hz;
    delivery_measure(&analysis->track, model, fit->remarks);
    model->delivery.breath = measure_breath(&analysis->envelope);

    int count = model->own.formant_count;
    if (resonance_count == 0)
        remark(fit->remarks,
               "it shows no resonances of a vocal tract, so the formants only trace its spectrum");
    else if (resonance_count + 1 == count)
        remark(fit->remarks, "formant %d fills in the spectrum; those before it are resonances", count);
    else if (resonance_count < count)
        remark(fit->remarks, "formants %d to %d fill in the spectrum; those before them are resonances",
               resonance_count + 1, count);
    return match(fit, analysis, model, error);
}

bool formant_fit(const Fit *fit, FormantModel *model, Error *error) {
    Analysis *analysis = calloc(1, sizeof *analysis);
    bool fitted = analysis ? analyse(fit, analysis, model, error) : fail_memory(error);
    free(analysis);
    return fitted;
}
