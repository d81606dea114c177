#include "dsp/voices/string/exciter.h"

#include "dsp/base/units.h"

#include <string.h>

#define PLUCK_DB (-18.0)
#define HAMMER_DB (-18.0)
#define SOFTEST_HZ 300.0        // the felt's cutoff above the note, at hardness 0
#define BRIGHTEST_HZ 12000.0    // partials above this do not count toward a hammer's loudness
#define OFFSET_CORNER (1 / 6.0) // of the pitch: keeps the loop's mode at 0 Hz silent
#define FULL_COMB_POSITION 0.1
#define TAIL_PERIODS 12 // after which a pole at that corner has fallen by 100 dB

static OnePole one_pole(double hz, double rate) {
    return (OnePole){.rate = -expm1(-TWO_PI * hz / rate)};
}

static double complex lowpass_response(OnePole pole, double complex delay) {
    return pole.rate / (1 - (1 - pole.rate) * delay);
}

static inline float lowpass(OnePole *pole, float input) {
    return pole->state = (1 - pole->rate) * pole->state + pole->rate * input;
}

// How far the partials take the weights of their position. Those weights all tend to 0 at the string's end,
// where a position of 0 means that there are none. So they fade in from there.
static double comb_share(double position) {
    double part = clamp(position / FULL_COMB_POSITION, 0, 1);
    return part * part * (3 - 2 * part);
}

// The partials' level before the weights of position and felt. A pluck and a hammer are about as loud at any
// pitch, position and hardness.
static double source_level(const StringTouch *touch, const Strike *strike, double felt_hz) {
    switch (touch->type) {
    case STRING_PLUCK: {
        double boost = 1 / sqrt(sin(M_PI * fmax(strike->position, FULL_COMB_POSITION)));
        return db_to_gain(PLUCK_DB) * (1 + comb_share(strike->position) * (boost - 1));
    }
    case STRING_HAMMER:
        return db_to_gain(HAMMER_DB) * sqrt(strike->hz / fmin(felt_hz, strike->hz + BRIGHTEST_HZ));
    case STRING_RECORDED:
        return 1;
    default:
        return db_to_gain(STRING_IMPULSE_DB);
    }
}

void exciter_start(Exciter *exciter, const StringPatch *patch, const StringKey *key, const Strike *strike,
                   double round_trip) {
    double period = patch->rate / strike->hz, softness = 1 - strike->hardness;
    double felt_hz = strike->hz + SOFTEST_HZ / fmax(softness * softness, 1e-9);
    OnePole slow = one_pole(OFFSET_CORNER * strike->hz, patch->rate), felt = one_pole(felt_hz, patch->rate);
    *exciter = (Exciter){
        .frames = (int)((PULSE_PERIODS * (patch->pulse.count > 0) + TAIL_PERIODS) * period),
        .echo = max_int(1, (int)lround(strike->position * period)),
        .pluck = patch->touch.type == STRING_PLUCK ? slow : (OnePole){.rate = 1},
        .felt = {felt, felt},
        .treble = one_pole(key->treble_ratio * strike->hz, patch->rate),
        .treble_gain = key->treble_trip,
        .offset = slow,
    };
    // An impulse starts a partial at 2 over its round trip. Dispersion shortens that for the upper partials,
    // which the treble shelf makes up for.
    double complex delay = cexp(-I * (TWO_PI / period));
    double complex shelf =
        key->treble_trip + (1 - key->treble_trip) * lowpass_response(exciter->treble, delay);
    double unit = round_trip / 2 / cabs(shelf * (1 - lowpass_response(slow, delay)));
    double weight =
        unit * strike->strength * source_level(&patch->touch, strike, felt_hz) /
        (cabs(lowpass_response(exciter->pluck, delay)) * squared_size(lowpass_response(felt, delay)));
    if (patch->pulse.count) {
        exciter->table = pulse_table_for(&patch->pulse, period);
        exciter->table_step = exciter->table->per_period / period;
        weight *= exciter->table_step;
    }
    exciter->source_frames = exciter->echo + 2 + (exciter->table ? (int)(PULSE_PERIODS * period) : 0);
    exciter->echo_weight = weight * comb_share(strike->position) / 2;
    exciter->weight = weight - exciter->echo_weight;
    exciter->input_weight = unit * db_to_gain(STRING_IMPULSE_DB);
}

void exciter_inherit(Exciter *exciter, const Exciter *old) {
    exciter->age = exciter_sounds(old) ? old->age : exciter->frames;
    exciter->pluck.state = old->pluck.state;
    exciter->felt[0].state = old->felt[0].state;
    exciter->felt[1].state = old->felt[1].state;
    exciter->treble.state = old->treble.state;
    exciter->offset.state = old->offset.state;
}

static inline float source_at(const Exciter *exciter, int age) {
    if (!exciter->table || age < 0)
        return age == 0;
    double place = age * exciter->table_step;
    if (place >= PULSE_PERIODS * exciter->table->per_period)
        return 0;
    const float *near = exciter->table->samples + PULSE_MARGIN + (int)place;
    float part = place - (int)place; // Catmull-Rom
    float cubic = 3 * (near[0] - near[1]) + near[2] - near[-1];
    float square = 2 * near[-1] - 5 * near[0] + 4 * near[1] - near[2];
    return near[0] + part / 2 * (near[1] - near[-1] + part * (square + part * cubic));
}

static void render_source(const Exciter *exciter, int count, float *wave) {
    for (int i = 0; i < count; i++)
        wave[i] = exciter->weight * source_at(exciter, exciter->age + i);
    for (int i = 0; exciter->echo_weight != 0 && i < count; i++)
        wave[i] -= exciter->echo_weight * source_at(exciter, exciter->age + i - exciter->echo);
}

static inline float shape(Exciter *exciter, float sample) {
    sample = exciter->treble_gain * sample + (1 - exciter->treble_gain) * lowpass(&exciter->treble, sample);
    return sample - lowpass(&exciter->offset, sample);
}

void exciter_render(Exciter *exciter, int begin, int end, const float *input, float *row) {
    int own_end = begin + min_int(end - begin, max_int(0, exciter->frames - exciter->age));
    memset(row + begin, 0, sizeof(float) * (end - begin));
    if (exciter->age < exciter->source_frames)
        render_source(exciter, own_end - begin, row + begin);
    Exciter local = *exciter; // stays in registers, though `row` might alias it
    for (int frame = begin; frame < own_end; frame++) {
        float own = lowpass(&local.felt[1], lowpass(&local.felt[0], lowpass(&local.pluck, row[frame])));
        row[frame] = shape(&local, input ? own + local.input_weight * input[frame] : own);
    }
    for (int frame = own_end; input && frame < end; frame++)
        row[frame] = shape(&local, local.input_weight * input[frame]);
    local.age += own_end - begin;
    *exciter = local;
}
