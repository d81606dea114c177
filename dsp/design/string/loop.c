#include "dsp/design/string/loop.h"

#include "dsp/base/units.h"

// The tuning allpass takes from this to one more sample. Here it bends the upper partials least.
#define MIN_FRACTION 0.25

// The loss that every round trip keeps, so that coefficients rounded to float cannot make it grow.
#define ROUNDING_LOSS 4e-6

double string_least_loss(const StringKey *key, double hz, double longest_t60) {
    return clamp(LN_1000 * key->longest_trip / (2 * longest_t60 * hz), ROUNDING_LOSS, INFINITY);
}

// A section is a ratio of polynomials in z - 1, which stays exact near 0 Hz.
static RoundTrip loss_trip(const StringLoop *loop, double tangent) {
    double sine = 2 * tangent / (1 + tangent * tangent);
    double complex from_one = CMPLX(-tangent * sine, sine), sum = 0, derivative = 0;
    for (int i = 0; i < loop->key->loss.count; i++) {
        const LossSection *section = &loop->key->loss.sections[i];
        double step = section->step, square = step * step, slope_gain = step * section->slope_gain;
        double complex from_keep = from_one + (1.0 - section->keep);
        double complex below = from_one * from_keep + square;
        double complex inverse = conj(below) * (1 / squared_size(below));
        double complex response = (section->value_gain * square + slope_gain * from_one) * inverse;
        sum += response;
        derivative += (slope_gain - response * (from_one + from_keep)) * inverse;
    }
    double complex loss = loop->direct + loop->depth * sum;
    double power = squared_size(loss);
    double delay = power > 0 ? -loop->depth * creal((1 + from_one) * derivative * conj(loss)) / power : 0;
    return (RoundTrip){sqrt(power), -carg(loss), delay};
}

static double lossless_delay(const StringLoop *loop, double tangent) {
    double scaled = loop->fraction * tangent;
    return loop->delay + loop->fraction * (1 + tangent * tangent) / (1 + scaled * scaled) +
           dispersion_delay(&loop->key->dispersion, loop->tangent, tangent);
}

RoundTrip string_loop_trip(const StringLoop *loop, double omega) {
    double tangent = tan(omega / 2);
    RoundTrip trip = loss_trip(loop, tangent);
    trip.lag += dispersion_lag(&loop->key->dispersion, loop->tangent, tangent);
    trip.lag += loop->delay * omega + 2 * atan(loop->fraction * tangent);
    trip.delay += lossless_delay(loop, tangent);
    return trip;
}

static void scale_loss(const LossFilter *filter, double depth, double gain, StringLoop *loop) {
    loop->direct = gain * (1 + depth * filter->direct);
    loop->depth = gain * depth;
}

// Lambert's continued fraction, at a fifth of the cost of tan. It is right to 1e-9 for the highest note's
// half angle, and to 1e-5 for any that a tuning allpass needs.
static double quick_tan(double x) {
    double square = x * x;
    return x * (135135 - square * (17325 - square * (378 - square))) /
           (135135 - square * (62370 - square * (3150 - 28 * square)));
}

// The line and the tuning allpass take what the filters leave of the period. Here and below, clamp stands in
// for fmin and fmax, which are library calls.
static void set_length(StringLoop *loop, double omega, double tangent) {
    double left =
        clamp((TWO_PI - loop->loss_lag - loop->key->dispersion.lag) / omega, 1 + MIN_FRACTION, INFINITY);
    loop->tangent = tangent;
    loop->delay = (int)(left - MIN_FRACTION);
    loop->fraction =
        clamp(quick_tan(clamp((left - loop->delay) * omega, 0, 0.99 * M_PI) / 2) / tangent, 0, 8);
}

void string_loop_bend(StringLoop *loop, double omega) {
    set_length(loop, omega, quick_tan(omega / 2));
}

double string_loop_tune(const StringKey *key, const LoopSpec *spec, StringLoop *loop) {
    double omega = TWO_PI * spec->hz / spec->rate, tangent = quick_tan(omega / 2);
    double depth = clamp(key->hz / (spec->hz * spec->decay), 0, key->loss.deepest);
    loop->key = key;
    scale_loss(&key->loss, depth, 1, loop);
    RoundTrip loss = loss_trip(loop, tangent);
    loop->loss_lag = loss.lag;
    set_length(loop, omega, tangent);

    double round_trip = clamp(loss.delay + lossless_delay(loop, tangent), 1, INFINITY);
    double wanted = exp(-LN_1000 * round_trip / (spec->t60 * spec->rate)) / clamp(loss.gain, 1e-9, INFINITY);
    double most =
        exp(-string_least_loss(key, spec->hz, spec->longest)) / loss_filter_bound(&key->loss, depth);
    scale_loss(&key->loss, depth, clamp(wanted, 0, most), loop);
    return round_trip;
}

double string_loop_partial(const StringLoop *loop, int k, double guess) {
    double low = 0, high = M_PI, omega = fmin(guess, TOP_OMEGA);
    for (int round = 0; round < 40 && low < TOP_OMEGA; round++) {
        RoundTrip trip = string_loop_trip(loop, omega);
        double missing = TWO_PI * k - trip.lag, next = omega + missing / trip.delay;
        if (fabs(missing) < 0.02 && trip.delay > 0) // Newton's step leaves about the square of this
            return next < TOP_OMEGA ? next : 0;
        *(missing > 0 ? &low : &high) = omega;
        omega = next > low && next < high ? next : (low + high) / 2;
    }
    return 0;
}
