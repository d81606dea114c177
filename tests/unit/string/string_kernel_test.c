#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "dsp/voices/string/kernels.h"
#include "dsp/voices/string/waveguide.h"
#include "tests/unit/string/player.h"
#include "tests/unit/support/test.h"

#include <stdio.h>
#include <stdlib.h>

enum { VOICES = 37, BLOCKS = 40, FRAMES = BLOCKS * BLOCK_FRAMES, RATE = 48000 };

// One waveguide in double precision, a frame at a time, on a line that never wraps.
typedef struct {
    double line[FRAMES];
    double states[STATE_FLOATS];
} Plain;

static double line_between(const Plain *plain, double place, int taps) {
    int first = (int)floor(place) + 1 - taps / 2;
    double sum = 0;
    for (int i = max_int(first, 0); i < first + taps; i++) {
        double weight = 1;
        for (int j = first; j < first + taps; j++)
            weight *= i == j ? 1 : (place - j) / (i - j);
        sum += weight * plain->line[i];
    }
    return sum;
}

static double between(double earlier, double now, double part) {
    return part < 1 ? earlier + part * (now - earlier) : now;
}

static void step_section(double square, double keep, double *state, double input) {
    double value = state[0], slope = state[1];
    state[0] = value + square * slope;
    state[1] = keep * slope + input - value;
}

typedef struct {
    double square, damping;
} Allpass;

static Allpass bilinear(const float *analog, double tangent) {
    double linear = analog[ANALOG_WIDTH] * tangent, constant = analog[ANALOG_SQUARE] * tangent * tangent;
    return (Allpass){4 * constant / (1 + linear + constant), 2 * linear / (1 + linear + constant)};
}

static double step_allpass(const StringWaveguide *guide, const float *analog, double part, double *state,
                           double input) {
    Allpass now = bilinear(analog, guide->loop[LOOP_TANGENT]);
    Allpass earlier = guide->moving ? bilinear(analog, guide->earlier[LOOP_TANGENT]) : now;
    double square = between(earlier.square, now.square, part),
           damping = between(earlier.damping, now.damping, part);
    double slope = state[1], shrink = pow(now.square / earlier.square, -0.5 / BLOCK_FRAMES);
    step_section(square, (1 - square - damping) * shrink, state, input);
    return input - damping * (slope + state[1]);
}

static double plain_frame(Plain *plain, const StringWaveguide *guide, int frame, double drive) {
    double part = guide->moving ? (frame % BLOCK_FRAMES + 1.0) / BLOCK_FRAMES : 1, c[LOOP_HEAD];
    for (int i = 0; i < LOOP_HEAD; i++)
        c[i] = between(guide->earlier[i], guide->loop[i], part);
    double before = between(guide->earlier[LOOP_FRACTION], guide->loop[LOOP_FRACTION],
                            guide->moving ? part - 1.0 / BLOCK_FRAMES : 1);
    double delay = guide->earlier_delay + part * (guide->delay - guide->earlier_delay),
           *state = plain->states;
    double input =
        line_between(plain, frame - delay, min_int(guide->delay, guide->earlier_delay) > 2 ? 6 : 2);
    double tuned =
        (1 - c[LOOP_FRACTION]) / (1 + before) * (input - state[STATE_TUNING_OUT]) + state[STATE_TUNING_IN];
    state[STATE_TUNING_IN] = input;
    state[STATE_TUNING_OUT] = tuned;
    state += STATE_HEAD;
    double sample = c[LOOP_DIRECT] * tuned;
    const float *section = guide->loop + LOOP_HEAD;
    for (int i = 0; i < guide->loss_count; i++, section += LOSS_FLOATS, state += 2) {
        sample += c[LOOP_DEPTH] * (section[LOSS_VALUE_GAIN] * state[0] + section[LOSS_SLOPE_GAIN] * state[1]);
        step_section(section[LOSS_SQUARE], section[LOSS_KEEP], state, tuned);
    }
    for (int i = 0; i < guide->allpass_count; i++, section += ANALOG_FLOATS, state += 2)
        sample = step_allpass(guide, section, part, state, sample);
    plain->line[frame] = sample += drive;
    sample -= plain->states[STATE_DC];
    plain->states[STATE_DC] += guide->states[STATE_DC_RATE] * sample;
    return sample;
}

typedef struct {
    StringWaveguide guide;
    Plain plain;
    const StringPatch *patch;
    const StringKey *key;
    double hz;
} Subject;

static void tune(Subject *subject, StringLoop *loop) {
    LoopSpec spec = string_patch_spec(subject->patch, subject->hz, 1, 0);
    string_loop_tune(subject->key, &spec, loop);
}

static void disturb(Subject *subject, Random *random, bool bend) {
    string_waveguide_rest(&subject->guide);
    if (!bend)
        return;
    StringLoop loop;
    subject->hz *= 1 + random_between(random, -1, 1) * fmin(0.04, subject->hz / 3000);
    tune(subject, &loop);
    string_waveguide_move(&subject->guide, &loop, RATE / subject->hz);
    string_waveguide_block_dc(&subject->guide, RATE / subject->hz);
}

// Returns the greatest difference.
static double compare_span(Subject *subjects, int block, const Span *span, Random *random) {
    _Alignas(CACHE_LINE) BlockRow rows[VOICES], drives[VOICES] = {0};
    StringWaveguide *guides[VOICES];
    memset(rows, 0xFF, sizeof rows);
    for (int i = 0; i < VOICES; i++) {
        guides[i] = &subjects[i].guide;
        guides[i]->drive = block == 0 || (block < 20 && random_below(random, 8) == 0) ? drives[i] : NULL;
        for (int frame = span->begin; guides[i]->drive && frame < span->end; frame++)
            drives[i][frame] = random_between(random, -0.3, 0.3);
    }
    string_waveguide_render(guides, VOICES, span, rows);
    double worst = 0;
    for (int i = 0; i < VOICES; i++)
        for (int frame = span->begin; frame < span->end; frame++) {
            double wanted =
                plain_frame(&subjects[i].plain, guides[i], block * BLOCK_FRAMES + frame, drives[i][frame]);
            worst = isfinite(rows[i][frame]) ? fmax(worst, fabs(rows[i][frame] - wanted)) : INFINITY;
        }
    return worst;
}

TEST_EACH_SIMD(a_batch_of_unlike_strings_matches_the_plain_recursion) {
    static const int ORDERS[][2] = {{2, 0}, {5, 8}, {16, 32}};
    Player players[COUNT_OF(ORDERS)];
    for (int i = 0; i < COUNT_OF(ORDERS); i++) {
        char fields[300];
        snprintf(fields, sizeof fields,
                 "'pitch_hz': 220, 'inharmonicity': 3e-4, 'loss_order': %d, 'dispersion_order': %d, "
                 "'decays': [{'hz': 100, 't60': 5}, {'hz': 9000, 't60': 0.5}]",
                 ORDERS[i][0], ORDERS[i][1]);
        players[i] = player_from(fields, RATE);
    }
    int capacity = string_waveguide_capacity(RATE);
    Subject *subjects = memory_resident(sizeof *subjects * VOICES);
    float *lines = memory_resident(sizeof(float) * (capacity + LINE_MIRROR) * VOICES);
    for (int i = 0; i < VOICES; i++) {
        Subject *subject = &subjects[i];
        StringLoop loop;
        subject->patch = players[i % COUNT_OF(ORDERS)].patch;
        subject->hz = 60 * pow(14000 / 60.0, i * 11 % VOICES / (VOICES - 1.0));
        subject->key = string_patch_key(subject->patch, subject->hz);
        tune(subject, &loop);
        string_waveguide_start(&subject->guide, lines + (capacity + LINE_MIRROR) * i, capacity, &loop,
                               RATE / subject->hz);
    }
    Random random = {1};
    for (int block = 0; block < BLOCKS; block++) {
        for (int i = 0; i < VOICES; i++)
            disturb(&subjects[i], &random, block > 10 && block < 30 && i % 2 && random_below(&random, 4));
        for (Span span = {0}; span.end < BLOCK_FRAMES;) {
            span = (Span){span.end,
                          block % 2 ? BLOCK_FRAMES
                                    : min_int(BLOCK_FRAMES, span.end + 1 + random_below(&random, 40)),
                          NULL};
            ck_assert_double_lt(compare_span(subjects, block, &span, &random), 3e-4);
        }
    }
    for (int i = 0; i < VOICES; i++) {
        const StringWaveguide *guide = &subjects[i].guide;
        float peak = 0;
        for (int at = 0; at < guide->size; at++)
            peak = fmaxf(peak, fabsf(guide->line[at]));
        ck_assert_float_eq(KERNEL_PICK(string_waveguide_line_peak)(guide->line, guide->size), peak);
    }
    free(subjects);
    free(lines);
    for (int i = 0; i < COUNT_OF(ORDERS); i++)
        player_free(&players[i]);
}

TEST_EACH_SIMD(the_partials_found_in_lanes_are_those_found_one_by_one) {
    Player player = player_from("'pitch_hz': 220, 'inharmonicity': 3e-4, 'dispersion_order': 16, 'decays': "
                                "[{'hz': 100, 't60': 9}, {'hz': 900, 't60': 1}, {'hz': 9000, 't60': 0.1}]",
                                RATE);
    for (int note = 12; note < 108; note += 7) {
        Subject subject = {.patch = player.patch, .hz = note_to_hz(note)};
        subject.key = string_patch_key(player.patch, subject.hz);
        StringLoop loop;
        tune(&subject, &loop);
        double omega = TWO_PI * subject.hz / RATE, wanted[MAX_BEATS] = {0}, wanted_trips[MAX_BEATS];
        float ratios[MAX_BEATS] = {0}, trips[MAX_BEATS];
        for (int i = 0; i < MAX_BEATS - 3; i++) {
            wanted[i] = string_loop_partial(&loop, i + 1, (i + 1) * omega) / omega;
            ratios[i] = wanted[i] ? wanted[i] - 0.3 * (i % 3) / 2 : 0;
            wanted_trips[i] = string_loop_trip(&loop, ratios[i] * omega).delay;
        }
        KERNEL_PICK(string_find_partials)(&loop, omega, MAX_BEATS - 3, ratios, trips);
        for (int i = 0; i < MAX_BEATS - 3; i++) {
            ck_assert_double_eq_tol(ratios[i], wanted[i], 5e-5);
            ck_assert_double_eq_tol(trips[i] / wanted_trips[i], 1, 1e-3);
        }
    }
    player_free(&player);
}

TEST_EACH_SIMD(a_fading_sound_is_added_over_any_length) {
    for (int count = 0; count <= BLOCK_FRAMES; count += 7) {
        float to[BLOCK_FRAMES], from[BLOCK_FRAMES];
        for (int i = 0; i < BLOCK_FRAMES; i++)
            to[i] = from[i] = cosf(i);
        KERNEL_PICK(string_add_fading)(to, from, count, 0.5F, 0.01F);
        for (int i = 0; i < BLOCK_FRAMES; i++)
            ck_assert_double_eq_tol(to[i], cos(i) * (i < count ? 1.5 - 0.01 * i : 1), 1e-6);
        int16_t samples[BLOCK_FRAMES];
        for (int i = 0; i < BLOCK_FRAMES; i++) {
            samples[i] = (int16_t)(INT16_MAX * cos(i));
            to[i] = 1;
        }
        KERNEL_PICK(string_add_samples)(to, samples, count, 1e-5F, 1e-7F);
        for (int i = 0; i < BLOCK_FRAMES; i++)
            ck_assert_double_eq_tol(to[i], 1 + (i < count) * samples[i] * (1e-5 - 1e-7 * i), 1e-6);
    }
}

// A Catmull-Rom spline passes through any parabola exactly.
TEST_EACH_SIMD(a_pulse_is_read_between_its_samples_and_is_silent_past_its_ends) {
    enum { LENGTH = 100 };
    float table[LENGTH + 2 * PULSE_MARGIN];
    for (int i = 0; i < COUNT_OF(table); i++)
        table[i] = (float)pow((i - PULSE_MARGIN - 30) / 50.0, 2);
    for (int first = -40; first < 60; first += 13) {
        float to[BLOCK_FRAMES] = {1};
        KERNEL_PICK(string_read_pulse)(table + PULSE_MARGIN, LENGTH, first * 1.73, 1.73, 2, to);
        for (int i = 0; i < BLOCK_FRAMES; i++) {
            double place = (first + i) * 1.73,
                   wanted = place > 0 && place < LENGTH ? 2 * pow((place - 30) / 50, 2) : 0;
            if (place != 0)
                ck_assert_double_eq_tol(to[i], wanted + (i == 0), 1e-5);
        }
    }
}

TEST_EACH_SIMD(shelves_with_time_in_the_lanes_match_their_recursion) {
    ShelfFilter shelves[] = {{0.001F, 1, -1, 0.2F}, {0.4F, 0.3F, 0.7F, 0}, {1, 0, 1, 0}};
    double states[] = {0.2F, 0, 0};
    for (int round = 0; round < 3; round++) {
        float block[BLOCK_FRAMES];
        for (int i = 0; i < BLOCK_FRAMES; i++)
            block[i] = cosf(i * i + round);
        KERNEL_PICK(string_run_shelves)(shelves, COUNT_OF(shelves), block);
        for (int i = 0; i < BLOCK_FRAMES; i++) {
            double wanted = cos(i * i + round);
            for (int j = 0; j < COUNT_OF(shelves); j++) {
                states[j] += shelves[j].rate * (wanted - states[j]);
                wanted = shelves[j].direct * wanted + shelves[j].lowpassed * states[j];
            }
            ck_assert_double_eq_tol(block[i], wanted, 5e-6);
        }
    }
}

TEST_EACH_SIMD(any_number_of_keys_are_sorted) {
    for (int count = 1; count <= VOICE_BATCH; count += 9) {
        int32_t keys[VOICE_BATCH] = {0};
        uint8_t order[VOICE_BATCH] = {0};
        for (int i = 0; i < count; i++)
            keys[i] = i * 29 % 67 - 40;
        KERNEL_PICK(string_waveguide_sort)(keys, count, order);
        for (int i = 1; i < count; i++)
            ck_assert(order[i] < count && keys[order[i - 1]] < keys[order[i]]);
    }
}
