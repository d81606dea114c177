#include "dsp/base/units.h"
#include "dsp/simd/vector_math.h"
#include "dsp/voices/string/kernels.h"

enum { NEWTON_ROUNDS = 8 };

#define NEAR_RADIANS 0.02F // Newton's step leaves about the square of this

_Static_assert(MAX_BEATS % LANES == 0, "the beats fill whole vectors");

typedef struct {
    Vector re, im;
} Complex;

KERNEL_INLINE Complex times(Complex a, Complex b) {
    return (Complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

KERNEL_INLINE Vector power_of(Complex value) {
    return value.re * value.re + value.im * value.im;
}

// string_loop_trip, with a frequency in each lane. Its lag is known only within a turn, as the response's
// phase.
typedef struct {
    Complex response;
    Vector delay;
} Trips;

// An allpass lags by twice the phase of its denominator. Its group delay is `slope` over that one's power.
KERNEL_INLINE void pass_allpass(Trips *trips, Complex below, Vector slope) {
    Vector inverse = 1 / power_of(below);
    Complex turn = {(below.re * below.re - below.im * below.im) * inverse,
                    -2 * below.re * below.im * inverse};
    trips->response = times(trips->response, turn);
    trips->delay += slope * inverse;
}

// `from_one` is z - 1.
KERNEL_INLINE Trips pass_loss(const StringLoop *loop, Complex from_one) {
    Complex sum = {0}, derivative = {0};
    for (int i = 0; i < loop->key->loss.count; i++) {
        const LossSection *section = &loop->key->loss.sections[i];
        float square = section->step * section->step, slope_gain = section->step * section->slope_gain;
        Complex from_keep = {from_one.re + (1 - section->keep), from_one.im},
                below = times(from_one, from_keep);
        below.re += square;
        Vector scale = 1 / power_of(below);
        Complex inverse = {below.re * scale, -below.im * scale};
        Complex above = {section->value_gain * square + slope_gain * from_one.re, slope_gain * from_one.im};
        Complex response = times(above, inverse);
        Complex pull = times(response, (Complex){from_one.re + from_keep.re, 2 * from_one.im});
        Complex change = times((Complex){slope_gain - pull.re, -pull.im}, inverse);
        sum = (Complex){sum.re + response.re, sum.im + response.im};
        derivative = (Complex){derivative.re + change.re, derivative.im + change.im};
    }
    Complex loss = {loop->direct + loop->depth * sum.re, loop->depth * sum.im};
    derivative = times(derivative, (Complex){1 + from_one.re, from_one.im});
    Vector along = derivative.re * loss.re + derivative.im * loss.im;
    return (Trips){loss, -loop->depth * along / (power_of(loss) + 1e-30F)};
}

KERNEL_INLINE Trips pass_loop(const StringLoop *loop, Vector omega) {
    Vector turns = omega * (float)(1 / TWO_PI);
    Vector sine = vector_sin_turns(0.5F * turns), cosine = vector_sin_turns(0.25F - 0.5F * turns);
    Vector sine_squared = sine * sine, cosine_squared = cosine * cosine, both = sine * cosine;
    Trips trips = pass_loss(loop, (Complex){-2 * sine_squared, 2 * both});
    const Dispersion *dispersion = &loop->key->dispersion;
    for (int i = 0; i < dispersion->count; i++) {
        float width = (float)dispersion->width[i] * loop->tangent;
        Vector square = (float)dispersion->square[i] * loop->tangent * loop->tangent * cosine_squared;
        pass_allpass(&trips, (Complex){square - sine_squared, width * both}, width * (square + sine_squared));
    }
    pass_allpass(&trips, (Complex){cosine, loop->fraction * sine}, vector_splat(loop->fraction));
    Vector line = turns * (float)loop->delay;
    line -= vector_round(line);
    trips.response =
        times(trips.response, (Complex){vector_sin_turns(0.25F - line), -vector_sin_turns(line)});
    trips.delay = vector_max(trips.delay + (float)loop->delay, vector_splat(1));
    return trips;
}

void KERNEL(string_find_partials)(const StringLoop *loop, float omega, int count, float *ratios,
                                  float *trips) {
    for (int at = 0; at < count; at += LANES) {
        Vector ratio = vector_load(ratios + at);
        for (int round = 0; round < NEWTON_ROUNDS; round++) {
            Trips trip = pass_loop(loop, ratio * omega);
            if (round == 0)
                vector_store(trips + at, trip.delay);
            // The tangent stands in for the phase: it has the same sign, and is held within one radian.
            Vector phase =
                trip.response.im / (vector_max(trip.response.re, vector_abs(trip.response.im)) + 1e-30F);
            Vector next = ratio + phase / (trip.delay * omega);
            IntVector sought = (ratio > 0) & (next > 0) & (next * omega < (float)TOP_OMEGA);
            ratio = vector_select(sought, next, ratio);
            IntVector far = sought & (vector_abs(phase) > NEAR_RADIANS);
            if (vector_sum(vector_select(far, vector_splat(1), (Vector){0})) == 0)
                break;
        }
        vector_store(ratios + at, ratio);
    }
}

void KERNEL(string_add_fading)(float *to, const float *from, int count, float gain, float fall) {
    int at = 0;
    Vector gains = gain - fall * vector_lane_numbers();
    for (; at + LANES <= count; at += LANES, gains -= fall * LANES)
        vector_store(to + at, vector_load(to + at) + gains * vector_load(from + at));
    for (; at < count; at++)
        to[at] += (gain - fall * (float)at) * from[at];
}

void KERNEL(string_add_samples)(float *to, const int16_t *from, int count, float gain, float fall) {
    int at = 0;
    Vector gains = gain - fall * vector_lane_numbers();
    for (; at + LANES <= count; at += LANES, gains -= fall * LANES) {
#define SAMPLE(lane) from[at + (lane)]
        IntVector samples = {EACH_LANE(SAMPLE)};
        vector_store(to + at, vector_load(to + at) + gains * __builtin_convertvector(samples, Vector));
    }
    for (; at < count; at++)
        to[at] += (gain - fall * (float)at) * (float)from[at];
}
