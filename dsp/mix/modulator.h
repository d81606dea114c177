// A slow wave that moves a parameter. Any thread, each with its own.
//
// Its value is worked out from the frame number, never summed step by step, so its phase cannot drift and
// does not depend on when it is read.
#pragma once

#include "dsp/base/random.h"

#include <stdbool.h>

typedef enum { SHAPE_SINE, SHAPE_TRIANGLE, SHAPE_SQUARE, SHAPE_STEPS, SHAPE_DRIFT } ModulationShape;

// What a user sets. With a depth of 0 there is none.
typedef struct {
    ModulationShape shape;
    double hz;
    float depth;  // in the parameter's unit
    float spread; // 0 to 1
} Modulation;

// Zero it to begin.
typedef struct {
    Modulation setting;
    uint64_t start;   // a frame
    double cycles;    // that had passed by then
    double step;      // cycles a frame
    double sharpness; // 1 over the share of a cycle that an edge takes
    uint64_t seed;
} Modulator;

// One that was off begins its first cycle at `frame`, and one that was on keeps its phase.
void modulator_set(Modulator *modulator, const Modulation *setting, uint64_t frame, double rate,
                   uint64_t seed);

// From -1 to 1. `position` is in cycles.
double modulator_random_wave(const Modulator *modulator, double position, uint64_t turn);

static inline bool modulator_is_on(const Modulator *modulator) {
    return modulator->setting.depth != 0;
}

// What it adds at that frame, from `start` on, for the voice that a pool started after `turn` others.
static inline float modulator_at(const Modulator *modulator, uint64_t frame, uint64_t turn) {
    const Modulation *setting = &modulator->setting;
    // Steps of the golden ratio spread any number of successive voices evenly.
    float lead = (float)(uint32_t)(turn * 0x9E3779B9U) * 0x1p-32F * setting->spread;
    double position =
        modulator->cycles + (double)(int64_t)(frame - modulator->start) * modulator->step + lead;
    if (setting->shape >= SHAPE_STEPS)
        return setting->depth * (float)modulator_random_wave(modulator, position, turn);
    double since_trough = position + 0.25;
    double triangle = 1 - fabs(4 * (since_trough - (double)(int64_t)since_trough) - 2);
    float x = (float)triangle, square = x * x;
    if (setting->shape == SHAPE_SINE) { // sin(x·π/2), to 2e-6
        x *= 1.570791F + square * (-0.645893F + square * (0.079434F - square * 0.004333F));
    } else if (setting->shape == SHAPE_SQUARE) {
        x = (float)clamp(triangle * modulator->sharpness / 2, -1, 1);
        x *= 1.5F - 0.5F * x * x;
    }
    return setting->depth * x;
}
