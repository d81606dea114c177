#include "dsp/voices/bow/string_bow.h"

#include "dsp/base/curve.h"
#include "dsp/base/random.h"
#include "dsp/voices/bow/rosin.h"

#include <string.h>

#define LOWEST_HZ 16.0
#define NEAREST_POSITION 0.04
#define FARTHEST_POSITION 0.25

// A period has at least so many steps, and the way to the bridge and back so many.
#define PERIOD_STEPS 80.0
#define BRIDGE_STEPS 9.5
#define SHORTEST_DELAY 6.5F
enum { MOST_STEPS = 16 };

#define ROSIN_LAG 0.083 // of the time that a slip lasts

// In periods.
#define PRESSING_PERIODS 0.2
#define SPEEDING_PERIODS 2.8
#define WINDING_PERIODS 2.0
#define BITE_PERIODS 8.0

// The partial at which each end's lowpass turns, at the usual position.
#define DULLEST_CORNER 12.0
#define BRIGHTEST_CORNER 40.0

#define FULL_GAIN 0.45 // the first partial is then at about -18 dB, as a pluck's is
#define USUAL_SPEED 0.7
#define GRAIN 0.025
#define CRUSHED_GRAIN 0.3  // more, under a bow that is too heavy
#define OFFSET_CORNER 0.15 // of the pitch
#define LIFT_SECONDS 0.004

// Forces are in units of Schelleng's greatest, for the bow's speed and position.
#define MOST_FORCE 2.4
#define BITE_FORCE 0.48 // at which a string settles soonest
#define LIGHTEST_BITTEN 0.085
#define WHOLLY_BITTEN 0.12
enum { CAUGHT_SLIPS = 6 };

// Once all that moves in a block comes to less than this, the stroke is looked at only now and then.
#define STEADY 0.004F
enum { RESTING_BLOCKS = 7 };

#define EAR 0.06F // the share of a slip's lateness that is taken off the string's length
#define MOST_SHORTENING 0.05

static CurvePoint force_points[] = {{0, 0},     {0.1, 0.045}, {0.2, 0.075}, {0.3, 0.18},    {0.5, 0.32},
                                    {0.7, 0.5}, {0.8, 0.7},   {0.9, 1.7},   {1, MOST_FORCE}};
static const Curve FORCES = {force_points, COUNT_OF(force_points)};

// In steps.
static double longest_length(double rate) {
    return rate * ((1 + MOST_SHORTENING) / LOWEST_HZ);
}

static int bridge_room(double rate) {
    return bow_line_room(FARTHEST_POSITION * longest_length(rate) + 1);
}

size_t string_bow_size(double rate) {
    return sizeof(StringBow) + sizeof(float) * (bridge_room(rate) + bow_line_room(longest_length(rate)));
}

static bool same_stroke(const BowStroke *a, const BowStroke *b) {
    return a->hz == b->hz && a->force == b->force && a->speed == b->speed && a->position == b->position &&
           a->dulling == b->dulling;
}

// The hand makes up for three quarters of what the speed does to the range of force. So the same setting
// plays at any speed, and is still heavier for a slow bow than for a fast one.
static void take_stroke(StringBow *bow, const BowStroke *stroke) {
    bow->stroke = *stroke;
    bow->period = bow->rate / clamp(stroke->hz, LOWEST_HZ, 0.4 * bow->rate);
    double nearest = clamp(BRIDGE_STEPS / (MOST_STEPS * bow->period), NEAREST_POSITION, FARTHEST_POSITION);
    bow->position = (float)clamp(stroke->position, nearest, FARTHEST_POSITION);
    double slowness = sqrt(sqrt(USUAL_SPEED / clamp(stroke->speed, 0.1, 1)));
    double nearness = sqrt(USUAL_BOW_POSITION / bow->position);
    double force = clamp(curve_at(&FORCES, stroke->force) * slowness * clamp(nearness, 0, 1), 0, MOST_FORCE);
    bow->bite_force = (float)(BITE_FORCE * sqrt(nearness));
    bow->wanted_force = (float)force;
    bow->corner = (float)(nearness * nearness *
                          clamp(BRIGHTEST_CORNER / sqrtf(stroke->dulling), DULLEST_CORNER, BRIGHTEST_CORNER));
    // The bridge feels more of a bow that is near it.
    bow->wanted_gain = (float)(FULL_GAIN * stroke->speed * sqrt(nearness));
}

// In frames, for a string that is so long.
static int steps_needed(double period, double position) {
    double needed = clamp(BRIDGE_STEPS / position, PERIOD_STEPS, INFINITY);
    int steps = 1;
    while (steps < MOST_STEPS && steps * period < needed)
        steps *= 2;
    return steps;
}

// A wave takes the longer to tear the string loose the harder the bow presses, which flattens the note. This
// much is foreseen, and the rest is found by ear.
static double flattening(double force) {
    double held = clamp(force, 0, 0.7);
    return held * (0.009 + 0.012 * held);
}

typedef struct {
    float to_bridge, to_nut;
} Delays;

// Sets the filters, and gives the lines what they leave of the period. A lowpass of rate 1 / (1 + d) delays
// by d.
static Delays set_ends(StringBow *bow, double period_now) {
    double period = bow->steps * bow->period, corner = 1 / (TWO_PI * bow->corner);
    double at_nut = period_now * corner, at_bridge = period_now * clamp(corner, 0, 0.2 * bow->position);
    bow->controls[BOW_NUT_RATE] = (float)(1 / (1 + at_nut));
    bow->controls[BOW_BRIDGE_RATE] = (float)(1 / (1 + at_bridge));
    bow->controls[BOW_PERIOD] = (float)period;
    // On the way down from a high note, it still has more steps in a frame than it has room for at the end.
    double length =
        clamp(period * (1 - flattening(bow->force) - bow->shortening), 0, longest_length(bow->rate));
    double to_bridge = clamp(bow->position * length - at_bridge, SHORTEST_DELAY, INFINITY);
    return (Delays){(float)to_bridge,
                    (float)clamp(length - to_bridge - at_bridge - at_nut, BOW_TILE + 3, INFINITY)};
}

// What depends on the length of a step.
static void set_steps(StringBow *bow, int steps) {
    bow->steps = steps;
    bow->controls[BOW_TOP_TANGENT] = (float)tan(M_PI * fmin(16000 / bow->rate, 0.36) / steps);
}

void string_bow_start(StringBow *bow, double rate, const BowStroke *stroke, uint64_t seed) {
    memset(bow, 0, sizeof *bow);
    bow->rate = rate;
    bow->bite = 1;
    take_stroke(bow, stroke);
    set_steps(bow, steps_needed(bow->period, bow->position));
    uint32_t bits = (uint32_t)random_bits(&(Random){seed});
    memcpy(&bow->states[BOW_SEED], &bits, sizeof bits);
    Delays delays = set_ends(bow, bow->steps * bow->period);
    float *memory = (float *)(bow + 1);
    bow_line_start(&bow->to_bridge, memory, delays.to_bridge);
    bow_line_start(&bow->to_nut, memory + bridge_room(rate), delays.to_nut);
}

void string_bow_copy(StringBow *bow, const StringBow *old) {
    *bow = *old;
    float *memory = (float *)(bow + 1);
    bow_line_copy(&bow->to_bridge, memory, &old->to_bridge);
    bow_line_copy(&bow->to_nut, memory + bridge_room(bow->rate), &old->to_nut);
}

// The period, in steps, that the lines have come to.
static double present_period(const StringBow *bow) {
    return (bow->to_bridge.delay + bow->to_nut.delay) / (1 - 2 / (TWO_PI * bow->corner));
}

// Steps are doubled before a bend or a move toward the bridge needs them, and halved only well after.
static void follow_steps(StringBow *bow) {
    double now = present_period(bow) / bow->steps;
    double next = clamp(bow->period, 0.75 * now, now);
    float factor = 1;
    if (steps_needed(1.05 * next, bow->position) > bow->steps)
        factor = 2;
    else if (steps_needed(0.6 * next, bow->position) < bow->steps &&
             bow->to_bridge.delay > 3 * SHORTEST_DELAY)
        factor = 0.5F;
    if (factor == 1)
        return;
    bow_line_resample(&bow->to_bridge, factor);
    bow_line_resample(&bow->to_nut, factor);
    bow->states[BOW_SINCE_SLIP] *= factor;
    set_steps(bow, (int)((float)bow->steps * factor));
}

// A change of length is spread over about a period, so that it stretches all of the wave alike.
static void tune(StringBow *bow, float periods) {
    double period = present_period(bow);
    float lateness = bow->states[BOW_LATENESS] / bow->controls[BOW_PERIOD];
    bow->states[BOW_LATENESS] = 0;
    // While the string is on its way to another pitch, its slips are late for that reason.
    float moved = fabsf(bow->to_bridge.slope + bow->to_nut.slope);
    if (moved < 0.004F && bow->states[BOW_REGULAR_SLIPS] > 2)
        bow->shortening = (float)clamp(bow->shortening + EAR * lateness / clamp(periods / 4, 1, INFINITY),
                                       -MOST_SHORTENING / 2, MOST_SHORTENING);
    Delays delays = set_ends(bow, period);
    int steps = BLOCK_FRAMES * bow->steps;
    float share = periods < 1 ? periods : 1;
    bow_line_move(&bow->to_bridge, delays.to_bridge, share, steps);
    bow_line_move(&bow->to_nut, delays.to_nut, share, steps);
    bow->controls[BOW_ROSIN_RATE] =
        (float)(1 / clamp(0.55 + ROSIN_LAG * bow->position * period, 1, INFINITY));
    bow->controls[BOW_WINDING_RATE] = (float)(1 / (WINDING_PERIODS * period));
    bow->controls[BOW_GRAIN] =
        (float)((GRAIN + CRUSHED_GRAIN * bow_ease(bow->force, 0.8, 1.5)) * sqrt(period / 200));
    bow->controls[BOW_OFFSET_RATE] = (float)clamp(TWO_PI * OFFSET_CORNER * bow->steps / period, 0, 0.5);
}

// As a player does, it leans on the string until that has caught. A bow that is too light to hold it does
// not.
static float biting_force(StringBow *bow, float periods) {
    float wanted = bow->wanted_force, able = bow_ease(wanted, LIGHTEST_BITTEN, WHOLLY_BITTEN);
    bow->caught = able > 0 && (bow->caught || bow->states[BOW_REGULAR_SLIPS] >= CAUGHT_SLIPS);
    bow->bite = bow->caught ? bow->bite * (float)(BITE_PERIODS / (BITE_PERIODS + periods)) : 1;
    return wanted + bow->bite * able * (float)clamp(bow->bite_force - wanted, 0, INFINITY);
}

// Moves `value` by that share of the way, in a straight line over `count` steps.
static void ramp(float *value, float wanted, float share, int count, float *start_and_slope) {
    float change = (wanted - *value) * share;
    start_and_slope[0] = *value;
    start_and_slope[1] = change / (float)count;
    *value += change;
}

static void press(StringBow *bow, float periods) {
    int steps = BLOCK_FRAMES * bow->steps;
    float hand = bow_hand_share(bow->rate);
    // The force is there before the bow has gathered speed.
    float pressing = bow->speed < bow->position / 2 ? periods / (periods + (float)PRESSING_PERIODS) : hand;
    ramp(&bow->force, biting_force(bow, periods), pressing, steps, bow->controls + BOW_FORCE);
    ramp(&bow->speed, bow->position, periods / (periods + (float)SPEEDING_PERIODS), steps,
         bow->controls + BOW_SPEED);
    ramp(&bow->gain, bow->wanted_gain, hand, BLOCK_FRAMES, bow->controls + BOW_GAIN);
}

// The sound fades over `lift_frames`, and is handed over for a period longer.
static bool is_off(const StringBow *bow) {
    return bow->lift_frames && bow->lifted_frames >= bow->lift_frames + bow->period;
}

static bool is_steady(const StringBow *bow) {
    float unsettled = (bow->caught ? bow->bite : 0) + fabsf(bow->force - bow->wanted_force) +
                      fabsf(bow->speed - bow->position) + fabsf(bow->gain - bow->wanted_gain) +
                      fabsf(bow->to_bridge.slope) + fabsf(bow->to_nut.slope);
    return unsettled < STEADY;
}

static void rest(StringBow *bow) {
    bow->resting--;
    if (bow->rested++ > 0)
        return;
    ramp(&bow->force, 0, 0, 1, bow->controls + BOW_FORCE);
    ramp(&bow->speed, 0, 0, 1, bow->controls + BOW_SPEED);
    ramp(&bow->gain, 0, 0, 1, bow->controls + BOW_GAIN);
    bow->to_bridge.slope = bow->to_nut.slope = 0;
}

bool string_bow_plan(StringBow *bow, const BowStroke *stroke) {
    if (bow->resting > 0 && same_stroke(stroke, &bow->stroke)) {
        rest(bow);
        return true;
    }
    if (is_off(bow))
        return false;
    if (stroke->force <= 0 && !bow->lift_frames) {
        bow->lift_frames = (int)fmax(LIFT_SECONDS * bow->rate, bow->period);
        bow->wanted_force = bow->force;
        bow->wanted_gain = bow->gain;
    }
    if (!bow->lift_frames && !same_stroke(stroke, &bow->stroke))
        take_stroke(bow, stroke);
    follow_steps(bow);
    float periods = (float)(BLOCK_FRAMES * bow->steps / present_period(bow));
    press(bow, periods);
    tune(bow, periods * (float)(1 + bow->rested));
    bow->rested = 0;
    bow->resting = !bow->lift_frames && is_steady(bow) ? RESTING_BLOCKS : 0;
    return true;
}

void string_bows_play(StringBow *const *bows, int count) {
    StringBow *left[VOICE_BATCH], *alike[VOICE_BATCH];
    memcpy((void *)left, (const void *)bows, sizeof(StringBow *) * count);
    while (count > 0) {
        int steps = left[0]->steps, taken = 0, kept = 0;
        for (int i = 0; i < count; i++) {
            if (left[i]->steps == steps)
                alike[taken++] = left[i];
            else
                left[kept++] = left[i];
        }
        KERNEL_PICK(string_bows_run)(alike, taken);
        count = kept;
    }
}

// A loop sums what it is fed, a period apart. So if it is fed the growth of a fade over each period, it plays
// the sound at that fade.
void string_bow_hand_over(StringBow *bow, float *handed) {
    for (int n = 0; n < BLOCK_FRAMES; n++) {
        int age = ++bow->lifted_frames;
        float fade = bow_ease(age, 0, bow->lift_frames);
        handed[n] = bow->sound[n] * (fade - bow_ease(age - bow->period, 0, bow->lift_frames));
        bow->sound[n] *= 1 - fade;
    }
}

float string_bow_level(const BowStroke *stroke) {
    return (float)(0.5 * FULL_GAIN * stroke->speed);
}
