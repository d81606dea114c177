#include "dsp/analysis/recording/takes.h"

#include "dsp/base/units.h"
#include "dsp/math/fft.h"

#include <stdlib.h>
#include <string.h>

#define SUMMARY_SECONDS 4.0
#define LEVEL_SECONDS 0.3
#define WINDOW_SECONDS 0.09
#define STEP_SECONDS 0.05
#define DEPTH_DB 60.0      // under the loudest band of a take, nothing is compared
#define BAND_DEPTH_DB 30.0 // nor this far down a band's own decay, where noise takes over
#define MOST_CHANGE_DB 18.0

enum { LEVEL_STEPS = 6, OPENING_COLUMNS = 6 };

// Every rate reaches the last of them.
static const Bands BANDS = {BANDS_AUDITORY, 40, 10000, TAKE_BANDS};

bool take_summarise(const Clip *take, double gain_db, TakeSummary *summary, Error *error) {
    Clip opening = {take->samples, (int)fmin(take->frames, SUMMARY_SECONDS * take->rate), take->rate};
    int length = (int)(LEVEL_SECONDS * take->rate);
    double most = 0, most_change = 0;
    for (int first = 0; first < opening.frames; first += length / LEVEL_STEPS) {
        double energy = 0, change = 0;
        for (int n = first + 1; n < min_int(first + length, opening.frames); n++) {
            double sample = take->samples[n], step = sample - take->samples[n - 1];
            energy += sample * sample;
            change += step * step;
        }
        if (energy > most) {
            most = energy;
            most_change = change;
        }
    }
    summary->level_db = gain_to_db(sqrt(most / length)) + gain_db;
    summary->treble_db = gain_to_db(sqrt(most_change / fmax(most, 1e-30)) * take->rate / TWO_PI);
    if (!spectrogram_measure(&opening, BANDS, WINDOW_SECONDS, STEP_SECONDS, &summary->bands, error))
        return false;
    for (int i = 0; i < summary->bands.columns * TAKE_BANDS; i++)
        summary->bands.db[i] += (float)gain_db;
    return true;
}

void take_summary_free(TakeSummary *summary) {
    free(summary->bands.db);
    *summary = (TakeSummary){0};
}

typedef struct {
    const TakeSummary *const *takes;
    int count, columns;
    double floors[MAX_AVERAGED_TAKES];
} Takes;

static double level_at(const Takes *all, int take, int column, int band) {
    return fmax(all->takes[take]->bands.db[column * TAKE_BANDS + band], all->floors[take]);
}

static double mean_at(const Takes *all, int column, int band) {
    double sum = 0;
    for (int take = 0; take < all->count; take++)
        sum += level_at(all, take, column, band);
    return sum / all->count;
}

// How many columns, from the first, show the band's own sound in every take. The last column of the shortest
// take is cut off, and so is left out.
static int heard_columns(const Takes *all, int band) {
    int heard = max_int(all->columns - 1, 1);
    for (int take = 0; take < all->count; take++) {
        double peak = -INFINITY;
        int last = 0;
        for (int column = 0; column < heard; column++) {
            double level = level_at(all, take, column, band);
            peak = fmax(peak, level);
            last = level > fmax(peak - BAND_DEPTH_DB, all->floors[take]) ? column : last;
        }
        heard = last + 1;
    }
    return heard;
}

// A line through what the take lacks of the mean. Returns the squares of that lack, summed.
static double fit_band(const Takes *all, int take, int band, double *db, double *db_per_second) {
    static const double STIFFNESS = 0.005; // seconds squared: a short stretch shows no slope
    int count = heard_columns(all, band);
    double sum_x = 0, sum_y = 0, sum_xx = STIFFNESS, sum_xy = 0, sum_yy = 0;
    for (int column = 0; column < count; column++) {
        double x = column * STEP_SECONDS, y = mean_at(all, column, band) - level_at(all, take, column, band);
        sum_x += x;
        sum_y += y;
        sum_xx += x * x;
        sum_xy += x * y;
        sum_yy += y * y;
    }
    *db_per_second = (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x);
    *db = (sum_y - *db_per_second * sum_x) / count;
    return sum_yy;
}

static double opening_db(const Takes *all, int take, int band) {
    double peak = -INFINITY;
    for (int column = 0; column < min_int(all->columns, OPENING_COLUMNS); column++)
        peak = fmax(peak, level_at(all, take, column, band));
    return peak;
}

// Bands count by their loudness, which grows as the cube root of their power.
static double measure_spread(const Takes *all) {
    double sum = 0, weights = 0;
    for (int band = 0; band < TAKE_BANDS; band++) {
        double mean = 0, squares = 0;
        for (int take = 0; take < all->count; take++)
            mean += opening_db(all, take, band) / all->count;
        for (int take = 0; take < all->count; take++)
            squares += pow(opening_db(all, take, band) - mean, 2);
        double weight = db_to_gain(2 * mean / 3);
        sum += weight * squares / max_int(all->count - 1, 1);
        weights += weight;
    }
    return sqrt(sum / weights);
}

void takes_average(const TakeSummary *const *takes, int count, TakesAverage *average) {
    Takes all = {.takes = takes, .count = count, .columns = takes[0]->bands.columns};
    for (int take = 0; take < count; take++) {
        all.columns = min_int(all.columns, takes[take]->bands.columns);
        all.floors[take] = spectrogram_peak(&takes[take]->bands) - DEPTH_DB;
    }
    double least = INFINITY, spread_db = measure_spread(&all);
    for (int take = 0; take < count; take++) {
        TakesAverage made = {.typical = take, .spread_db = spread_db};
        double distance = 0;
        for (int band = 0; band < TAKE_BANDS; band++)
            distance += fit_band(&all, take, band, &made.db[band], &made.db_per_second[band]);
        if (take == 0 || distance < least) {
            least = distance;
            *average = made;
        }
    }
}

static void filter_frame(const TakesAverage *average, double seconds, double rate, Fft *fft) {
    double changes[TAKE_BANDS];
    for (int band = 0; band < TAKE_BANDS; band++)
        changes[band] = average->db[band] +
                        clamp(average->db_per_second[band] * seconds, -MOST_CHANGE_DB, MOST_CHANGE_DB);
    fft_forward(fft);
    for (int band = -1, bin = 0; band < TAKE_BANDS; band++) {
        double low = bands_hz(&BANDS, band) * fft->size / rate;
        double high = band + 1 < TAKE_BANDS ? bands_hz(&BANDS, band + 1) * fft->size / rate : fft->size;
        double from = changes[max_int(band, 0)], to = changes[min_int(band + 1, TAKE_BANDS - 1)];
        for (; bin < high && bin <= fft->size / 2; bin++)
            fft->bins[bin] *= db_to_gain(from + (to - from) * clamp((bin - low) / (high - low), 0, 1));
    }
    fft_inverse(fft);
}

// Sine windows before and after the filter, a quarter of their length apart, add up to 2.
bool takes_average_apply(const TakesAverage *average, Clip *take, Error *error) {
    Fft *fft = fft_create(fft_size_for((int)(WINDOW_SECONDS * take->rate)));
    Clip made = {0};
    bool ready = (fft || fail_memory(error)) && clip_create(&made, take->frames, take->rate, error);
    int size = ready ? fft->size : 0;
    for (int first = size / 4 - size; ready && first < take->frames; first += size / 4) {
        int from = max_int(0, -first), to = min_int(size, take->frames - first);
        memset(fft->time, 0, sizeof(double) * size);
        for (int i = from; i < to; i++)
            fft->time[i] = take->samples[first + i] * sin(M_PI * i / size);
        filter_frame(average, (first + size / 2.0) / take->rate, take->rate, fft);
        for (int i = from; i < to; i++)
            made.samples[first + i] += (float)(fft->time[i] * sin(M_PI * i / size) / 2);
    }
    if (ready)
        memcpy(take->samples, made.samples, sizeof(float) * take->frames);
    clip_free(&made);
    fft_destroy(fft);
    return ready;
}
