// A bank's modes in the time domain.
//
// A vector holds four modes at each of LANES / 4 points in time, RUN_FRAMES apart. A two-term recurrence
// steps them through their runs, for two multiplications a frame, and the sums stay in registers across all
// modes. With modes alone in the lanes, summing across them would cost as much as the recurrence. With time
// alone, a voice's tables would be twice the size, and thousands of voices would wait for memory.
#include "dsp/base/units.h"
#include "dsp/voices/modes/mode_lanes.h"

// With 32 registers, both halves of a block are summed in one pass.
enum { HALVES_A_PASS = LANES == 16 ? 2 : 1, QUADS_A_PASS = 2 };

enum { MOST_GROUPS = MAX_BANK_MODES / GROUP_MODES };

// The phasors on the first two frames of half a block.
typedef struct {
    _Alignas(CACHE_LINE) float re[2][GROUP_MODES];
    float im[2][GROUP_MODES];
} Seeds;

// GCC makes shuffles of the portable form, where this is a plain load.
KERNEL_INLINE Vector repeat_quad(const float *quad) {
#if LANES == 16
    return _mm512_broadcast_f32x4(_mm_load_ps(quad));
#elif LANES == 8
    return _mm256_broadcast_ps((const __m128 *)quad);
#else
    return vector_load(quad);
#endif
}

// `leap` is w^HALF_BLOCK.
KERNEL_INLINE void make_seeds(ModeLanes modes, const DoubleComplex leap[2], Vector w_re, Vector w_im,
                              Seeds halves[2], bool advance) {
    DoubleComplex z[2];
    load_phasors(modes, z);
    UNROLLED
    for (int half = 0; half < 2; half++) {
        Vector re = real_parts(z), im = imaginary_parts(z);
        vector_store(halves[half].re[0] + modes.at, re);
        vector_store(halves[half].im[0] + modes.at, im);
        vector_store(halves[half].re[1] + modes.at, re * w_re - im * w_im);
        vector_store(halves[half].im[1] + modes.at, re * w_im + im * w_re);
        multiply_doubles(z, leap);
    }
    if (advance)
        store_phasors(modes, z);
}

// Adds `width` quads side by side, since each frame waits for the one before.
KERNEL_INLINE void add_quads(const Recurrences *group, int first, int width, int run, const Seeds *seeds,
                             Vector sums[HALVES_A_PASS][RUN_FRAMES]) {
    Vector y[QUADS_A_PASS][HALVES_A_PASS][RUN_FRAMES];
    UNROLLED
    for (int n = 0; n < RUN_FRAMES; n++) {
        UNROLLED
        for (int i = 0; i < width * HALVES_A_PASS; i++) {
            int quad = first + i / HALVES_A_PASS, half = i % HALVES_A_PASS;
            Vector *own = y[i / HALVES_A_PASS][half];
            if (n < 2)
                own[n] =
                    repeat_quad(seeds[half].re[n] + QUAD * quad) * vector_load(group->runs[quad].im[run]) +
                    repeat_quad(seeds[half].im[n] + QUAD * quad) * vector_load(group->runs[quad].re[run]);
            else
                own[n] = repeat_quad(group->last + QUAD * quad) * own[n - 1] +
                         repeat_quad(group->before_last + QUAD * quad) * own[n - 2];
            sums[half][n] += own[n];
        }
    }
}

// Adds lanes that lie 1 or 2 apart. The sums from `a` go to the lower place of each pair, and `b`'s to the
// upper.
#define OWN_LANE(lane, apart) ((lane) & (apart) ? (lane) + LANES : (lane))
#define OTHER_LANE(lane, apart) ((lane) & (apart) ? (lane) - (apart) + LANES : (lane) + (apart))
#define OWN_1(lane) OWN_LANE(lane, 1)
#define OWN_2(lane) OWN_LANE(lane, 2)
#define OTHER_1(lane) OTHER_LANE(lane, 1)
#define OTHER_2(lane) OTHER_LANE(lane, 2)

// Lane i of each quad of the result is the sum over that quad of frames[i].
KERNEL_INLINE Vector sum_quads(const Vector frames[QUAD]) {
    Vector a = VECTOR_SHUFFLE(frames[0], frames[1], OWN_1) + VECTOR_SHUFFLE(frames[0], frames[1], OTHER_1);
    Vector b = VECTOR_SHUFFLE(frames[2], frames[3], OWN_1) + VECTOR_SHUFFLE(frames[2], frames[3], OTHER_1);
    return VECTOR_SHUFFLE(a, b, OWN_2) + VECTOR_SHUFFLE(a, b, OTHER_2);
}

#define ZIP_LOW_QUADS(lane) ((lane) / 8 * 4 + (lane) % 4 + (lane) / 4 % 2 * LANES)
#define ZIP_HIGH_QUADS(lane) ZIP_LOW_QUADS((lane) + LANES)

KERNEL_INLINE void store_frames(float *row, const Vector sums[RUN_FRAMES]) {
    Vector early = sum_quads(sums), late = sum_quads(sums + QUAD);
    vector_store(row, VECTOR_SHUFFLE(early, late, ZIP_LOW_QUADS));
    vector_store(row + LANES, VECTOR_SHUFFLE(early, late, ZIP_HIGH_QUADS));
}

KERNEL_INLINE void add_group(const Recurrences *group, int quads, int run, const Seeds *seeds,
                             Vector sums[HALVES_A_PASS][RUN_FRAMES]) {
    int quad = 0;
    for (; quad + QUADS_A_PASS <= quads; quad += QUADS_A_PASS)
        add_quads(group, quad, QUADS_A_PASS, run, seeds, sums);
    if (quad < quads)
        add_quads(group, quad, 1, run, seeds, sums);
}

// A stretch of each group of another bank, to be fetched into the cache.
typedef struct {
    const char *first;
    size_t stride;
    int bytes;
} Prefetch;

// Each pass over the groups fetches its share.
KERNEL_INLINE void prefetch_share(Prefetch stretch, int group, int pass) {
    enum { PASSES = BLOCK_FRAMES * QUAD / (RUN_FRAMES * LANES * HALVES_A_PASS) };
    int share = stretch.bytes / PASSES;
    UNROLLED
    for (int at = 0; at < share; at += CACHE_LINE)
        __builtin_prefetch(stretch.first + group * stretch.stride + pass * share + at);
}

// The groups' recurrences lie `stride` bytes apart.
KERNEL_INLINE void sum_modes(const Recurrences *first, size_t stride, Seeds seeds[][2], int heard,
                             Prefetch next, float *row) {
    int quads = (heard + QUAD - 1) / QUAD, pass = 0;
    for (int half = 0; half < 2; half += HALVES_A_PASS) {
        for (int run = 0; run < HALF_BLOCK_RUNS; run += LANES / QUAD, pass++) {
            Vector sums[HALVES_A_PASS][RUN_FRAMES] = {0};
            for (int group = 0; group * GROUP_QUADS < quads; group++) {
                prefetch_share(next, group, pass);
                add_group((const Recurrences *)((const char *)first + group * stride),
                          min_int(quads - group * GROUP_QUADS, GROUP_QUADS), run, &seeds[group][half], sums);
            }
            UNROLLED
            for (int i = 0; i < HALVES_A_PASS; i++)
                store_frames(row + (half + i) * HALF_BLOCK + run * RUN_FRAMES, sums[i]);
        }
    }
}

void KERNEL(modes_ring)(ModeBank *bank, float *row, bool advance, const void *next) {
    Seeds seeds[MOST_GROUPS][2];
    const ModeBank modes = *bank;
    for (int slot = 0; slot < modes.awake; slot += LANES) {
        ModeLanes lanes = mode_lanes(&modes, slot);
        DoubleComplex leap[2];
        load_leaps(lanes, leap);
        make_seeds(lanes, leap, vector_load(lanes.ringing->w_re + lanes.at),
                   vector_load(lanes.ringing->w_im + lanes.at), seeds[(unsigned)slot / GROUP_MODES], advance);
    }
    Prefetch tables = {next, sizeof(RingingGroup), offsetof(RingingGroup, recurrences) + sizeof(Recurrences)};
    sum_modes(&modes.ringing->recurrences, sizeof(RingingGroup), seeds, modes.heard, tables, row);
}

// ---- Under a bend. The tables serve one block, so they stay on the stack, and only the leap is in double.
//
// Each result waits for a long series, and a processor looks only so far ahead. So the work is cut into short
// passes over all the modes, and each pass takes `width` vectors side by side.

enum { BEND_VECTORS = 2 };

// A power of w, as (re + i·im) · (1 + loss). In this form a float keeps the precision of a slow decay.
typedef struct {
    Vector re, im, loss;
} Power;

// What the passes hand on, for one vector of modes.
typedef struct {
    Vector radians, nepers;
    Doubles angles[2]; // a quarter of the leap's, less its whole turns
    Power w;
    Vector leap_loss;
} Bend;

KERNEL_INLINE void find_angles(ModeLanes lanes, const BankTuning *tuning, Bend *bend) {
    const double shifter = 0x1.8p52;
    Doubles exact[2];
    UNROLLED
    for (int half = 0; half < 2; half++) {
        exact[half] = at_most_pi(mode_radians(lanes, tuning, half));
        Doubles turns = exact[half] * (HALF_BLOCK / TWO_PI);
        bend->angles[half] = (turns - ((turns + shifter) - shifter)) * (TWO_PI / 4);
    }
    bend->radians = narrow(exact[0], exact[1]);
    bend->nepers = mode_nepers(lanes, tuning);
}

// Up to π radians and a neper.
KERNEL_INLINE void find_poles(Bend *bends, int width) {
    enum { TERMS = 7, LOSS_TERMS = TERMS + 2 };
    Vector squares[BEND_VECTORS];
    Power w[BEND_VECTORS];
    UNROLLED
    for (int i = 0; i < width; i++) {
        squares[i] = 0.25F * bends[i].radians * bends[i].radians;
        w[i] = (Power){vector_splat((float)INVERSE_FACTORIALS[2 * TERMS - 2]),
                       vector_splat((float)INVERSE_FACTORIALS[2 * TERMS - 1]),
                       vector_splat((float)INVERSE_FACTORIALS[LOSS_TERMS])};
    }
    UNROLLED
    for (int term = LOSS_TERMS - 2; term >= 0; term--) {
        UNROLLED
        for (int i = 0; i < width; i++) {
            w[i].loss = (float)INVERSE_FACTORIALS[term + 1] - w[i].loss * bends[i].nepers;
            if (term < TERMS - 1) {
                w[i].re = (float)INVERSE_FACTORIALS[2 * term] - w[i].re * squares[i];
                w[i].im = (float)INVERSE_FACTORIALS[2 * term + 1] - w[i].im * squares[i];
            }
        }
    }
    // Those were the series for half the angle.
    UNROLLED
    for (int i = 0; i < width; i++) {
        Vector twice_sine = w[i].im * bends[i].radians;
        bends[i].w =
            (Power){1 - 0.5F * twice_sine * twice_sine, twice_sine * w[i].re, -w[i].loss * bends[i].nepers};
    }
}

KERNEL_INLINE void square_powers(Power *powers, int width, int times) {
    UNROLLED
    for (int time = 0; time < times; time++) {
        UNROLLED
        for (int i = 0; i < width; i++) {
            Power p = powers[i];
            powers[i] = (Power){p.re * p.re - p.im * p.im, (p.re + p.re) * p.im, p.loss * (p.loss + 2)};
        }
    }
}

KERNEL_INLINE void make_recurrences(const ModeBank *bank, unsigned slot, Bend *bends, int width,
                                    Recurrences *recurrences) {
    Power powers[BEND_VECTORS];
    UNROLLED
    for (int i = 0; i < width; i++)
        powers[i] = bends[i].w;
    square_powers(powers, width, __builtin_ctz(RUN_FRAMES));
    UNROLLED
    for (int i = 0; i < width; i++) {
        ModeLanes lanes = mode_lanes(bank, slot + i * LANES);
        Recurrences *group = &recurrences[(slot + i * LANES) / GROUP_MODES];
        Power w = bends[i].w, step = powers[i];
        Vector w_re = w.re + w.re * w.loss;
        vector_store(group->last + lanes.at, w_re + w_re);
        vector_store(group->before_last + lanes.at, -1 - w.loss * (w.loss + 2));
        store_runs(group, lanes.at, step.re + step.re * step.loss, step.im + step.im * step.loss,
                   vector_load(lanes.ringing->weight + lanes.at));
    }
    square_powers(powers, width, __builtin_ctz(HALF_BLOCK_RUNS));
    UNROLLED
    for (int i = 0; i < width; i++)
        bends[i].leap_loss = powers[i].loss;
}

// The leaps with no decay.
KERNEL_INLINE void find_leap_turns(const Bend *bends, int width, DoubleComplex *turns) {
    Doubles angles[2 * BEND_VECTORS];
    DoubleComplex found[2 * BEND_VECTORS];
    UNROLLED
    for (int i = 0; i < 2 * width; i++)
        angles[i] = bends[i / 2].angles[i % 2];
    small_turns(angles, 2 * width, found);
    square_each(found, 2 * width, 2);
    UNROLLED
    for (int i = 0; i < 2 * width; i++)
        turns[i] = found[i];
}

KERNEL_INLINE void make_bent_seeds(ModeLanes lanes, const Bend *bend, const DoubleComplex turns[2],
                                   Seeds seeds[2]) {
    DoubleComplex leap[2];
    UNROLLED
    for (int half = 0; half < 2; half++) {
        Doubles loss = widen(bend->leap_loss, half);
        leap[half] =
            (DoubleComplex){turns[half].re + turns[half].re * loss, turns[half].im + turns[half].im * loss};
    }
    Power w = bend->w;
    make_seeds(lanes, leap, w.re + w.re * w.loss, w.im + w.im * w.loss, seeds, true);
}

// The groups whose passes are made together. This bounds the stack.
enum { BEND_GROUPS = 8, MOST_BENDS = BEND_GROUPS * GROUP_MODES / LANES };

KERNEL_INLINE void bend_modes(const ModeBank *bank, unsigned first, unsigned count, Recurrences *recurrences,
                              Seeds seeds[][2]) {
    Bend bends[MOST_BENDS];
    DoubleComplex turns[2 * MOST_BENDS];
    for (unsigned at = 0; at < count; at++)
        find_angles(mode_lanes(bank, first + at * LANES), &bank->tuning, &bends[at]);
    unsigned paired = count - count % BEND_VECTORS;
    for (unsigned at = 0; at < paired; at += BEND_VECTORS)
        find_poles(bends + at, BEND_VECTORS);
    if (paired < count)
        find_poles(bends + paired, 1);
    for (unsigned at = 0; at < paired; at += BEND_VECTORS)
        find_leap_turns(bends + at, BEND_VECTORS, turns + 2 * at);
    if (paired < count)
        find_leap_turns(bends + paired, 1, turns + 2 * paired);
    for (unsigned at = 0; at < paired; at += BEND_VECTORS)
        make_recurrences(bank, first + at * LANES, bends + at, BEND_VECTORS, recurrences);
    if (paired < count)
        make_recurrences(bank, first + paired * LANES, bends + paired, 1, recurrences);
    for (unsigned at = 0, slot = first; at < count; at++, slot += LANES)
        make_bent_seeds(mode_lanes(bank, slot), &bends[at], turns + 2 * at, seeds[slot / GROUP_MODES]);
}

void KERNEL(modes_ring_bending)(ModeBank *bank, float *row, const void *next) {
    Seeds seeds[MOST_GROUPS][2];
    Recurrences recurrences[MOST_GROUPS];
    const ModeBank modes = *bank;
    Prefetch given = {(const char *)next + ((char *)modes.modes - (char *)modes.ringing), sizeof(ModeGroup),
                      offsetof(ModeGroup, octaves)};
    for (int group = 0; group < groups_for(modes.awake); group++) {
        const char *other = (const char *)next + group * sizeof(RingingGroup);
        UNROLLED
        for (size_t at = 0; at < offsetof(RingingGroup, leap_re); at += CACHE_LINE)
            __builtin_prefetch(other + at);
        __builtin_prefetch(other + offsetof(RingingGroup, weight));
    }
    for (int slot = 0; slot < modes.awake; slot += MOST_BENDS * LANES)
        bend_modes(&modes, slot, min_int((modes.awake - slot + LANES - 1) / LANES, MOST_BENDS), recurrences,
                   seeds);
    sum_modes(recurrences, sizeof(Recurrences), seeds, modes.heard, given, row);
}
