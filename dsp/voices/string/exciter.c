#include "dsp/voices/string/exciter.h"

#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "dsp/design/string/touch.h"

#include <string.h>

#define OFFSET_CORNER (1 / 6.0) // of the pitch: keeps the loop's mode at 0 Hz silent
#define TAIL_PERIODS 12         // after which a pole at that corner has fallen by 100 dB
#define PULSE_TAIL_PERIODS 8    // as many as are needed after a pulse's end, which is faint
#define SLOW_PERIODS 10         // after which that pole's tail would move a beat by under -95 dB

// At a variation of 1, echoes of this weight give each partial a standard deviation of 3 dB, and keep its
// mean.
#define VARIATION_WEIGHT 0.275
#define MOST_VARIATION_WEIGHT 0.6
#define KNOCK_DEVIATION_DB 3.0

float strike_knock_gain(const Strike *strike) {
    Random random = {~strike->seed};
    double deviate =
        random_between(&random, -1, 1) + random_between(&random, -1, 1) + random_between(&random, -1, 1);
    return (float)(strike->strength * strike->hardness *
                   db_to_gain(KNOCK_DEVIATION_DB * strike->variation * deviate));
}

// With those gains far below and far above its corner, which is a share of the rate.
static ShelfFilter shelf_of(double corner, double bass, double treble) {
    return (ShelfFilter){.rate = (float)-expm1(-TWO_PI * corner),
                         .direct = (float)treble,
                         .lowpassed = (float)(bass - treble)};
}

// `delay` is that of one frame, at the frequency in question.
static double shelf_power(const ShelfFilter *shelf, double complex delay) {
    double complex below = 1 - (1 - (double)shelf->rate) * delay;
    return squared_size(shelf->direct * below + (double)shelf->lowpassed * shelf->rate) / squared_size(below);
}

// An impulse starts a partial at 2 over its round trip. Dispersion shortens that for the upper partials,
// which the treble shelf makes up for.
static void choose_shelves(Exciter *exciter, const StringPatch *patch, const StringKey *key,
                           const Strike *strike) {
    double pitch = strike->hz / patch->rate;
    ShelfFilter *shelf = exciter->shelves;
    if (patch->touch.type == STRING_PLUCK)
        *shelf++ = shelf_of(OFFSET_CORNER * pitch, 1, 0);
    if (strike->hardness < 1) {
        shelf[0] = shelf[1] = shelf_of(touch_felt_hz(strike->hardness, strike->hz) / patch->rate, 1, 0);
        shelf += 2;
    }
    if (strike->tilt_db != 0)
        *shelf++ = shelf_of(TILT_CORNER * pitch, 1, db_to_gain(strike->tilt_db));
    *shelf++ = exciter->input_shelves[0] = shelf_of(key->treble_ratio * pitch, 1, key->treble_trip);
    *shelf++ = exciter->input_shelves[1] = shelf_of(OFFSET_CORNER * pitch, 0, 1);
    exciter->shelf_count = (int)(shelf - exciter->shelves);
}

// Echoes at random places within a period raise and lower each partial apart from its neighbours. Returns the
// longest delay.
static int choose_echoes(Exciter *exciter, const Strike *strike, double period, double weight) {
    Echo *echoes = exciter->echoes;
    Random random = {strike->seed};
    double returned = touch_comb_share(strike->position) / 2;
    double stray = clamp(VARIATION_WEIGHT * strike->variation, 0, MOST_VARIATION_WEIGHT);
    int count = 0, longest = 0, return_delay = max_int(1, (int)lround(strike->position * period));
    echoes[count++] = (Echo){0, (float)weight};
    for (int i = 0; stray > 0 && i < VARIATION_ECHOES; i++) { // one in each third, so that no two add up
        longest =
            max_int(longest + 1, (int)(period * (i + random_between(&random, 0.1, 0.9)) / VARIATION_ECHOES));
        echoes[count++] = (Echo){longest, (float)(weight * (random_below(&random, 2) ? stray : -stray))};
    }
    for (int i = 0; returned > 0 && i < count; i++) {
        echoes[count + i] = (Echo){echoes[i].delay + return_delay, (float)(-returned * echoes[i].weight)};
        echoes[i].weight *= (float)(1 - returned);
    }
    exciter->echo_count = returned > 0 ? 2 * count : count;
    return longest + return_delay;
}

void exciter_start(Exciter *exciter, const StringPatch *patch, const StringKey *key, const Strike *strike,
                   double round_trip) {
    double period = patch->rate / strike->hz, power = 1;
    double complex delay = cexp(-I * (TWO_PI / period));
    choose_shelves(exciter, patch, key, strike);
    for (int i = exciter->shelf_count - 1; i >= 0; i--) {
        power *= shelf_power(&exciter->shelves[i], delay);
        if (i == exciter->shelf_count - INPUT_SHELVES)
            exciter->input_weight = (float)(round_trip / 2 / sqrt(power) * db_to_gain(STRING_IMPULSE_DB));
    }
    double level = touch_source_level(patch->touch.type, strike->position, strike->hz,
                                      touch_felt_hz(strike->hardness, strike->hz));
    exciter->table = patch->pulse.count ? pulse_table_for(&patch->pulse, period) : NULL;
    exciter->table_step = exciter->table ? exciter->table->per_period / period : 1;
    double weight = round_trip / 2 / sqrt(power) * strike->strength * level * exciter->table_step;
    int pulse_periods = exciter->table ? PULSE_PERIODS : 0;
    exciter->age = 0;
    exciter->source_frames =
        choose_echoes(exciter, strike, period, weight) + 2 + (int)(pulse_periods * period);
    exciter->frames =
        max_int((int)(TAIL_PERIODS * period), exciter->source_frames + (int)(PULSE_TAIL_PERIODS * period));
    exciter->swift_frames = max_int((int)(SLOW_PERIODS * period), exciter->source_frames);
}

void exciter_inherit(Exciter *exciter, const Exciter *old) {
    exciter->age = exciter_sounds(old) ? old->age : exciter->frames;
    for (int back = 1; back <= min_int(exciter->shelf_count, old->shelf_count); back++)
        exciter->shelves[exciter->shelf_count - back].state = old->shelves[old->shelf_count - back].state;
    for (int i = 0; i < INPUT_SHELVES; i++)
        exciter->input_shelves[i].state = old->input_shelves[i].state;
    memcpy(exciter->ahead, old->ahead, sizeof exciter->ahead);
}

static void make_block(Exciter *exciter) {
    const PulseTable *table = exciter->table;
    memset(exciter->ahead, 0, sizeof exciter->ahead);
    for (int i = 0; !exciter_has_struck(exciter) && i < exciter->echo_count; i++) {
        const Echo *echo = &exciter->echoes[i];
        int age = exciter->age - echo->delay;
        ReadPulseKernel *read = KERNEL_PICK(string_read_pulse);
        if (age > -BLOCK_FRAMES && table)
            read(table->samples + PULSE_MARGIN, PULSE_PERIODS * table->per_period, age * exciter->table_step,
                 exciter->table_step, echo->weight, exciter->ahead);
        else if (age > -BLOCK_FRAMES && age <= 0)
            exciter->ahead[-age] += echo->weight;
    }
    KERNEL_PICK(string_run_shelves)(exciter->shelves, exciter->shelf_count, exciter->ahead);
}

static inline float run_shelf(ShelfFilter *shelf, float input) {
    shelf->state = (1 - shelf->rate) * shelf->state + shelf->rate * input;
    return shelf->direct * input + shelf->lowpassed * shelf->state;
}

static void add_input(Exciter *exciter, int begin, int end, const float *input, float *row) {
    ShelfFilter treble = exciter->input_shelves[0],
                offset = exciter->input_shelves[1]; // these stay in registers
    float weight = exciter->input_weight;
    for (int frame = begin; frame < end; frame++)
        row[frame] += run_shelf(&offset, run_shelf(&treble, weight * input[frame]));
    exciter->input_shelves[0] = treble;
    exciter->input_shelves[1] = offset;
}

void exciter_render(Exciter *exciter, int begin, int end, const float *input, float *row) {
    int frame = begin;
    for (int count; frame < end && exciter_sounds(exciter); frame += count, exciter->age += count) {
        int made = exciter->age % BLOCK_FRAMES;
        if (made == 0)
            make_block(exciter);
        count = min_int(min_int(end - frame, BLOCK_FRAMES - made), exciter->frames - exciter->age);
        memcpy(row + frame, exciter->ahead + made, sizeof(float) * count);
    }
    if (frame < end)
        memset(row + frame, 0, sizeof(float) * (end - frame));
    if (input)
        add_input(exciter, begin, end, input, row);
}
