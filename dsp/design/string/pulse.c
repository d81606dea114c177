#include "dsp/design/string/pulse.h"

#include "dsp/base/units.h"
#include "dsp/design/string/section.h"
#include "dsp/math/minimum_phase.h"

#include <stdlib.h>

enum { TRANSFORM_PERIODS = 8, MAX_TOP = 512, MIN_PER_PERIOD = 16, SCATTER_COMBS = 3 };

#define DEPTH_DB 130.0     // below the loudest partial, where the spectrum is held
#define ROLL_OFF_FROM 0.85 // of a table's top
#define MAX_ALIASING 0.65  // of the rate: what lies above half of it only adds to the highest partials
#define LEAST_TOP 1.2
#define SCATTER_FEEDBACK 0.55
#define SCATTER_SECONDS 0.012

// Partials that all start in phase make a spike in each period, far above the recording's peak. A soundboard
// scatters their phases, and so do these three allpass combs.
typedef struct {
    double complex steps[SCATTER_COMBS], delays[SCATTER_COMBS];
} Scatter;

// `span` is their length, in periods.
static Scatter scatter_of(double span) {
    static const double DELAYS[SCATTER_COMBS] = {0.047, 0.113, 0.193};
    Scatter scatter;
    for (int i = 0; i < SCATTER_COMBS; i++) {
        scatter.steps[i] = cexp(-I * (TWO_PI * span * DELAYS[i] / TRANSFORM_PERIODS));
        scatter.delays[i] = 1;
    }
    return scatter;
}

// The response at each bin in turn.
static double complex scatter_next(Scatter *scatter) {
    double complex above = 1, below = 1;
    for (int i = 0; i < SCATTER_COMBS; i++) {
        above *= SCATTER_FEEDBACK + scatter->delays[i];
        below *= 1 + SCATTER_FEEDBACK * scatter->delays[i];
        scatter->delays[i] *= scatter->steps[i];
    }
    return above * conj(below) * (1 / squared_size(below));
}

static bool design_table(const Curve *levels, double pitch_hz, double floor_db, PulseTable *table) {
    int length = PULSE_PERIODS * table->per_period;
    Fft *fft = fft_create(TRANSFORM_PERIODS * table->per_period);
    table->samples = fft ? calloc(length + 2 * PULSE_MARGIN, sizeof(float)) : NULL;
    double roll_off = fmax(ROLL_OFF_FROM * table->top, 1), roll_off_width = fmax(0.3 * table->top, 1);
    if (table->samples) {
        int heard = 0; // the bins after these are at the floor, and are left out
        for (int bin = 0; bin <= fft->size / 2; bin++) {
            double partial = (double)bin / TRANSFORM_PERIODS;
            double past = clamp(partial - roll_off, 0, INFINITY) / roll_off_width;
            double db = past < 1 ? curve_at(levels, partial * pitch_hz) - DEPTH_DB * past * past : floor_db;
            heard = db > floor_db ? bin + 1 : heard;
            fft->bins[bin] = clamp(db, floor_db, INFINITY) * (M_LN10 / 20);
        }
        minimum_phase_logarithms(fft);
        Scatter scatter = scatter_of(fmin(1, SCATTER_SECONDS * pitch_hz));
        for (int bin = 0; bin <= fft->size / 2; bin++)
            fft->bins[bin] = bin < heard ? cexp(fft->bins[bin]) * scatter_next(&scatter) : 0;
        fft_inverse(fft);
        for (int i = 0; i < length; i++) {
            double fade = clamp((length - i) / (1.5 * table->per_period), 0, 1);
            table->samples[PULSE_MARGIN + i] = fft->time[i] * fade * fade * (3 - 2 * fade);
        }
    }
    fft_destroy(fft);
    return table->samples;
}

static int samples_per_period(double top) {
    return max_int(MIN_PER_PERIOD, fft_size_for((int)ceil(4 * top)));
}

static double next_top(double top, int index) {
    return top * (index % 2 ? 2.0 / 3 : 0.75);
}

// From the table that suits `period`, on to `most` of them.
static bool design_tables(const Curve *levels, double pitch_hz, double period, int most, StringPulse *pulse) {
    double loudest = -INFINITY;
    for (int i = 0; i < levels->count; i++)
        loudest = fmax(loudest, levels->points[i].y);
    double top = clamp(fft_size_for((int)fmin(MAX_TOP, 30000 / pitch_hz)), 2, MAX_TOP);
    int index = 0;
    while (top > MAX_ALIASING * period && next_top(top, index) > LEAST_TOP)
        top = next_top(top, index++);
    bool designed = true;
    for (pulse->count = 0; designed && top > LEAST_TOP && pulse->count < most; pulse->count++) {
        PulseTable *table = &pulse->tables[pulse->count];
        *table = (PulseTable){.top = top, .per_period = samples_per_period(top)};
        designed = design_table(levels, pitch_hz, loudest - DEPTH_DB, table);
        top = next_top(top, index++);
    }
    return designed;
}

bool pulse_design(const Curve *levels, double pitch_hz, StringPulse *pulse) {
    return design_tables(levels, pitch_hz, INFINITY, MAX_PULSE_TABLES, pulse);
}

bool pulse_design_one(const Curve *levels, double pitch_hz, double period, StringPulse *pulse) {
    return design_tables(levels, pitch_hz, period, 1, pulse);
}

void pulse_free(StringPulse *pulse) {
    for (int i = 0; i < pulse->count; i++)
        free(pulse->tables[i].samples);
    pulse->count = 0;
}

const PulseTable *pulse_table_for(const StringPulse *pulse, double period) {
    int index = 0;
    while (index + 1 < pulse->count && pulse->tables[index].top > MAX_ALIASING * period)
        index++;
    return &pulse->tables[index];
}
