#include "dsp/base/random.h"
#include "dsp/voices/bow/bell_bow.h"
#include "dsp/voices/bow/rosin.h"
#include "dsp/voices/bow/string_bow.h"
#include "tests/unit/support/test.h"

#include <stdlib.h>

static const double RATE = 48000;

static double plain_pull(double to_stick, double force, double slip, double grain, uint32_t *seed) {
    *seed = *seed * 1664525U + 1013904223U;
    double most = force * fabs(1 + grain * (int32_t)*seed * 0x1p-31) *
                  (SLIDING_GRIP + HALF_GRIP_SLIP / (HALF_GRIP_SLIP + slip));
    return clamp(to_stick, -most, most);
}

static double plain_read(const BowLine *line, int steps_left) {
    double place = line->head + line->size - (line->delay - (double)line->slope * steps_left);
    int first = (int)place;
    return (first + 1 - place) * line->samples[first % line->size] +
           (place - first) * line->samples[(first + 1) % line->size];
}

static void plain_write(BowLine *line, double value) {
    line->samples[line->head] = (float)value;
    line->head = (line->head + 1) % line->size;
}

static double plain_lowpass(float *state, double tangent, double damping, double input) {
    double high = (input - (damping + tangent) * state[0] - state[1]) / (1 + tangent * (damping + tangent));
    double band = state[0] + tangent * high, low = state[1] + tangent * band;
    state[0] = (float)(band + tangent * high);
    state[1] = (float)(low + tangent * band);
    return low;
}

static void plain_block(StringBow *bow) {
    const float *controls = bow->controls;
    double bridge = bow->states[BOW_FROM_BRIDGE], nut = bow->states[BOW_FROM_NUT],
           slip = bow->states[BOW_SLIP];
    double offset = bow->states[BOW_OFFSET], wound = bow->states[BOW_WOUND];
    uint32_t seed;
    memcpy(&seed, &bow->states[BOW_SEED], sizeof seed);
    for (int step = 1, steps = BLOCK_FRAMES * bow->steps; step <= steps; step++) {
        bridge += controls[BOW_BRIDGE_RATE] * (-plain_read(&bow->to_bridge, steps - step) - bridge);
        nut += controls[BOW_NUT_RATE] * (-NUT_REFLECTION * plain_read(&bow->to_nut, steps - step) - nut);
        double free_slip =
            controls[BOW_SPEED] + (double)step * controls[BOW_SPEED_SLOPE] + TWIST * wound - bridge - nut;
        double pull = plain_pull(free_slip / (1 + TWIST),
                                 controls[BOW_FORCE] + (double)step * controls[BOW_FORCE_SLOPE], slip,
                                 controls[BOW_GRAIN], &seed);
        slip += controls[BOW_ROSIN_RATE] * (fabs(free_slip - (1 + TWIST) * pull) - slip);
        wound += controls[BOW_WINDING_RATE] * (pull - wound);
        plain_write(&bow->to_bridge, nut + pull);
        plain_write(&bow->to_nut, bridge + pull);
        double heard = bridge;
        for (int i = 0; i < 2; i++)
            heard = plain_lowpass(bow->states + BOW_TOP + 2 * i, controls[BOW_TOP_TANGENT],
                                  2 * cos((2 * i + 1) * M_PI / 8), heard);
        if (step % bow->steps)
            continue;
        int frame = step / bow->steps;
        double before = offset;
        offset += controls[BOW_OFFSET_RATE] * (heard - offset);
        bow->sound[frame - 1] = (float)((controls[BOW_GAIN] + (double)frame * controls[BOW_GAIN_SLOPE]) *
                                        (heard - (before + offset) / 2));
    }
}

// Each block starts from the kernel's own state, since friction would magnify rounding over many.
TEST_EACH_SIMD(bending_strings_in_lanes_match_a_plain_one_and_take_nothing_from_their_neighbours) {
    enum { COUNT = 21 };
    StringBow *bows[COUNT], *plain = memory_resident(string_bow_size(RATE)),
                            *alone = memory_resident(string_bow_size(RATE));
    BowStroke strokes[COUNT];
    Random random = {3};
    for (int i = 0; i < COUNT; i++) {
        strokes[i] =
            (BowStroke){i < 18 ? 100 + 25 * i : 200 * (i - 14), (float)random_between(&random, 0.1, 1), 0.7F,
                        (float)random_between(&random, 0.1, 0.2), 2};
        string_bow_start(bows[i] = memory_resident(string_bow_size(RATE)), RATE, &strokes[i], i);
    }
    double worst = 0, peak = 0;
    for (int block = 0; block < 4 * COUNT; block++) {
        for (int i = 0; i < COUNT; i++) {
            strokes[i].hz *= i % 2 ? 1.004 : 0.996;
            string_bow_plan(bows[i], &strokes[i]);
        }
        const StringBow *tried = bows[block % COUNT];
        string_bow_copy(plain, tried);
        string_bow_copy(alone, tried);
        string_bows_play(bows, COUNT);
        string_bows_play(&alone, 1);
        plain_block(plain);
        ck_assert_mem_eq(alone->sound, tried->sound, sizeof alone->sound);
        for (int n = 0; n < BLOCK_FRAMES; n++) {
            worst = fmax(worst, fabsf(tried->sound[n] - plain->sound[n]));
            peak = fmax(peak, tried->sound[n]);
        }
    }
    ck_assert_double_gt(peak, 0.05);
    ck_assert_double_lt(worst, 1e-4);
    for (int i = 0; i < COUNT; i++)
        free(bows[i]);
    free(plain);
    free(alone);
}

TEST_EACH_SIMD(rubbed_modes_match_plain_ones) {
    RubbedModes modes = {.force = 0.05F, .force_slope = 0.001F, .grain = 0.2F, .seed = 5};
    double complex whole[BOWED_MODES], added[BOWED_MODES] = {0}, w[BOWED_MODES];
    for (int i = 0; i < BOWED_MODES; i++) {
        whole[i] = 0.4 * cexp(I * i * i);
        w[i] = cexp(-0.001 * i + I * 0.03 * (i + 1));
        modes.z_re[i] = (float)creal(whole[i]);
        modes.z_im[i] = (float)cimag(whole[i]);
        modes.w_re[i] = (float)creal(w[i]);
        modes.w_im[i] = (float)cimag(w[i]);
        modes.share[i] = (float)(i + 1) / 136;
        modes.drag[i] = 0.001F * (float)i;
        modes.output[i] = 1 / (float)(i + 1);
    }
    RubbedModes plain = modes;
    float output[BLOCK_FRAMES] = {0}, added_re[BOWED_MODES], added_im[BOWED_MODES];
    KERNEL_PICK(bell_bow_rub)(&modes, BLOCK_FRAMES, output, added_re, added_im);
    for (int n = 0; n < BLOCK_FRAMES; n++) {
        double slip = 1, sound = 0;
        for (int i = 0; i < BOWED_MODES; i++)
            slip -= cimag(whole[i]);
        double pull = plain_pull(slip, plain.force + (n + 1.0) * plain.force_slope, fabs(slip), plain.grain,
                                 &plain.seed);
        for (int i = 0; i < BOWED_MODES; i++) {
            double kick = pull * plain.share[i] - plain.drag[i] * cimag(whole[i]);
            sound += plain.output[i] * (cimag(added[i]) + kick / 2);
            whole[i] = (whole[i] + I * kick) * w[i];
            added[i] = (added[i] + I * kick) * w[i];
        }
        ck_assert_double_eq_tol(output[n], sound, 1e-5);
    }
    for (int i = 0; i < BOWED_MODES; i++)
        ck_assert_double_lt(cabs(added_re[i] + I * added_im[i] - added[i]), 1e-5);
}

// It plans without playing, since a line takes hundreds of blocks to grow to its longest.
TEST_LOOP(lines_keep_within_their_memory_through_any_leaps, 2) {
    double rate = _i ? MIN_RATE : RATE;
    size_t size = string_bow_size(rate);
    StringBow *bow = memory_resident(size);
    Random random = {_i};
    BowStroke stroke = {440, 0.5F, 1, 0.1F, 1};
    string_bow_start(bow, rate, &stroke, 0);
    bool fits = true;
    for (int leap = 0; leap < 400; leap++) {
        stroke.hz = (double[]){1, 30, 300, 3000, 30000}[random_below(&random, 5)];
        stroke.position = (float)random_between(&random, -0.2, 0.5);
        stroke.dulling = (float)exp(random_between(&random, -5, 5));
        for (int block = (int)exp(random_between(&random, 0, 7.5)); block > 0; block--) {
            bow->states[BOW_REGULAR_SLIPS] = 9;
            bow->states[BOW_LATENESS] = leap % 2 ? 50 : -50;
            string_bow_plan(bow, &stroke);
            const BowLine *bridge = &bow->to_bridge, *nut = &bow->to_nut;
            fits &= bridge->samples + bridge->size + BOW_LINE_MIRROR <= nut->samples;
            fits &= (const char *)(nut->samples + nut->size + BOW_LINE_MIRROR) <= (const char *)bow + size;
            fits &= bridge->delay > 2 && nut->delay > 2;
        }
    }
    ck_assert(fits);
    free(bow);
}
