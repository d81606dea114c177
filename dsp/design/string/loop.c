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
    for (const LossSection *section = loop->loss; section < loop->loss + loop->loss_count; section++) {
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

static double line_delay(const StringLoop *loop, double tangent) {
    double scaled = loop->fraction * tangent;
    return loop->delay + loop->fraction * (1 + tangent * tangent) / (1 + scaled * scaled);
}

RoundTrip string_loop_trip(const StringLoop *loop, double omega) {
    double tangent = tan(omega / 2);
    RoundTrip trip = loss_trip(loop, tangent);
    for (int i = 0; i < loop->allpass_count; i++) {
        trip.lag += allpass_lag(&loop->allpasses[i], tangent);
        trip.delay += allpass_delay(&loop->allpasses[i], tangent);
    }
    trip.lag += loop->delay * omega + 2 * atan(loop->fraction * tangent);
    trip.delay += line_delay(loop, tangent);
    return trip;
}

static void scale_loss(const LossFilter *filter, double depth, double gain, StringLoop *loop) {
    loop->direct = gain * (1 + depth * filter->direct);
    loop->depth = gain * depth;
}

// A bending note calls this in every block. It uses clamp throughout, since fmin and fmax are library calls.
double string_loop_tune(const StringKey *key, const LoopSpec *spec, StringLoop *loop) {
    double omega = TWO_PI * spec->hz / spec->rate, tangent = tan(omega / 2);
    double depth = clamp(key->hz / (spec->hz * spec->decay), 0, key->loss.deepest);
    loop->loss = key->loss.sections;
    loop->loss_count = key->loss.count;
    scale_loss(&key->loss, depth, 1, loop);
    loop->allpass_count = key->dispersion.count;
    for (int i = 0; i < loop->allpass_count; i++)
        loop->allpasses[i] = allpass_from_analog(key->dispersion.width[i] * tangent,
                                                 key->dispersion.square[i] * tangent * tangent);
    RoundTrip filters = loss_trip(loop, tangent);
    filters.lag += key->dispersion.lag;
    filters.delay += key->dispersion.lag_slope * (1 + tangent * tangent) / (2 * tangent);

    double left = clamp((TWO_PI - filters.lag) / omega, 1 + MIN_FRACTION, INFINITY);
    loop->delay = (int)(left - MIN_FRACTION);
    loop->fraction = clamp(tan(clamp((left - loop->delay) * omega, 0, 0.99 * M_PI) / 2) / tangent, 0, 8);

    double round_trip = clamp(filters.delay + line_delay(loop, tangent), 1, INFINITY);
    double wanted =
        exp(-LN_1000 * round_trip / (spec->t60 * spec->rate)) / clamp(filters.gain, 1e-9, INFINITY);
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
