#include "dsp/base/random.h"
#include "dsp/voices/room/network.h"
#include "tests/unit/support/test.h"

#include <stdlib.h>

enum { RATE = 22050, CHANNELS = 19 };

static RoomModel hall(void) {
    static CurvePoint decays[] = {{125, 1.6}, {1000, 1.2}, {8000, 0.4}},
                      colour[] = {{100, -6}, {400, 0}, {8000, -18}};
    return (RoomModel){.decays = {decays, 3}, .colour = {colour, 3}, .size = 4, .pre_delay = 0.007};
}

static RoomPatch *design(const RoomModel *room, double rate) {
    RoomPatch *patch;
    ASSERT_OK((patch = room_patch_design(room, rate, NULL, &error)));
    return patch;
}

// ---- The network as its diagram has it, a sample at a time

enum { REFERENCE_FRAMES = 40 * BLOCK_FRAMES };

typedef struct {
    double input[REFERENCE_FRAMES], lines[ROOM_LINES][REFERENCE_FRAMES];
    double colour[SECTION_LANES][2], loss[ROOM_LOSS_SECTIONS][ROOM_LINES][2];
} Reference;

static double run_section(const SectionLanes *lanes, int lane, double *state, double input) {
    double value = state[0], slope = state[1];
    state[0] = value + lanes->step[lane] * slope;
    state[1] = lanes->keep[lane] * slope + lanes->step[lane] * (input - value);
    return lanes->value_gain[lane] * value + lanes->slope_gain[lane] * slope;
}

static double past(const double *samples, int frame) {
    return frame < 0 ? 0 : samples[frame];
}

static int hadamard(int row, int column) {
    return __builtin_parity(row & column) ? -1 : 1;
}

static void reference_step(Reference *state, const RoomPatch *patch, int frame, double input) {
    state->input[frame] = patch->colour.direct * input;
    for (int i = 0; i < SECTION_LANES; i++)
        state->input[frame] += run_section(&patch->colour.sections, i, state->colour[i], input);
    for (int line = 0; line < ROOM_LINES; line++) {
        double end = past(state->lines[line], frame - patch->delays.lines[line]);
        double sum = patch->loss.direct[line] * end +
                     patch->input_gains[line] * past(state->input, frame - patch->delays.inputs[line]);
        for (int i = 0; i < ROOM_LOSS_SECTIONS; i++)
            sum += patch->loss.depth[line] *
                   run_section(&patch->loss.sections[i], line, state->loss[i][line], end);
        for (int other = 0; other < ROOM_LINES; other++)
            state->lines[other][frame] += hadamard(other, line) * sum / 4;
    }
}

static double reference_output(const Reference *state, const RoomPatch *patch, int frame, int channel) {
    int set = channel / ROOM_LINES;
    double sum = 0;
    for (int line = 0; line < ROOM_LINES; line++)
        sum += hadamard(channel % ROOM_LINES, line) * patch->tap_gains[set][line] *
               past(state->lines[line], frame - patch->delays.taps[set][line]);
    return sum / sqrt(CHANNELS);
}

TEST_EACH_SIMD(the_kernels_play_the_plain_network) {
    RoomModel room = hall();
    RoomPatch *patch = design(&room, RATE);
    RoomNetwork *network = memory_resident(room_network_size(patch));
    Reference *reference = calloc(1, sizeof *reference);
    _Alignas(CACHE_LINE) BlockRow input, rows[CHANNELS];
    Random random = {1};
    double worst = 0, peak = 0;
    for (int block = 0; block < REFERENCE_FRAMES; block += BLOCK_FRAMES) {
        for (int at = 0; at < BLOCK_FRAMES; at++)
            reference_step(reference, patch, block + at, input[at] = random_normal(&random));
        room_network_run(network, patch, input, rows, CHANNELS);
        for (int i = 0; i < CHANNELS * BLOCK_FRAMES; i++) {
            double wanted = reference_output(reference, patch, block + i % BLOCK_FRAMES, i / BLOCK_FRAMES);
            double off = fabs(rows[i / BLOCK_FRAMES][i % BLOCK_FRAMES] - wanted);
            worst = off <= worst ? worst : off;
            peak = fmax(peak, fabs(wanted));
        }
    }
    ck_assert_double_gt(peak, 0.1);
    ck_assert_double_lt(worst, 1e-4 * peak);
    free(reference);
    free(network);
    free(patch);
}

// ---- Designs

TEST_LOOP(the_design_follows_both_curves_at_any_rate, 3) {
    double rate = (double[]){22050, 48000, 192000}[_i];
    RoomModel room = hall();
    room.size = 15;
    RoomPatch *patch = design(&room, rate);
    for (int step = 0; step < 22; step++) {
        double hz = 63 * exp2(step / 3.0);
        ck_assert_double_eq_tol(room_patch_t60(patch, hz) / curve_at(&room.decays, hz), 1, 0.08);
        ck_assert_double_eq_tol(gain_to_db(colour_filter_gain(&patch->colour, hz, rate)),
                                curve_at(&room.colour, hz), 1);
    }
    free(patch);
}

static double random_ratio(Random *random, double low, double high) {
    return exp(random_between(random, log(low), log(high)));
}

// Jagged, over the whole range of each field.
static RoomModel wild_room(Random *random, CurvePoint *decays, CurvePoint *colour) {
    int count = 1 + random_below(random, random_below(random, 2) ? 6 : MAX_ROOM_POINTS);
    double hz = random_ratio(random, 1, 1000), shortest = random_ratio(random, 0.001, 100);
    for (int i = 0; i < count; i++) {
        decays[i] = (CurvePoint){hz, random_below(random, 8) ? random_ratio(random, shortest, 3600) : 3600};
        colour[i] = (CurvePoint){hz, random_between(random, -MAX_COLOUR_DB, MAX_COLOUR_DB)};
        hz *= random_ratio(random, 1, pow(5000, 1.0 / count));
    }
    return (RoomModel){.decays = {decays, count},
                       .colour = {colour, count},
                       .size = random_ratio(random, MIN_ROOM_SIZE, MAX_ROOM_SIZE),
                       .pre_delay = random_between(random, 0, 0.02)};
}

static double loudest_line_gain(const RoomPatch *patch, Random *random) {
    double most = 0;
    for (int i = 0; i < 100 * ROOM_LINES; i++) {
        int line = i % ROOM_LINES;
        double complex sum = 0;
        double tangent = random_ratio(random, 1e-4, 100);
        for (int k = 0; k < ROOM_LOSS_SECTIONS; k++)
            sum += section_lanes_response(&patch->loss.sections[k], line, tangent);
        double gain = cabs(patch->loss.direct[line] + patch->loss.depth[line] * sum);
        most = gain <= most ? most : gain;
    }
    return most;
}

// The whole response has an energy near 1, so no part of it can have much more.
TEST_LOOP(no_curve_gives_nan_or_grows, 16) {
    Random random = {_i};
    CurvePoint decays[MAX_ROOM_POINTS], colour[MAX_ROOM_POINTS];
    RoomModel room = wild_room(&random, decays, colour);
    RoomPatch *patch = design(&room, _i % 2 ? 48000 : RATE);
    ck_assert_double_lt(loudest_line_gain(patch, &random), 1);
    RoomNetwork *network = memory_resident(room_network_size(patch));
    _Alignas(CACHE_LINE) BlockRow input = {1}, row;
    double energy = 0;
    unsigned long mode = simd_flush_subnormals();
    for (int block = 0; block < 1000 && room_network_run(network, patch, input, &row, 1); block++) {
        input[0] = 0;
        for (int at = 0; at < BLOCK_FRAMES; at++)
            energy += row[at] * row[at];
    }
    simd_restore_mode(mode);
    ck_assert_double_lt(energy, 10);
    free(network);
    free(patch);
}

TEST(it_rests_once_the_tail_has_gone_and_not_during_the_pre_delay) {
    RoomModel room = {.decays = {&(CurvePoint){500, 0.2}, 1}, .size = 5, .pre_delay = MAX_PRE_DELAY};
    RoomPatch *patch = design(&room, RATE);
    RoomNetwork *network = memory_resident(room_network_size(patch));
    _Alignas(CACHE_LINE) BlockRow input = {0}, row;
    ck_assert(!room_network_run(network, patch, input, &row, 1));
    input[0] = 1;
    int frames = BLOCK_FRAMES, first = 0, last = 0;
    for (; frames < 2 * RATE && room_network_run(network, patch, input, &row, 1); frames += BLOCK_FRAMES) {
        input[0] = 0;
        for (int at = 0; at < BLOCK_FRAMES; at++)
            if (fabsf(row[at]) > SILENCE) {
                last = frames + at;
                first = first ? first : last;
            }
    }
    ck_assert_double_eq_tol((double)first / RATE, MAX_PRE_DELAY + 0.001, 0.001);
    ck_assert_double_eq_tol((double)(last - first) / RATE, 0.3, 0.05);
    ck_assert_int_lt(frames, last + 0.7 * RATE);
    free(network);
    free(patch);
}
