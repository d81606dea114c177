// Fills a GrainTable, and sums pulses from it.
#include "dsp/base/units.h"
#include "dsp/simd/vector_math.h"
#include "dsp/voices/formant/grain_table.h"

// What a grain's series may leave out, against its formant's gain and for the worst place of its centre: -72
// dB.
#define TOLERANCE 2.5e-4F

// As many rows as can stay in registers while runs are summed.
enum { ROW = 4 * LANES, HELD_ROWS = LANES == 16 ? 10 : 5 };

// For each grain at one rate, the terms and vectors that it needs.
typedef struct {
    int32_t terms[MAX_GRAIN_LAYERS][MAX_FORMANTS], rows[MAX_GRAIN_LAYERS][MAX_FORMANTS];
    PerFormant last[MAX_GRAIN_LAYERS]; // the time after which it is 0
} Needs;

// With the centre r standard deviations away, term m of a Gaussian reaches about 0.65 · r^m / sqrt(m!).
KERNEL_INLINE void find_needs(Needs *needs, const GrainSet *set, GrainRate rate) {
    for (int first = 0; first < set->formant_count; first += LANES) {
        Vector total = {0};
        for (int l = 0; l < set->layer_count; l++)
            total += vector_load(set->layers[l].gain + first);
        Vector allowed = total * total * (TOLERANCE * TOLERANCE / (0.65F * 0.65F));
        for (int l = 0; l < set->layer_count; l++) {
            const GrainLayer *layer = &set->layers[l];
            Vector r_squared = vector_load(layer->fall + first) * (float)(-M_LN2 / 2);
            Vector gain = vector_load(layer->gain + first), square = gain * gain * r_squared;
            IntVector terms = (IntVector){0} + 2;
            UNROLLED
            for (int m = 2; m < TABLE_TERMS; m++) {
                square *= r_squared * (1.0F / (float)m);
                terms -= m % 2 ? (IntVector){0} : 2 * (square > allowed); // they come in twos
            }
            Vector last =
                vector_load(layer->half_length + first) * (1.0F / (float)grain_rate_step(rate)) + 0.5F;
            IntVector rows = __builtin_convertvector((last - 0.5F) * (1.0F / LANES), IntVector) + 1;
            vector_store(needs->last[l] + first, last);
            __builtin_memcpy(needs->terms[l] + first, &terms, sizeof terms);
            __builtin_memcpy(needs->rows[l] + first, &rows, sizeof rows);
        }
    }
}

// Adds a grain's terms to the places of their even functions. `runs` has the first of those for each term.
KERNEL_INLINE void add_window(float *const *runs, const GrainLayer *layer, const Needs *needs, int l, int k) {
    static const float inverses[TABLE_TERMS] = {0,        1,        1 / 2.0F, 1 / 3.0F,
                                                1 / 4.0F, 1 / 5.0F, 1 / 6.0F, 1 / 7.0F};
    float fall = layer->fall[k], steepness = fall * (float)(-2 * M_LN2), last = needs->last[l][k],
          keep = layer->keep[k];
    int terms = needs->terms[l][k], end = needs->rows[l][k] * ROW;
    Vector time = vector_lane_numbers() + 0.5F, bell = layer->height[k] * vector_exp2(fall * time * time);
    Vector ratio = end > ROW ? vector_exp2(fall * LANES * (LANES + 2 * time)) : bell;
    float *flat = runs[0], *sloped = runs[1];
    for (int at = 0; at < end; at += ROW) {
        Vector slope = steepness * time, before = (Vector)((time <= last) & (IntVector)bell),
               term = slope * before;
        vector_store(flat + at, vector_load(flat + at) + before);
        vector_store(sloped + at, vector_load(sloped + at) + term);
        for (int m = 2; m < terms; m++) {
            Vector next = (slope * term - steepness * before) * inverses[m];
            vector_store(runs[m] + at, vector_load(runs[m] + at) + next);
            before = term;
            term = next;
        }
        time += LANES;
        bell *= ratio;
        ratio *= keep;
    }
}

// Turns each term into its even and its odd product with the carrier.
KERNEL_INLINE void modulate(float *const *runs, const int *rows, const GrainSet *set, GrainRate rate, int k) {
    const GrainCarriers *carriers = &set->carriers[rate];
    Vector turns = (vector_lane_numbers() + 0.5F) * (set->centre[k] * (float)grain_rate_step(rate));
    Vector cosine = vector_sin_turns(turns + 0.25F), sine = vector_sin_turns(turns);
    float along = carriers->flip[k] * (1 + carriers->turn_pull[k] / 2),
          across = carriers->flip[k] * carriers->turn_sine[k];
    for (int row = 0; row < rows[0]; row++) {
        for (int m = 0; row < rows[m]; m++) {
            float *at = runs[m] + row * ROW;
            Vector term = vector_load(at);
            vector_store(at + m % 2 * LANES, term * cosine);
            vector_store(at + (1 - m % 2) * LANES, term * sine);
        }
        Vector turned = cosine * along - sine * across;
        sine = cosine * across + sine * along;
        cosine = turned;
    }
}

// `used` counts the table's values. A formant is left out if it is special or does not fit.
KERNEL_INLINE void fill_formant(GrainTable *table, int *used, const GrainSet *set, const Needs *needs,
                                GrainRate rate, int k) {
    int rows[TABLE_TERMS + 1] = {0}, size = 0;
    for (int l = 0; l < set->layer_count; l++) {
        if (!(set->layers[l].formants[rate] >> k & 1))
            continue;
        if (set->layers[l].special >> k & 1)
            return;
        for (int m = 0; m < needs->terms[l][k]; m++) {
            size += max_int(needs->rows[l][k] - rows[m], 0) * ROW / 2;
            rows[m] = max_int(rows[m], needs->rows[l][k]);
        }
    }
    if (size == 0 || *used + size > TABLE_FLOATS)
        return;

    RateTable *own = &table->rates[rate];
    float *runs[TABLE_TERMS];
    for (int m = 0; m < TABLE_TERMS; m += 2) {
        runs[m] = table->values + *used;
        runs[m + 1] = runs[m] + (rows[m] ? ROW / 2 : 0);
        if (rows[m] == 0)
            continue;
        own->runs[own->run_count++] = (TableRun){*used, rows[m], m * MAX_FORMANTS + k};
        own->term_count = max_int(own->term_count, m + 2);
        for (int at = 0; at < rows[m] * ROW; at += ROW / 2)
            vector_store(runs[m] + at, (Vector){0});
        *used += rows[m] * ROW;
    }
    own->formants |= 1U << k;
    own->rows = max_int(own->rows, rows[0]);
    for (int l = 0; l < set->layer_count; l++)
        if (set->layers[l].formants[rate] >> k & 1)
            add_window(runs, &set->layers[l], needs, l, k);
    modulate(runs, rows, set, rate, k);
}

void KERNEL(grain_table_fill)(GrainTable *table, const GrainSet *set) {
    int used = 0;
    for (int rate = GRAIN_RATE_COUNT - 1; rate >= 0; rate--) {
        RateTable *own = &table->rates[rate];
        own->formants = own->term_count = own->rows = own->run_count = 0;
        if (!set->carriers[rate].formants)
            continue;
        Needs needs;
        find_needs(&needs, set, rate);
        for (FormantMask left = set->carriers[rate].formants; left; left &= left - 1)
            fill_formant(table, &used, set, &needs, rate, __builtin_ctz(left));
    }
}

// On each run's even and odd function.
typedef struct {
    _Alignas(CACHE_LINE) float even[TABLE_TERMS * MAX_FORMANTS];
    float odd[TABLE_TERMS * MAX_FORMANTS];
} Weights;

#define LANE_BIT(lane) 1 << (lane)

// `late` is the centre's time in samples, and `step` a sample's length in frames.
KERNEL_INLINE void weigh(Weights *weights, int term_count, const GrainSet *set, const Pulse *pulse,
                         float late, float step) {
    for (int first = 0; first < set->formant_count; first += LANES) {
        // The angle is within a quarter turn.
        Vector x = vector_load(set->centre + first) * (late * step), square = x * x, fourth = square * square;
        Vector cosine = (0.99999995F - 19.739171F * square) +
                        fourth * ((64.934590F - 85.240316F * square) + 56.242254F * fourth);
        Vector sine = x * ((6.2831640F - 41.337142F * square) + fourth * (81.340749F - 70.993215F * square));
        Vector even = cosine, odd = sine;
        if (pulse->weights_real) {
            Vector real = vector_load(pulse->weights_real + first),
                   imaginary = vector_load(pulse->weights_imaginary + first);
            even = real * cosine + imaginary * sine;
            odd = real * sine - imaginary * cosine;
        }
        IntVector sounds = ((IntVector){EACH_LANE(LANE_BIT)} & (int32_t)(pulse->formants >> first)) != 0;
        even = (Vector)(sounds & (IntVector)even);
        odd = (Vector)(sounds & (IntVector)odd);
        for (int m = 0; m < term_count; m++) {
            vector_store(weights->even + m * MAX_FORMANTS + first, even);
            vector_store(weights->odd + m * MAX_FORMANTS + first, odd);
            Vector next = odd * late;
            odd = even * late;
            even = next;
        }
    }
}

#define REVERSED_LANE(lane) (LANES - 1 - (lane))

void KERNEL(grain_table_add)(float *out, GrainRate rate, const GrainTable *table, const GrainSet *set,
                             const Pulse *pulse) {
    const RateTable *own = &table->rates[rate];
    int before = rate == LOW_RATE ? pulse->frame / LOW_RATE_STEP : pulse->frame, step = grain_rate_step(rate);
    float frames = (float)(pulse->frame - before * step) + pulse->fraction;
    Weights weights;
    weigh(&weights, own->term_count, set, pulse, (rate == LOW_RATE ? frames / LOW_RATE_STEP : frames) - 0.5F,
          (float)step);

    for (int first = 0; first < own->rows; first += HELD_ROWS) {
        Vector evens[HELD_ROWS] = {0}, odds[HELD_ROWS] = {0};
        for (const TableRun *run = own->runs; run < own->runs + own->run_count; run++) {
            const float *values = table->values + run->start + first * ROW;
            const float *on_even = weights.even + run->weight, *on_odd = weights.odd + run->weight;
            Vector even[] = {vector_splat(on_even[0]), vector_splat(on_even[MAX_FORMANTS])};
            Vector odd[] = {vector_splat(on_odd[0]), vector_splat(on_odd[MAX_FORMANTS])};
            int left = run->rows - first;
            UNROLLED
            for (int i = 0; i < HELD_ROWS; i++) {
                if (i >= left)
                    break;
                const float *row = values + i * ROW;
                evens[i] = evens[i] + even[0] * vector_load(row) + even[1] * vector_load(row + 2 * LANES);
                odds[i] = odds[i] + odd[0] * vector_load(row + LANES) + odd[1] * vector_load(row + 3 * LANES);
            }
        }
        // The gain comes last, so that the sums need not wait for the pulse's period.
        float gain = pulse->gain;
        int left = own->rows - first;
        UNROLLED
        for (int i = 0; i < HELD_ROWS; i++) {
            if (i >= left)
                break;
            float *late = out + before + 1 + (first + i) * LANES,
                  *early = out + before + 1 - (first + i + 1) * LANES;
            Vector mirrored = evens[i] - odds[i];
            vector_store(late, vector_load(late) + gain * (evens[i] + odds[i]));
            vector_store(early,
                         vector_load(early) + gain * VECTOR_SHUFFLE(mirrored, mirrored, REVERSED_LANE));
        }
    }
}
