// The reverberation time is T20 of ISO 3382, from Schroeder's backward integral. Lundeby's iteration finds
// where the decay meets the noise; the noise is subtracted before that point, and the decay is continued
// after it.
#include "dsp/analysis/room/reverberation.h"

#include "dsp/base/units.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>

#define CELL_SECONDS 0.001
#define DIRECT_SECONDS 0.004
#define FIRST_SMOOTHING_SECONDS 0.02
#define TOP_DB 5.0     // a decay is read from this far under its start
#define BOTTOM_DB 25.0 // to this far
#define NOISE_MARGIN_DB 7.0
#define DEEPEST_DB 70.0 // below this, a recording's end is a fade or digital silence

enum { BAND_ORDER = 4, NOISE_ROUNDS = 6, STEPS_IN_A_DECAY = 30 };

// Mean power in cells of equal length.
typedef struct {
    double *power;
    int count;
    double cell; // s
} PowerCells;

// dB against cells.
typedef struct {
    double start, slope;
} DecayLine;

typedef struct {
    double count, x, y, xx, xy;
} LineSums;

static double decibels(double power) {
    return 10 * log10(fmax(power, 1e-30));
}

static void line_add(LineSums *sums, double x, double y) {
    *sums = (LineSums){sums->count + 1, sums->x + x, sums->y + y, sums->xx + x * x, sums->xy + x * y};
}

// Level, if there are too few points.
static DecayLine line_through(const LineSums *sums) {
    if (sums->count < 2)
        return (DecayLine){0};
    double slope =
        (sums->count * sums->xy - sums->x * sums->y) / (sums->count * sums->xx - sums->x * sums->x);
    return (DecayLine){(sums->y - slope * sums->x) / sums->count, slope};
}

// The sum of its power over all cells from this one on.
static double line_energy_from(DecayLine line, double cell) {
    return db_to_gain(2 * (line.start + line.slope * cell)) / (-line.slope * M_LN10 / 10);
}

// ---- Octaves

typedef struct {
    double gain, a1, a2, first, second;
} BandSection;

// A Butterworth band-pass. Each section has its zeros at 0 Hz and at half the rate, and a gain of 1 at the
// centre.
static void design_octave(double hz, double rate, BandSection *sections) {
    double low = tan(M_PI * hz * M_SQRT1_2 / rate), high = tan(M_PI * fmin(hz * M_SQRT2 / rate, 0.49));
    double complex centre = cexp(2 * I * atan(sqrt(low * high)));
    for (int i = 0; i < BAND_ORDER; i++) {
        int pair = i / 2;
        double complex half = cexp(I * M_PI * (0.5 + (pair + 0.5) / BAND_ORDER)) * (high - low) / 2;
        double complex analog = half + (i % 2 ? 1 : -1) * csqrt(half * half - low * high);
        double complex pole = (1 + analog) / (1 - analog);
        double gain = cabs((centre - pole) * (centre - conj(pole)) / (centre * centre - 1));
        sections[i] = (BandSection){.gain = gain, .a1 = -2 * creal(pole), .a2 = creal(pole * conj(pole))};
    }
}

static void add_octave(const Clip *clip, double hz, int cell_frames, PowerCells *envelope) {
    static const double GUARD = 1e-20; // keeps the states from becoming subnormal in digital silence
    BandSection sections[BAND_ORDER];
    design_octave(hz, clip->rate, sections);
    const float *samples = clip->samples;
    for (int cell = 0; cell < envelope->count; cell++) {
        double energy = 0;
        for (int frame = 0; frame < cell_frames; frame++) {
            double sample = *samples++ + (frame ? 0 : GUARD);
            for (BandSection *section = sections; section < sections + BAND_ORDER; section++) {
                double input = section->gain * sample;
                sample = input + section->first;
                section->first = section->second - section->a1 * sample;
                section->second = -input - section->a2 * sample;
            }
            energy += sample * sample;
        }
        envelope->power[cell] += energy / cell_frames;
    }
}

// ---- The decay and the noise

typedef struct {
    DecayLine line;
    double noise; // the power of what does not decay
    double floor; // the power under which the decay is not seen
    int end;      // the cell at which the line meets the floor
    int peak, held;
} Outline;

static double mean_power(const PowerCells *envelope, int first, int end) {
    double sum = 0;
    for (int cell = first; cell < end; cell++)
        sum += envelope->power[cell];
    return sum / max_int(end - first, 1);
}

// In steps of that many cells, from the peak down to near the floor, past any brief dip. It leaves out a
// direct sound that stands over the step after it.
static DecayLine fit_fall(const PowerCells *envelope, int peak, int step, double floor) {
    LineSums sums = {0}, later = {0};
    for (int first = peak; first + step <= envelope->count; first += step) {
        double db = decibels(mean_power(envelope, first, first + step));
        double ahead = decibels(mean_power(envelope, first, min_int(first + 3 * step, envelope->count)));
        if (fmax(db, ahead) < decibels(floor) + NOISE_MARGIN_DB && sums.count >= 2)
            break;
        line_add(&sums, first + step / 2.0, db);
        if (first > peak)
            line_add(&later, first + step / 2.0, db);
    }
    return line_through(later.count >= 3 ? &later : &sums);
}

// Returns the peak's power.
static double find_peak(const PowerCells *envelope, int step, Outline *outline) {
    double most = 0, near = db_to_gain(-2 * TOP_DB);
    for (int first = 0; first + step <= envelope->count; first += step) {
        double power = mean_power(envelope, first, first + step);
        if (power > most) {
            most = power;
            outline->peak = first;
        }
    }
    int last = outline->peak;
    for (int first = last; first + step <= envelope->count; first += step)
        last = mean_power(envelope, first, first + step) > near * most ? first : last;
    outline->held = last - outline->peak;
    return most;
}

// False if nothing falls.
static bool find_outline(const PowerCells *envelope, Outline *outline) {
    int count = envelope->count, step = (int)clamp(count / 8.0, 1, FIRST_SMOOTHING_SECONDS / envelope->cell);
    double most = find_peak(envelope, step, outline), least = most * db_to_gain(-2 * DEEPEST_DB);
    int quiet = (outline->peak + count) / 2;
    for (int round = 0; round < NOISE_ROUNDS; round++) {
        double rest = mean_power(envelope, quiet, count);
        outline->floor = fmax(rest, least);
        DecayLine line = outline->line = fit_fall(envelope, outline->peak, step, outline->floor);
        if (!(line.slope < 0))
            return false;
        outline->noise =
            fmax(0, rest - (line_energy_from(line, quiet) - line_energy_from(line, count)) / (count - quiet));
        outline->end = (int)clamp((decibels(outline->floor) - line.start) / line.slope, 1, count);
        quiet = (int)fmin(outline->end - 10 / line.slope, 0.9 * count);
        step = (int)clamp(-60 / line.slope / STEPS_IN_A_DECAY, 2, count / 8.0 + 2);
    }
    return true;
}

// The backward integral against time, from TOP_DB to `bottom_db` under its start.
static DecayLine fit_integral(const PowerCells *envelope, const Outline *outline, double bottom_db) {
    double left = line_energy_from(outline->line, outline->end);
    for (int cell = 0; cell < outline->end; cell++)
        left += envelope->power[cell] - outline->noise;
    double top = decibels(left);
    LineSums sums = {0};
    for (int cell = 0; cell < outline->end && (decibels(left) > top - bottom_db || sums.count < 2); cell++) {
        if (decibels(left) < top - TOP_DB)
            line_add(&sums, cell, decibels(left));
        left -= envelope->power[cell] - outline->noise;
    }
    return line_through(&sums);
}

static BandDecay measure_decay(const PowerCells *envelope, double hz, Outline *outline) {
    *outline = (Outline){0};
    if (!find_outline(envelope, outline))
        return (BandDecay){.hz = hz};
    double range = -outline->line.slope * (outline->end - outline->peak);
    // The range leaves out the direct sound, so the integral, which includes it, can be followed that much
    // further.
    double direct = decibels(mean_power(envelope, 0, outline->end) * outline->end /
                             line_energy_from(outline->line, outline->peak));
    DecayLine line = fit_integral(
        envelope, outline,
        clamp(range + fmax(direct, 0) - TOP_DB, 2 * TOP_DB, BOTTOM_DB + fmax(direct - TOP_DB, 0)));
    if (!(line.slope < 0))
        return (BandDecay){.hz = hz};
    return (BandDecay){hz, -60 / line.slope * envelope->cell,
                       line.start + decibels(-line.slope * M_LN10 / 10), range,
                       outline->held * envelope->cell};
}

static double measure_rise(const PowerCells *envelope, int end) {
    int cell = (int)(DIRECT_SECONDS / envelope->cell);
    for (double left = mean_power(envelope, cell, end) * (end - cell) / 10; cell < end && left > 0; cell++)
        left -= envelope->power[cell];
    return cell * envelope->cell;
}

bool reverberation_measure(const Clip *responses, int places, Reverberation *result, Error *error) {
    int cell_frames = (int)ceil(CELL_SECONDS * responses->rate), count = responses->frames / cell_frames;
    double *power = calloc(2 * (size_t)count + 1, sizeof *power);
    if (!power)
        return fail_memory(error);
    PowerCells octave = {power, count, cell_frames / responses->rate},
               whole = {power + count, count, octave.cell};
    Outline outline;
    for (int i = 0; i < ROOM_OCTAVES; i++) {
        double hz = 62.5 * (1 << i);
        result->octaves[i] = (BandDecay){.hz = round(hz)};
        if (hz > 0.4 * responses->rate)
            continue;
        memset(octave.power, 0, sizeof *power * count);
        for (int place = 0; place < places; place++)
            add_octave(&responses[place], hz, cell_frames, &octave);
        result->octaves[i] = measure_decay(&octave, round(hz), &outline);
        for (int cell = 0; i > 0 && i < ROOM_OCTAVES - 1 && cell < count; cell++)
            whole.power[cell] += octave.power[cell];
    }
    result->whole = measure_decay(&whole, 0, &outline);
    result->rise = measure_rise(&whole, outline.end);
    free(power);
    return true;
}
