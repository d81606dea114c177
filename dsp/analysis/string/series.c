// Each strong peak is tried as partial 1, 2, 3 and so on of strings of every stiffness. The best series
// explains the most peaks with the fewest gaps, which needs no energy at the fundamental.
#include "dsp/analysis/string/series.h"

#include "dsp/analysis/string/power_map.h"
#include "dsp/base/units.h"
#include "dsp/models/string_model.h"

#include <stdlib.h>

enum { MAX_PEAKS = 600, JUDGED_PEAKS = 60, ANCHORS = 6, MAX_ANCHOR_NUMBER = 20, STIFFNESS_STEPS = 48 };

#define LOWEST_HZ 16.0
#define LISTEN_SECONDS 1.5
#define PROMINENCE 25.0   // a peak's power over the median round it; noise gets there once in 30 million bins
#define DEPTH 1e-8        // the weakest peak's power, over the strongest's
#define FAINT_WEIGHT 0.25 // a partial under this, 20 dB down, only partly fills its gap
#define MIN_SHARE 0.15
#define MIN_TONAL_SHARE 0.1 // of the power, in peaks
#define OVER_KNOCK_HZ 2000.0
#define MIN_TREBLE_SHARE 0.3 // the same, of what lies over a knock

typedef struct {
    double hz, weight;
} SpectrumPeak;

// Strongest first.
typedef struct {
    SpectrumPeak items[MAX_PEAKS];
    int count;
    double resolution_hz, tonal_share;
} SpectrumPeaks;

static void keep_peak(SpectrumPeaks *peaks, SpectrumPeak peak) {
    int at = peaks->count < MAX_PEAKS ? peaks->count++ : MAX_PEAKS;
    for (; at > 0 && peaks->items[at - 1].weight < peak.weight; at--)
        if (at < MAX_PEAKS)
            peaks->items[at] = peaks->items[at - 1];
    if (at < MAX_PEAKS)
        peaks->items[at] = peak;
}

static void pick_peaks(const PowerMap *map, double lowest_hz, SpectrumPeaks *peaks) {
    peaks->count = 0;
    const float *power = map->power;
    double strongest = 0, total = 1e-300, tonal = 0;
    int first = max_int(1, (int)(lowest_hz / map->bin_hz));
    for (int bin = first; bin < map->bins; bin++) {
        strongest = fmax(strongest, power[bin]);
        total += power[bin];
    }
    peaks->resolution_hz = 1 / map->window;
    for (int bin = first; bin + 1 < map->bins; bin++) {
        double hz = bin * map->bin_hz, width = fmax(3 * peaks->resolution_hz, fmin(0.004 * hz + 4, 12));
        int reach = (int)(width / map->bin_hz) + 1;
        int low = max_int(0, bin - reach), high = min_int(map->bins - 1, bin + reach);
        bool highest = power[bin] > DEPTH * strongest && power[bin] > power[bin - 1];
        double sum = 0, around = fmax(8 * width, 0.08 * hz);
        for (int other = low; highest && other <= high; other++) {
            highest = power[other] <= power[bin];
            sum += power[other];
        }
        if (!highest ||
            power[bin] < PROMINENCE * power_map_median(map, fmax(hz - around, hz / 2), hz + around))
            continue;
        double before = log(power[bin - 1] + 1e-30), after = log(power[bin + 1] + 1e-30);
        double shift = (before - after) / (2 * (before - 2 * log((double)power[bin]) + after));
        keep_peak(peaks,
                  (SpectrumPeak){hz + clamp(shift, -0.5, 0.5) * map->bin_hz, pow(sum / strongest, 0.3)});
        tonal += sum;
    }
    peaks->tonal_share = tonal / total;
}

typedef struct {
    double pitch_hz, inharmonicity;
    double share, score;
} SeriesGuess;

// The partial number, not whole, at which that frequency lies.
static double number_at(const SeriesGuess *guess, double hz) {
    double square = hz * hz / (guess->pitch_hz * guess->pitch_hz) * (1 + guess->inharmonicity);
    return sqrt(2 * square / (1 + sqrt(1 + 4 * guess->inharmonicity * square)));
}

// How far from its place a partial may lie, in partial numbers. The bridge moves the low ones most.
static double tolerance(int number) {
    return fmin(0.018 + 0.004 * number, 0.14);
}

static void judge(const SpectrumPeaks *peaks, SeriesGuess *guess) {
    enum { JUDGED_NUMBERS = 160 };
    double hits[JUDGED_NUMBERS + 1] = {0}, total = 0, explained = 0;
    for (int i = 0; i < min_int(peaks->count, JUDGED_PEAKS); i++) {
        double place = number_at(guess, peaks->items[i].hz);
        int number = (int)fmin(place + 0.5, JUDGED_NUMBERS + 1);
        total += peaks->items[i].weight;
        if (number < 1 || number > JUDGED_NUMBERS)
            continue;
        double off = (place - number) / tolerance(number);
        double gain = fmax(0, peaks->items[i].weight * (1 - off * off) - hits[number]);
        hits[number] += gain;
        explained += gain;
    }
    // Gaps count up to the partial below which most of the explained weight lies.
    int number = 0;
    double present = 0;
    for (double sum = 0; number < JUDGED_NUMBERS && (number == 0 || sum < 0.8 * explained);) {
        sum += hits[++number];
        present += fmin(1, hits[number] / FAINT_WEIGHT);
    }
    guess->share = explained / total;
    guess->score = guess->share * pow(present / number, 0.7);
}

static void try_anchor(const SpectrumPeaks *peaks, double hz, int number, SeriesGuess *best) {
    for (int step = 0; step < STIFFNESS_STEPS; step++) {
        double stiffness = step ? 4e-6 * pow(1.21, step) : 0;
        SeriesGuess guess = {.pitch_hz = hz / string_partial_ratio(stiffness, number),
                             .inharmonicity = stiffness};
        // Real strings are this stiff only when they are short.
        if (guess.pitch_hz < LOWEST_HZ || stiffness > 2e-3 + 2e-5 * guess.pitch_hz)
            return;
        judge(peaks, &guess);
        if (guess.score > best->score * 1.001)
            *best = guess;
    }
}

static SeriesGuess best_guess(const SpectrumPeaks *peaks, double hint_hz) {
    SeriesGuess best = {0};
    for (int i = 0; i < min_int(peaks->count, hint_hz ? JUDGED_PEAKS : ANCHORS); i++)
        for (int number = 1; number <= MAX_ANCHOR_NUMBER; number++)
            if (!hint_hz || fabs(ratio_to_semitones(peaks->items[i].hz / number / hint_hz)) < 1)
                try_anchor(peaks, peaks->items[i].hz, number, &best);
    return best;
}

static const SpectrumPeak *peak_for(const SpectrumPeaks *peaks, const SeriesGuess *guess, int number) {
    for (const SpectrumPeak *peak = peaks->items; peak < peaks->items + peaks->count; peak++)
        if (fabs(number_at(guess, peak->hz) - number) < tolerance(number))
            return peak;
    return NULL;
}

// (hz / k)² is a straight line against k².
static void refine(const SpectrumPeaks *peaks, SeriesGuess *guess) {
    double sum = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
    for (int number = 1; number <= MAX_SERIES / 4; number++) {
        const SpectrumPeak *peak = peak_for(peaks, guess, number);
        if (!peak)
            continue;
        double off = (number_at(guess, peak->hz) - number) / tolerance(number);
        double weight = peak->weight * (1.01 - off * off), x = number * number, y = peak->hz * peak->hz / x;
        sum += weight;
        sum_x += weight * x;
        sum_y += weight * y;
        sum_xx += weight * x * x;
        sum_xy += weight * x * y;
    }
    if (sum == 0)
        return;
    double spread = sum * sum_xx - sum_x * sum_x;
    double slope = spread > 1e-9 * sum * sum_xx ? (sum * sum_xy - sum_x * sum_y) / spread : 0;
    slope = clamp(slope, 0, MAX_INHARMONICITY / 2 * sum_y / (sum + MAX_INHARMONICITY * sum_x));
    double start = (sum_y - slope * sum_x) / sum;
    guess->inharmonicity = slope / start;
    guess->pitch_hz = sqrt(start + slope);
}

static void list_partials(const SpectrumPeaks *peaks, const SeriesGuess *guess, double rate, Series *series) {
    *series = (Series){.pitch_hz = guess->pitch_hz,
                       .inharmonicity = guess->inharmonicity,
                       .share = guess->share,
                       .score = guess->score};
    for (; series->count < MAX_SERIES; series->count++) {
        double hz = guess->pitch_hz * string_partial_ratio(guess->inharmonicity, series->count + 1);
        if (series->count > 0 && hz > fmin(TOP_PARTIAL_HZ, 0.46 * rate))
            break;
        const SpectrumPeak *peak = peak_for(peaks, guess, series->count + 1);
        series->hz[series->count] = peak ? peak->hz : hz;
        series->seen[series->count] = peak;
    }
}

bool series_find(const Clip *take, double hint_hz, Series *series, Error *error) {
    double seconds = fmin(clip_seconds(take), LISTEN_SECONDS);
    PowerMap map;
    if (!power_map_of_stretch(take, 0, 0.05 * seconds, seconds, &map, error))
        return false;
    SpectrumPeaks peaks = {0};
    pick_peaks(&map, LOWEST_HZ, &peaks);
    // A piano's top notes, played softly, are fainter than the knock of their key, which lies below them.
    bool knock_is_louder = peaks.tonal_share < MIN_TONAL_SHARE;
    if (knock_is_louder)
        pick_peaks(&map, OVER_KNOCK_HZ, &peaks);
    power_map_free(&map);
    if (peaks.tonal_share < (knock_is_louder ? MIN_TREBLE_SHARE : MIN_TONAL_SHARE))
        return fail(error, "found no pitch: the sound is noise or a knock, with no steady partials");
    SeriesGuess guess = best_guess(&peaks, hint_hz);
    if (hint_hz && guess.score == 0)
        return fail(error, "found no partials of a note near %g Hz", hint_hz);
    for (int round = 0; guess.score > 0 && round < 4; round++)
        refine(&peaks, &guess);
    if (guess.score > 0)
        judge(&peaks, &guess);
    if (!hint_hz && guess.share < MIN_SHARE)
        return fail(error,
                    "found no pitch: the partials are not those of one string; name the note, or fit a bell");
    list_partials(&peaks, &guess, take->rate, series);
    return true;
}

double series_spacing(const Series *series, int index) {
    return series->pitch_hz * string_partial_spacing(series->inharmonicity, index + 1);
}
