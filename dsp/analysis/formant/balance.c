// The power that the voice is expected to have in a band is a quadratic form in its formants' gains, so it
// needs no render, and does not follow the chances of one seed.
#include "dsp/analysis/formant/balance.h"

#include "dsp/analysis/recording/spectrogram.h"
#include "dsp/base/units.h"

#include <stdlib.h>

enum { MOST_BANDS = 48, PITCHES = 64, NOISE_STEPS = 8, ROUNDS = 24 };

#define LOWEST_HZ 60.0
#define HIGHEST_HZ 14000.0
#define WINDOW_SECONDS 0.093
#define WINDOW_SPREAD_HZ 9.0 // about how far that window spreads a harmonic
#define TAIL_SECONDS 0.1
#define DEPTH_DB 50.0 // what lies further under the loudest band is not heard

// Costs are mean errors in dB. A change has to gain this much for each dB squared.
#define LEVEL_PULL 0.004
#define NOISE_PULL 0.0002
#define MOST_LEVEL_DB 4.0
#define MOST_NOISE_DB 18.0

typedef struct {
    int count;
    double edges[MOST_BANDS + 2]; // band b rises from edges[b] to edges[b + 1], and falls to the next
    double wanted[MOST_BANDS];    // powers, which add up to 1
    double floor;

    // At the gains that the formants came with.
    double voiced[MOST_BANDS][MAX_FORMANTS][MAX_FORMANTS], noise[MOST_BANDS][MAX_FORMANTS];
} BandPowers;

// In dB.
typedef struct {
    double level[MAX_FORMANTS], noise[MAX_FORMANTS];
} Changes;

static bool measure_take(BandPowers *powers, const Clip *take, const PitchTrack *track, Error *error) {
    Clip opening = *take;
    opening.frames =
        (int)fmin(take->frames, (track->start + track->count * PITCH_STEP + TAIL_SECONDS) * take->rate);
    int first = min_int((int)(fmax(track->start - TAIL_SECONDS, 0) * take->rate), opening.frames - 1);
    opening.samples += first;
    opening.frames -= first;
    Bands bands = bands_auditory(LOWEST_HZ, fmin(HIGHEST_HZ, 0.42 * take->rate));
    Spectrogram heard;
    if (!spectrogram_measure(&opening, bands, WINDOW_SECONDS, WINDOW_SECONDS / 4, &heard, error))
        return false;
    powers->count = min_int(bands.count, MOST_BANDS);
    for (int b = 0; b < powers->count + 2; b++)
        powers->edges[b] = bands_hz(&bands, b - 1);
    double total = 0;
    for (int b = 0; b < powers->count; b++) {
        for (int column = 0; column < heard.columns; column++)
            powers->wanted[b] += db_to_gain(2 * heard.db[column * bands.count + b]);
        total += powers->wanted[b];
    }
    for (int b = 0; b < powers->count; b++) {
        powers->wanted[b] /= total;
        powers->floor = fmax(powers->floor, powers->wanted[b] * db_to_gain(-2 * DEPTH_DB));
    }
    free(heard.db);
    return true;
}

// `hz` is negative for the image that folds back at 0.
static double amplitude_at(const Formant *formant, double hz) {
    double x = (hz - formant->hz) / formant->bandwidth, sum = exp2(-2 * x * x), shares = 1;
    for (const Skirt *skirt = formant->shape.skirts;
         skirt < formant->shape.skirts + formant->shape.skirt_count; skirt++) {
        sum += db_to_gain(skirt->db) * exp2(-2 * pow(x / skirt->width, 2));
        shares += db_to_gain(skirt->db);
    }
    return db_to_gain(formant->db) * sum / shares;
}

static double band_weight(const BandPowers *powers, int band, double hz) {
    const double *edge = powers->edges + band;
    return fmax(0, fmin((hz - edge[0]) / (edge[1] - edge[0]), (edge[2] - hz) / (edge[2] - edge[1])));
}

static void add_harmonic(BandPowers *powers, const Vowel *vowel, double hz, double weight) {
    double amplitudes[MAX_FORMANTS];
    for (int k = 0; k < vowel->formant_count; k++)
        amplitudes[k] = amplitude_at(&vowel->formants[k], hz) + amplitude_at(&vowel->formants[k], -hz);
    for (int b = 0; b < powers->count; b++) {
        double share = (band_weight(powers, b, hz - WINDOW_SPREAD_HZ) + 2 * band_weight(powers, b, hz) +
                        band_weight(powers, b, hz + WINDOW_SPREAD_HZ)) /
                       4;
        for (int k = 0; share > 0 && k < vowel->formant_count; k++)
            for (int l = 0; l < vowel->formant_count; l++)
                powers->voiced[b][k][l] += weight * share * amplitudes[k] * amplitudes[l];
    }
}

// The voice is taken to pass through the pitches that the recording did.
static void expect(BandPowers *powers, const Vowel *vowel, const PitchTrack *track) {
    double weights = 0;
    for (int i = 0; i < PITCHES; i++) {
        int frame = (2 * i + 1) * track->count / (2 * PITCHES);
        double weight = pow(track->rms[frame], 2);
        weights += weight;
        for (int h = 1; h * track->hz[frame] < powers->edges[powers->count + 1]; h++)
            add_harmonic(powers, vowel, h * track->hz[frame], weight);
    }
    for (int b = 0; b < powers->count; b++) {
        double step = (powers->edges[b + 2] - powers->edges[b]) / NOISE_STEPS;
        for (int i = 0; i < NOISE_STEPS; i++) {
            double hz = powers->edges[b] + (i + 0.5) * step;
            for (int k = 0; k < vowel->formant_count; k++)
                powers->noise[b][k] += weights * band_weight(powers, b, hz) * step / track->median_hz *
                                       (pow(amplitude_at(&vowel->formants[k], hz), 2) +
                                        pow(amplitude_at(&vowel->formants[k], -hz), 2));
        }
    }
}

static double cost_of(const BandPowers *powers, const FormantModel *model, const Changes *changes) {
    int count = model->own.formant_count;
    double voiced[MAX_FORMANTS], noise[MAX_FORMANTS], got[MOST_BANDS] = {0}, total = 1e-300, cost = 0;
    for (int k = 0; k < count; k++) {
        double share = formant_noise_share(model->delivery.breath, model->own.formants[k].hz,
                                           db_to_gain(changes->noise[k]));
        voiced[k] = db_to_gain(changes->level[k]) * sqrt(1 - share * share);
        noise[k] = db_to_gain(changes->level[k]) * share;
        cost += LEVEL_PULL * pow(changes->level[k], 2) + NOISE_PULL * pow(changes->noise[k], 2);
    }
    for (int b = 0; b < powers->count; b++) {
        for (int k = 0; k < count; k++) {
            got[b] += noise[k] * noise[k] * powers->noise[b][k];
            for (int l = 0; l < count; l++)
                got[b] += voiced[k] * voiced[l] * powers->voiced[b][k][l];
        }
        total += got[b];
    }
    // Large errors count only by their size, so that a rumble in the recording does not bend the voice.
    for (int b = 0; b < powers->count; b++)
        cost +=
            hypot(0.3, 10 * log10((got[b] / total + powers->floor) / (powers->wanted[b] + powers->floor))) /
            powers->count;
    return cost;
}

// One value at a time, in steps that shrink.
static Changes descend(const BandPowers *powers, const FormantModel *model) {
    Changes changes = {0};
    double least = cost_of(powers, model, &changes);
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < 4 * model->own.formant_count; i++) {
            Changes tried = changes;
            double *value = i % 4 < 2 ? &tried.level[i / 4] : &tried.noise[i / 4];
            double most = i % 4 < 2 ? MOST_LEVEL_DB : MOST_NOISE_DB;
            *value = clamp(*value + (i % 2 ? most : -most) / 4 * pow(0.88, round), -most, most);
            double cost = cost_of(powers, model, &tried);
            if (cost < least) {
                least = cost;
                changes = tried;
            }
        }
    return changes;
}

bool balance_formants(const Clip *take, const PitchTrack *track, FormantModel *model, Error *error) {
    BandPowers *powers = calloc(1, sizeof *powers);
    bool measured = powers ? measure_take(powers, take, track, error) : fail_memory(error);
    if (measured) {
        expect(powers, &model->own, track);
        Changes changes = descend(powers, model);
        for (int k = 0; k < model->own.formant_count; k++) {
            model->own.formants[k].db += changes.level[k];
            model->own.formants[k].breathiness = db_to_gain(changes.noise[k]);
        }
    }
    free(powers);
    return measured;
}
