#include "dsp/design/string/touch.h"

#include "dsp/base/units.h"

#define PLUCK_DB (-18.0)
#define HAMMER_DB (-18.0)
#define SOFTEST_HZ 300.0     // the felt's cutoff above the note, at hardness 0
#define BRIGHTEST_HZ 12000.0 // partials above this do not count toward a hammer's loudness
#define FULL_COMB_POSITION 0.1

double touch_felt_hz(double hardness, double hz) {
    double softness = clamp(1 - hardness, 0, 1);
    return hz + SOFTEST_HZ / clamp(softness * softness, 1e-9, 1);
}

double touch_comb_share(double position) {
    double part = clamp(position / FULL_COMB_POSITION, 0, 1);
    return part * part * (3 - 2 * part);
}

double touch_source_level(StringExcitationType type, double position, double hz, double felt_hz) {
    switch (type) {
    case STRING_PLUCK: {
        double boost = 1 / sqrt(sin(M_PI * fmax(position, FULL_COMB_POSITION)));
        return db_to_gain(PLUCK_DB) * (1 + touch_comb_share(position) * (boost - 1));
    }
    case STRING_HAMMER:
        return db_to_gain(HAMMER_DB) * sqrt(hz / fmin(felt_hz, hz + BRIGHTEST_HZ));
    case STRING_RECORDED:
        return 1;
    default:
        return db_to_gain(STRING_IMPULSE_DB);
    }
}

double touch_partial_level(const StringModel *string, double k) {
    const StringTouch *touch = &string->touch;
    double ratio = string_partial_ratio(string->inharmonicity, k), hz = string->pitch_hz;
    if (touch->type == STRING_RECORDED)
        return db_to_gain(curve_at(&string->levels, ratio * hz));
    double felt_hz = touch_felt_hz(touch->hardness, hz), under_felt = pow(hz / felt_hz, 2);
    double echo = touch_comb_share(touch->position) / 2;
    double comb = 1 - 2 * echo * (1 - echo) * (1 + cos(TWO_PI * ratio * touch->position));
    return touch_source_level(touch->type, touch->position, hz, felt_hz) * sqrt(fmax(comb, 1e-4)) *
           (1 + under_felt) / (1 + under_felt * ratio * ratio) / (touch->type == STRING_PLUCK ? ratio : 1);
}
