// From modes to the bins of a spectrum.
#include "dsp/base/units.h"
#include "dsp/voices/modes/mode_lanes.h"
#include "dsp/voices/modes/spectrum.h"

enum { TAP_VECTORS = 2 * MODE_BINS / LANES };

// One float for each slot of a bank, as two parts.
typedef struct {
    _Alignas(CACHE_LINE) float re[MAX_BANK_MODES];
    float im[MAX_BANK_MODES];
} SlotValues;

#define OTHER_PART(lane) ((lane) ^ 1)
#define PART_SIGN(lane) ((lane) % 2 ? 1 : -1)

// For complex numbers in pairs of lanes.
KERNEL_INLINE Vector times_i(Vector pairs) {
    return VECTOR_SHUFFLE(pairs, pairs, OTHER_PART) * (Vector){EACH_LANE(PART_SIGN)};
}

KERNEL_INLINE IntVector decays_too_fast(ModeLanes lanes, const BankTuning *tuning) {
    return mode_nepers(lanes, tuning) > MAX_HOP_NEPERS / HOP_FRAMES;
}

bool KERNEL(modes_fit_spectrum)(const ModeBank *bank) {
    Vector misfits = {0};
    for (int slot = 0; slot < bank->heard; slot += LANES) {
        ModeLanes lanes = mode_lanes(bank, slot);
        Vector level = mode_amplitudes(lanes) * vector_load(lanes.ringing->weight + lanes.at);
        Vector radians = narrow(mode_radians(lanes, &bank->tuning, 0), mode_radians(lanes, &bank->tuning, 1));
        IntVector misfit = (decays_too_fast(lanes, &bank->tuning) & (level >= bank->floor)) | ~(radians >= 0);
        misfits += vector_select(misfit, vector_splat(1), (Vector){0});
    }
    return vector_sum(misfits) == 0;
}

// What the taps are made from.
typedef struct {
    SlotValues factor; // from the phasor at the hop's start to the cosine in its middle; 0 for no taps
    _Alignas(CACHE_LINE) double place[MAX_BANK_MODES]; // in bins
    float decay[MAX_BANK_MODES];                       // the imaginary part of the place
} TapPlans;

// It also makes the leap that of a hop.
KERNEL_INLINE void plan_taps(const ModeBank *bank, int slot, TapPlans *plans) {
    ModeLanes lanes = mode_lanes(bank, slot);
    DoubleComplex leap[2];
    load_leaps(lanes, leap);
    square_each(leap, 2, __builtin_ctz(HOP_FRAMES / 2 / HALF_BLOCK));
    Vector weight = vector_select(decays_too_fast(lanes, &bank->tuning), (Vector){0},
                                  vector_load(lanes.ringing->weight + lanes.at));
    vector_store(plans->factor.re + slot, weight * imaginary_parts(leap));
    vector_store(plans->factor.im + slot, -weight * real_parts(leap));
    square_each(leap, 2, 1);
    store_leaps(lanes, leap);
    vector_store(plans->decay + slot, mode_nepers(lanes, &bank->tuning) * (float)(HOP_BINS / M_PI));
    UNROLLED
    for (int half = 0; half < 2; half++)
        DOUBLES_AT(plans->place + slot + half * DOUBLE_LANES) =
            mode_radians(lanes, &bank->tuning, half) * (HOP_BINS / M_PI);
}

// The terms are real, so the polynomial is first divided by the real quadratic that has a root at x + iy. The
// remainder, high · (x + iy) + low, is its value.
KERNEL_INLINE void make_taps(const HopTables *tables, float x, float y, float factor_re, float factor_im,
                             float *taps) {
    const Vector signs = {EACH_LANE(PART_SIGN)};
    Vector factor = vector_select(signs < 0, vector_splat(factor_re), vector_splat(factor_im));
    Vector factor_at_place = factor * x + times_i(factor) * y;
    float twice_x = 2 * x, square = x * x + y * y;
    UNROLLED
    for (int at = 0; at < 2 * MODE_BINS; at += LANES) {
        Vector high = vector_load(tables->terms[TAP_TERMS - 1] + at);
        Vector low = vector_load(tables->terms[TAP_TERMS - 2] + at);
        UNROLLED
        for (int power = TAP_TERMS - 3; power >= 0; power--) {
            Vector next_low = vector_load(tables->terms[power] + at) - square * high;
            high = low + twice_x * high;
            low = next_low;
        }
        vector_store(taps + at, high * factor_at_place + low * factor);
    }
}

static int common_divisor(int a, int b) {
    while (b) {
        int rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

// A load that overlaps a recent store stalls, so modes take turns in steps that keep neighbours far apart.
static int scattering_step(int count) {
    int step = count * 3 / 8 + 1;
    while (common_divisor(step, count) > 1)
        step++;
    return step;
}

void KERNEL(modes_set_taps)(ModeBank *bank, const HopTables *tables) {
    TapPlans plans;
    int planned = 0;
    for (; planned < bank->awake; planned += LANES)
        plan_taps(bank, planned, &plans);
    int count = min_int(bank->heard, planned), step = count ? scattering_step(count) : 0;
    unsigned placed = 0;
    for (int i = 0, slot = 0; i < count; i++, slot += slot + step < count ? step : step - count) {
        if (plans.factor.re[slot] == 0 && plans.factor.im[slot] == 0)
            continue;
        RingingGroup *group = &bank->ringing[placed / GROUP_MODES];
        int below = (int)plans.place[slot];
        group->places[placed % GROUP_MODES].slot = (int16_t)slot;
        group->places[placed % GROUP_MODES].first_bin = (int16_t)(SPARE_BINS + below + 1 - MODE_BINS / 2);
        make_taps(tables, (float)(plans.place[slot] - below - 0.5), plans.decay[slot], plans.factor.re[slot],
                  plans.factor.im[slot], group->taps[placed % GROUP_MODES]);
        placed++;
    }
    bank->placed = (int)placed;
}

KERNEL_INLINE Measure read_phasors(const ModeBank *bank, bool leap, SlotValues *phasors) {
    Measure measure = {0};
    for (int slot = 0; slot < bank->awake; slot += LANES) {
        ModeLanes lanes = mode_lanes(bank, slot);
        DoubleComplex z[2], by[2];
        load_phasors(lanes, z);
        if (leap) {
            load_leaps(lanes, by);
            multiply_doubles(z, by);
            store_phasors(lanes, z);
        }
        vector_store(phasors->re + slot, real_parts(z));
        vector_store(phasors->im + slot, imaginary_parts(z));
        measure_modes(&measure, lanes, phasor_sizes(real_parts(z), imaginary_parts(z)), bank->floor);
    }
    return measure;
}

// To `width` spectra, 1 or 2.
KERNEL_INLINE void spread(const ModeBank *bank, const SlotValues *phasors, const SpectrumSend *sends,
                          int width, const char *next) {
    enum { MODE_BYTES = sizeof(RingingGroup) / GROUP_MODES };
    const SpectrumSend to[2] = {sends[0], sends[width - 1]};
    const RingingGroup *group = bank->ringing;
    for (int left = bank->placed; left > 0; left -= GROUP_MODES, group++) {
        for (int i = 0; i < min_int(left, GROUP_MODES); i++, next += MODE_BYTES) {
            __builtin_prefetch(next);
            __builtin_prefetch(next + MODE_BYTES / 2);
            int slot = group->places[i].slot, bin = group->places[i].first_bin;
            float re = phasors->re[slot], im = phasors->im[slot];
            Vector values[TAP_VECTORS];
            UNROLLED
            for (int part = 0; part < TAP_VECTORS; part++) {
                Vector taps = vector_load(group->taps[i] + part * LANES);
                values[part] = taps * re + times_i(taps) * im;
            }
            UNROLLED
            for (int part = 0; part < width * TAP_VECTORS; part++) {
                const SpectrumSend *send = &to[part / TAP_VECTORS];
                float *bins = (float *)(send->spectrum->bins + bin) + part % TAP_VECTORS * LANES;
                vector_store(bins, vector_load(bins) + values[part % TAP_VECTORS] * send->gain);
            }
        }
    }
}

void KERNEL(modes_spread)(ModeBank *bank, bool leap, const SpectrumSend *sends, int count, const void *next) {
    SlotValues phasors;
    const ModeBank modes = *bank;
    Measure measure = read_phasors(&modes, leap, &phasors);
    bank->level = vector_sum(measure.level);
    bank->lasting = (int)vector_sum(measure.lasting);
    for (; count >= 2; count -= 2, sends += 2)
        spread(&modes, &phasors, sends, 2, next);
    if (count)
        spread(&modes, &phasors, sends, 1, next);
}
