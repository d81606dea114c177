// Plays LANES bowed strings at once, with one in each lane. Tiles of their lines are transposed in, stepped
// through, and transposed back. A group advances by at most the time that a wave takes to come back from the
// bridge.
#include "dsp/voices/bow/bow_lanes.h"
#include "dsp/voices/bow/friction.h"
#include "dsp/voices/bow/string_bow.h"

#include <stddef.h>

// A slip begins when it passes the one speed, and ends when it falls under the other.
#define SLIP_BEGINS 0.25F
#define SLIP_ENDS 0.1F
#define REGULAR_SHARE 0.07F // of a period

_Static_assert((int)BOW_RUN == (int)BLOCK_FRAMES, "a block has a run for each step in a frame");

// A Butterworth lowpass of order 4, as two state-variable filters, keeps what lies past half the rate out of
// the frames.
typedef struct {
    Vector from_band, cross, from_input;
} Lowpass;

KERNEL_INLINE Lowpass lowpass_for(Vector tangent, float damping) {
    Vector scale = 1 / (1 + tangent * (tangent + damping));
    return (Lowpass){scale, tangent * scale, tangent * tangent * scale};
}

KERNEL_INLINE Vector lowpass(const Lowpass *filter, Vector *state, Vector input) {
    Vector pull = input - state[1];
    Vector band = filter->from_band * state[0] + filter->cross * pull;
    Vector low = state[1] + filter->cross * state[0] + filter->from_input * pull;
    state[0] = 2 * band - state[0];
    state[1] = 2 * low - state[1];
    return low;
}

// Spare lanes repeat the first bow.
typedef struct {
    StringBow *bows[LANES];
    int taken;
    int step_bits; // a frame has 2 to this power of steps
    Vector controls[BOW_TILE], states[BOW_TILE];
    Lowpass top[2];
    IntVector torn;   // in this tile, the slip has passed SLIP_BEGINS
    IntVector untorn; // the steps before it did
    Vector sound[BLOCK_FRAMES];
    LineLanes to_bridge, to_nut;
} BowGroup;

static void gather(const BowGroup *group, size_t offset, Vector *to) {
    for (int at = 0; at < BOW_TILE; at += LANES) {
        UNROLLED
        for (int lane = 0; lane < LANES; lane++)
            to[at + lane] = vector_load((const float *)((const char *)group->bows[lane] + offset) + at);
        vector_transpose(to + at);
    }
}

static void scatter(const BowGroup *group, size_t offset, int count, const Vector *from) {
    for (int at = 0; at < count; at += LANES) {
        Vector tile[LANES];
        UNROLLED
        for (int i = 0; i < LANES; i++)
            tile[i] = from[at + i];
        vector_transpose(tile);
        UNROLLED
        for (int lane = 0; lane < LANES; lane++)
            vector_store((float *)((char *)group->bows[lane] + offset) + at, tile[lane]);
    }
}

// Turns the samples that come from each end into the waves that leave for it, from that step of the block on.
// Each frame keeps the last of its steps. The filters cost little here, since each step waits for the last
// one's friction.
KERNEL_INLINE void rub(BowGroup *restrict group, int step, int count, Vector *restrict bridge,
                       Vector *restrict nut) {
    Vector *controls = group->controls, *states = group->states;
    Vector force = controls[BOW_FORCE], speed = controls[BOW_SPEED], slip = states[BOW_SLIP],
           wound = states[BOW_WOUND];
    Vector from_bridge = states[BOW_FROM_BRIDGE], from_nut = states[BOW_FROM_NUT];
    Vector top[4] = {states[BOW_TOP], states[BOW_TOP + 1], states[BOW_TOP + 2], states[BOW_TOP + 3]};
    Vector slip_kept = 1 - controls[BOW_ROSIN_RATE], slip_taken = (1 + TWIST) * controls[BOW_ROSIN_RATE];
    BitsVector seed = (BitsVector)states[BOW_SEED];
    IntVector torn = group->torn, untorn = group->untorn;
    for (int i = 0, step_bits = group->step_bits; i < count; i++) {
        force += controls[BOW_FORCE_SLOPE];
        speed += controls[BOW_SPEED_SLOPE];
        from_bridge -=
            controls[BOW_BRIDGE_RATE] * (line_lanes_between(&group->to_bridge, bridge[i]) + from_bridge);
        from_nut -=
            controls[BOW_NUT_RATE] * (NUT_REFLECTION * line_lanes_between(&group->to_nut, nut[i]) + from_nut);
        Vector to_stick = (speed - from_bridge - from_nut) * (1 / (1 + TWIST)) + TWIST / (1 + TWIST) * wound;
        Vector pressing = force * vector_abs(1 + controls[BOW_GRAIN] * friction_grain(&seed));
        Vector shortfall = friction_shortfall(to_stick, pressing, slip),
               pull = friction_pull(to_stick, shortfall);
        slip = slip_kept * slip + slip_taken * shortfall;
        wound += controls[BOW_WINDING_RATE] * (pull - wound);
        bridge[i] = from_nut + pull;
        nut[i] = from_bridge + pull;

        torn |= (IntVector)(SLIP_BEGINS - slip) >> 31;
        untorn += 1 + torn;
        group->sound[(step + i) >> step_bits] =
            lowpass(group->top + 1, top + 2, lowpass(group->top, top, from_bridge));
    }
    controls[BOW_FORCE] = force;
    controls[BOW_SPEED] = speed;
    states[BOW_SLIP] = slip;
    states[BOW_WOUND] = wound;
    states[BOW_FROM_BRIDGE] = from_bridge;
    states[BOW_FROM_NUT] = from_nut;
    states[BOW_SEED] = (Vector)seed;
    UNROLLED
    for (int i = 0; i < 4; i++)
        states[BOW_TOP + i] = top[i];
    group->torn = torn;
    group->untorn = untorn;
}

// After each BOW_TILE of steps.
KERNEL_INLINE void time_slips(BowGroup *group) {
    Vector *states = group->states, period = group->controls[BOW_PERIOD], none = {0};
    IntVector slipping = (IntVector)states[BOW_SLIPPING], begins = group->torn & ~slipping;
    Vector before = __builtin_convertvector(group->untorn, Vector),
           late = states[BOW_SINCE_SLIP] + before - period;
    IntVector on_time = vector_abs(late) < REGULAR_SHARE * period;
    states[BOW_LATENESS] += vector_select(begins & on_time, late, none);
    states[BOW_REGULAR_SLIPS] = vector_select(
        begins, vector_select(on_time, states[BOW_REGULAR_SLIPS] + 1, none), states[BOW_REGULAR_SLIPS]);
    states[BOW_SINCE_SLIP] = vector_select(begins, -before, states[BOW_SINCE_SLIP]) + (float)BOW_TILE;
    states[BOW_SLIPPING] = (Vector)((slipping | begins) & (states[BOW_SLIP] > SLIP_ENDS));
    group->torn = group->untorn = (IntVector){0};
}

// The bow's steady pull holds the string aside, which is no sound.
static void finish_sound(BowGroup *group) {
    Vector offset = group->states[BOW_OFFSET], gain = group->controls[BOW_GAIN];
    for (int frame = 0; frame < BLOCK_FRAMES; frame++) {
        Vector swing = group->sound[frame] - offset, step = group->controls[BOW_OFFSET_RATE] * swing;
        offset += step;
        gain += group->controls[BOW_GAIN_SLOPE];
        group->sound[frame] = gain * (swing - 0.5F * step);
    }
    group->states[BOW_OFFSET] = offset;
}

// How many steps can be read before any of them is written: a power of two.
static int reach_of(const BowGroup *group, int steps) {
    int reach = LANES;
    for (int lane = 0; lane < group->taken; lane++) {
        const BowLine *line = group->to_bridge.lines[lane];
        float shortest = line->delay - (line->slope > 0 ? line->slope * (float)steps : 0);
        while (reach > 1 && shortest < (float)reach + 2)
            reach /= 2;
    }
    return reach;
}

// The nut is far enough away for whole tiles.
static void play_run(BowGroup *group, int first, int steps, int reach) {
    line_lanes_begin_run(&group->to_bridge, steps - first);
    line_lanes_begin_run(&group->to_nut, steps - first);
    for (int step = 0; step < BOW_RUN; step += LANES) {
        Vector nut[LANES], bridge[LANES];
        line_lanes_read(&group->to_nut, step, nut);
        for (int done = 0; done < LANES; done += reach) {
            line_lanes_read(&group->to_bridge, step + done, bridge);
            rub(group, first + step + done, reach, bridge, nut + done);
            line_lanes_write(&group->to_bridge, step + done, bridge);
        }
        line_lanes_write(&group->to_nut, step, nut);
        if ((step + LANES) % BOW_TILE == 0)
            time_slips(group);
    }
    line_lanes_end_run(&group->to_bridge, group->taken);
    line_lanes_end_run(&group->to_nut, group->taken);
}

static void play_group(BowGroup *group) {
    gather(group, offsetof(StringBow, controls), group->controls);
    gather(group, offsetof(StringBow, states), group->states);
    group->top[0] = lowpass_for(group->controls[BOW_TOP_TANGENT], 1.847759F);
    group->top[1] = lowpass_for(group->controls[BOW_TOP_TANGENT], 0.765367F);
    group->step_bits = __builtin_ctz(group->bows[0]->steps);
    group->torn = group->untorn = (IntVector){0};
    int steps = BLOCK_FRAMES << group->step_bits, reach = reach_of(group, steps);
    for (int first = 0; first < steps; first += BOW_RUN)
        play_run(group, first, steps, reach);
    finish_sound(group);
    scatter(group, offsetof(StringBow, states), BOW_TILE, group->states);
    scatter(group, offsetof(StringBow, sound), BLOCK_FRAMES, group->sound);
}

// With thousands of bows, what the next group needs lies far from the core.
KERNEL_INLINE void prefetch_bow(const StringBow *bow) {
    const BowLine *nut = &bow->to_nut;
    int first = nut->head - (int)nut->delay;
    const float *reads = nut->samples + first + (first < 0 ? nut->size : 0);
    for (int at = 0; at < BOW_RUN; at += BOW_TILE) {
        __builtin_prefetch(reads + at + BOW_TILE);
        __builtin_prefetch(nut->samples + nut->head + at, 1);
        __builtin_prefetch(bow->to_bridge.samples + bow->to_bridge.head + at, 1);
    }
    __builtin_prefetch(reads);
}

void KERNEL(string_bows_run)(StringBow *const *bows, int count) {
    BowGroup group;
    for (int first = 0; first < count; first += LANES) {
        group.taken = min_int(LANES, count - first);
        for (int lane = 0; lane < LANES; lane++) {
            StringBow *bow = group.bows[lane] = bows[first + (lane < group.taken ? lane : 0)];
            group.to_bridge.lines[lane] = &bow->to_bridge;
            group.to_nut.lines[lane] = &bow->to_nut;
        }
        for (int i = first ? first + LANES : 0; i < min_int(count, first + 2 * LANES); i++)
            prefetch_bow(bows[i]);
        play_group(&group);
    }
}
