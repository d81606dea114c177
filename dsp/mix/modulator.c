#include "dsp/mix/modulator.h"

// An edge of `square` or `steps` is eased over this time, or over half a cycle if that is shorter.
static const double EDGE_SECONDS = 0.02;

void modulator_set(Modulator *modulator, const Modulation *setting, uint64_t frame, double rate,
                   uint64_t seed) {
    double step = setting->hz / rate;
    if (!modulator_is_on(modulator)) {
        *modulator = (Modulator){.start = frame, .seed = seed};
    } else if (step != modulator->step) {
        modulator->cycles += (double)(frame - modulator->start) * modulator->step;
        modulator->start = frame;
    }
    modulator->setting = *setting;
    modulator->step = step;
    modulator->sharpness = 1 / clamp(EDGE_SECONDS * setting->hz, 1e-12, 0.5);
}

static double between_points(uint64_t seed, uint64_t cycle, double share) {
    double from = random_between(&(Random){seed + cycle}, -1, 1);
    return from + (random_between(&(Random){seed + cycle + 1}, -1, 1) - from) * share;
}

// Voices that only followed each other through one series would not sound apart, so `spread` also gives each
// its own.
double modulator_random_wave(const Modulator *modulator, double position, uint64_t turn) {
    uint64_t cycle = (uint64_t)position;
    double share = position - (double)cycle;
    if (modulator->setting.shape == SHAPE_STEPS)
        share = fmin(share * modulator->sharpness, 1);
    share *= share * (3 - 2 * share);
    double shared = between_points(modulator->seed, cycle, share);
    if (modulator->setting.spread == 0 || turn == 0)
        return shared;
    double own = between_points(random_bits(&(Random){modulator->seed - turn}), cycle, share);
    return shared + (own - shared) * modulator->setting.spread;
}
