// Adds the grains of one pulse to a buffer, a sample to a lane.
#include "dsp/base/units.h"
#include "dsp/simd/vector_math.h"
#include "dsp/voices/formant/shapes.h"

typedef uint32_t WordVector __attribute__((vector_size(sizeof(Vector))));

// The vector that holds the pulse's centre.
typedef struct {
    float *out;
    Vector time;          // of each lane, in samples from the centre
    float step, per_step; // frames in a sample, and 1 over that
    float room;           // in frames
} Centre;

// A formant's carrier there.
typedef struct {
    Vector real, imaginary;
    Vector before, after; // the real part, a vector earlier and later
    float flip, turn_sine, turn_pull, twice_cosine;
    const GrainEnvelope *envelope; // or NULL
} Carrier;

// A Gaussian there, and its ratios to the vectors after and before.
typedef enum { BELL, LATE_RATIO, EARLY_RATIO, BELL_TERMS } BellTerm;

KERNEL_INLINE Vector envelope_at(const GrainEnvelope *envelope, Vector time) {
    Vector level = envelope->level + envelope->slope * time;
    for (int i = 0; i < envelope->knee_count; i++)
        level += envelope->slope_changes[i] * vector_max(time - envelope->knees[i], (Vector){0});
    return level;
}

// One half of a Gaussian grain, which runs outward from the centre by recurrences. Each keeps the difference
// between neighbouring vectors apart from their value, which holds its precision over the longest grains.
typedef struct {
    Vector wave, wave_change;
    Vector bell, ratio_change; // the next `bell` is this one times `flip` + `ratio_change`
} Wing;

typedef struct {
    Vector pull, pull_plus_one, flip, keep, shrink;
} WingStep;

KERNEL_INLINE Vector wing_next(Wing *wing, const WingStep *step) {
    Vector wave = step->pull_plus_one * wing->wave + wing->wave_change;
    wing->wave_change += step->pull * wing->wave;
    wing->wave = wave;
    wing->bell *= step->flip + wing->ratio_change;
    wing->ratio_change = wing->ratio_change * step->keep + step->shrink;
    return wing->bell;
}

KERNEL_INLINE void add_to(float *out, Vector window, Vector wave) {
    vector_store(out, vector_load(out) + window * wave);
}

KERNEL_INLINE Vector where(IntVector mask, Vector value) {
    return (Vector)(mask & (IntVector)value);
}

KERNEL_INLINE Vector within(Vector time, float half_length, Vector value) {
    return where(vector_abs(time) <= half_length, value);
}

typedef enum { FLAT, SLOPED, BENT } EnvelopeForm;

KERNEL_INLINE Vector enveloped(const GrainEnvelope *envelope, EnvelopeForm form, Vector time, Vector value) {
    return form == FLAT     ? value
           : form == SLOPED ? value * (envelope->level + envelope->slope * time)
                            : value * envelope_at(envelope, time);
}

// In samples.
KERNEL_INLINE float half_length_of(const Centre *centre, const GrainLayer *layer, int k) {
    return (layer->half_length[k] < centre->room ? layer->half_length[k] : centre->room) * centre->per_step;
}

// `exponents` are the powers of 2 for a `fall` of 1. The three go step by step together, since one alone
// would leave the processor waiting for each result. No grain is so wide that they overflow.
KERNEL_INLINE void start_bell(Vector terms[BELL_TERMS], const Vector exponents[BELL_TERMS], float fall) {
    static const float series[] = {0.0013264742F, 0.009671518F, 0.055507338F, 0.24022242F, 0.69314698F};
    const float shifter = 0x1.8p23F;
    Vector shifted[BELL_TERMS], fractions[BELL_TERMS], sums[BELL_TERMS];
    UNROLLED
    for (int i = 0; i < BELL_TERMS; i++) {
        Vector x = exponents[i] * fall;
        if (LANES > 8)
            x = vector_max(x, vector_splat(-120));
        shifted[i] = x + shifter;
        fractions[i] = x - (shifted[i] - shifter);
        sums[i] = vector_splat(series[0]);
    }
    UNROLLED
    for (int term = 1; term <= COUNT_OF(series); term++) {
        UNROLLED
        for (int i = 0; i < BELL_TERMS; i++)
            sums[i] = sums[i] * fractions[i] + (term < COUNT_OF(series) ? series[term] : 1);
    }
    UNROLLED
    for (int i = 0; i < BELL_TERMS; i++)
        terms[i] = (Vector)((WordVector)sums[i] + ((WordVector)shifted[i] << 23));
}

// `form` is a constant, so that each has a loop of its own.
KERNEL_INLINE void add_gaussian(const Centre *centre, const Carrier *carrier, const Vector terms[BELL_TERMS],
                                const GrainLayer *layer, int k, EnvelopeForm form) {
    float half_length = half_length_of(centre, layer, k), gain = layer->height[k];
    Vector flip = vector_splat(carrier->flip), pull = vector_splat(carrier->turn_pull);
    WingStep step = {pull, pull + 1, flip, vector_splat(layer->keep[k]), flip * layer->shrink[k]};

    // A copy, which the compiler need not read again after each store.
    const GrainEnvelope *envelope = carrier->envelope;
    GrainEnvelope line;
    if (form == SLOPED) {
        line.level = envelope->level;
        line.slope = envelope->slope * centre->step;
        envelope = &line;
    }

    Vector time = centre->time, wave = gain * carrier->real, bell = terms[BELL];
    Vector inward = pull * -0.5F * wave, across = gain * (carrier->turn_sine * carrier->imaginary);
    Wing late = {wave, inward - across, bell, flip * terms[LATE_RATIO] - flip};
    Wing early = {wave, inward + across, bell, flip * terms[EARLY_RATIO] - flip};
    float *out = centre->out;
    add_to(out, within(time, half_length, enveloped(envelope, form, time, bell)), wave);

    // Only the last two vectors of a wing can hold its end.
    Vector late_time = time, early_time = time;
    int ends = (int)half_length & -LANES, at = LANES;
    for (; at < ends; at += LANES) {
        Vector late_bell = enveloped(envelope, form, late_time += LANES, wing_next(&late, &step));
        Vector early_bell = enveloped(envelope, form, early_time -= LANES, wing_next(&early, &step));
        add_to(out + at, late_bell, late.wave);
        add_to(out - at, early_bell, early.wave);
    }
    for (; at <= ends + LANES; at += LANES) {
        late_time = time + (float)at;
        early_time = time - (float)at;
        Vector late_bell = enveloped(envelope, form, late_time, wing_next(&late, &step));
        Vector early_bell = enveloped(envelope, form, early_time, wing_next(&early, &step));
        add_to(out + at, within(late_time, half_length, late_bell), late.wave);
        add_to(out - at, within(early_time, half_length, early_bell), early.wave);
    }
}

// The same as a Wing with two operations fewer, but its error grows with the square of its length. Over
// SHORT_WING_VECTORS it stays under -85 dB.
typedef struct {
    Vector wave, wave_before, bell, ratio;
} ShortWing;

KERNEL_INLINE void short_wing_next(ShortWing *wing, Vector twice_cosine, Vector keep) {
    Vector wave = twice_cosine * wing->wave - wing->wave_before;
    *wing = (ShortWing){wave, wing->wave, wing->bell * wing->ratio, wing->ratio * keep};
}

// What add_gaussian does, for most grains: those that are short and have no envelope.
KERNEL_INLINE void add_short_gaussian(const Centre *centre, const Carrier *carrier,
                                      const Vector terms[BELL_TERMS], const GrainLayer *layer, int k) {
    Vector time = centre->time, bell = layer->height[k] * terms[BELL], keep = vector_splat(layer->keep[k]);
    ShortWing late = {carrier->real, carrier->before, bell, terms[LATE_RATIO]};
    ShortWing early = {carrier->real, carrier->after, bell, terms[EARLY_RATIO]};
    Vector twice_cosine = vector_splat(carrier->twice_cosine);
    float half_length = half_length_of(centre, layer, k), *out = centre->out;
    int ends = (int)half_length & -LANES, at = LANES;
    add_to(out, within(time, half_length, bell), carrier->real);
    for (; at < ends; at += LANES) {
        short_wing_next(&late, twice_cosine, keep);
        short_wing_next(&early, twice_cosine, keep);
        add_to(out + at, late.bell, late.wave);
        add_to(out - at, early.bell, early.wave);
    }
    Vector left = vector_splat(half_length - (float)at);
    for (; at <= ends + LANES; at += LANES, left -= LANES) {
        short_wing_next(&late, twice_cosine, keep);
        short_wing_next(&early, twice_cosine, keep);
        add_to(out + at, where(time <= left, late.bell), late.wave);
        add_to(out - at, where(-time <= left, early.bell), early.wave);
    }
}

static void add_shaped(const Centre *centre, const Carrier *carrier, const GrainLayer *layer, int k) {
    const Prototype *prototype = layer->is_live ? NULL : layer->prototypes[k];
    float half_length = half_length_of(centre, layer, k), step = layer->bandwidth[k] * PROTOTYPE_STEPS;
    float gain = layer->gain[k] * layer->bandwidth[k], middle = centre->time[0] + (LANES - 1) / 2.0F;
    bool close = prototype && step * (LANES - 1) / 2 + 0.5F <= prototype->series_radius;
    float cosine = carrier->flip * (1 + carrier->turn_pull / 2);
    for (int way = 1; way >= -1; way -= 2) {
        float sine = (float)way * carrier->flip * carrier->turn_sine;
        Vector real = gain * carrier->real, imaginary = gain * carrier->imaginary;
        for (int at = 0; at <= (int)half_length + LANES; at += LANES) {
            float moved = (float)(way * at);
            Vector time = centre->time + moved, places = time * step;
            Vector in_phase, quadrature = {0};
            if (!prototype) {
                live_shape_at(&layer->live[k], time * layer->bandwidth[k], &in_phase, &quadrature);
            } else {
                in_phase = table_at(prototype, prototype->in_phase, places, (middle + moved) * step, close);
                if (prototype->quadrature)
                    quadrature =
                        table_at(prototype, prototype->quadrature, places, (middle + moved) * step, close);
            }
            Vector value = real * in_phase - imaginary * quadrature;
            Vector level = carrier->envelope ? envelope_at(carrier->envelope, time) : vector_splat(1);
            if (at > 0 || way > 0)
                add_to(centre->out + way * at, within(time, half_length, value), level);
            Vector turned = real * cosine - imaginary * sine;
            imaginary = real * sine + imaginary * cosine;
            real = turned;
        }
    }
}

// The cosine and sine of 2π · `turns`, to within 1e-6.
KERNEL_INLINE void turn_to(Vector turns, Vector *cosine, Vector *sine) {
    const float shifter = 0x1.8p23F;
    Vector shifted = 2 * turns + shifter, x = turns - 0.5F * (shifted - shifter);
    Vector square = x * x, fourth = square * square;
    WordVector sign = (WordVector)shifted << 31; // an odd number of half turns changes it
    Vector even = (0.99999995F - 19.739171F * square) +
                  fourth * ((64.934590F - 85.240316F * square) + 56.242254F * fourth);
    Vector odd = (6.2831640F - 41.337142F * square) + fourth * (81.340749F - 70.993215F * square);
    *cosine = (Vector)((WordVector)even ^ sign);
    *sine = (Vector)((WordVector)x ^ sign) * odd;
}

KERNEL_INLINE void start_carrier(Carrier *carrier, Vector frames, const GrainSet *set, GrainRate rate,
                                 const Pulse *pulse, int k) {
    Vector cosine, sine;
    turn_to(frames * set->centre[k], &cosine, &sine);
    float real = pulse->gain * (pulse->weights_real ? pulse->weights_real[k] : 1);
    float imaginary = pulse->weights_real ? pulse->gain * pulse->weights_imaginary[k] : 0;
    const GrainCarriers *carriers = &set->carriers[rate];
    carrier->real = cosine * real - sine * imaginary;
    carrier->imaginary = cosine * imaginary + sine * real;
    carrier->flip = carriers->flip[k];
    carrier->turn_sine = carriers->turn_sine[k];
    carrier->turn_pull = carriers->turn_pull[k];
    carrier->twice_cosine = carrier->flip * (2 + carrier->turn_pull);
    Vector along = carrier->twice_cosine / 2 * carrier->real;
    Vector across = carrier->flip * carrier->turn_sine * carrier->imaginary;
    carrier->before = along + across;
    carrier->after = along - across;
    carrier->envelope = pulse->enveloped >> k & 1 ? &pulse->envelopes[k] : NULL;
}

// Apart from the short grains, which then keep their registers.
static __attribute__((noinline)) void add_special(const Centre *centre, const Carrier *carrier,
                                                  const Vector terms[BELL_TERMS], const GrainLayer *layer,
                                                  int k) {
    if (layer->is_live || (layer->prototypes && layer->prototypes[k]))
        add_shaped(centre, carrier, layer, k);
    else if (!carrier->envelope)
        add_gaussian(centre, carrier, terms, layer, k, FLAT);
    else if (carrier->envelope->knee_count == 0)
        add_gaussian(centre, carrier, terms, layer, k, SLOPED);
    else
        add_gaussian(centre, carrier, terms, layer, k, BENT);
}

// Starting a grain is a long chain of steps that wait for each other, so many are started before any is run.
void KERNEL(grains_add)(float *out, GrainRate rate, const GrainSet *set, const Pulse *pulse) {
    int step = grain_rate_step(rate), start = pulse->frame & -(LANES * step);
    float per_step = rate == LOW_RATE ? 1.0F / LOW_RATE_STEP : 1;
    Vector frames = vector_lane_numbers() * (float)step + (float)(start - pulse->frame) - pulse->fraction;
    Vector time = frames * per_step;
    Centre centre = {out + (rate == LOW_RATE ? start / LOW_RATE_STEP : start), time, (float)step, per_step,
                     pulse->room};

    Carrier carriers[MAX_FORMANTS];
    FormantMask formants = pulse->formants & set->carriers[rate].formants;
    for (FormantMask left = formants; left; left &= left - 1)
        start_carrier(&carriers[__builtin_ctz(left)], frames, set, rate, pulse, __builtin_ctz(left));

    Vector exponents[BELL_TERMS] = {time * time, LANES * (LANES + 2 * time), LANES * (LANES - 2 * time)};
    for (const GrainLayer *layer = set->layers; layer < set->layers + set->layer_count; layer++) {
        Vector terms[MAX_FORMANTS][BELL_TERMS];
        FormantMask grains = formants & layer->formants[rate], special = layer->special | pulse->enveloped;
        for (FormantMask left = grains; left; left &= left - 1)
            start_bell(terms[__builtin_ctz(left)], exponents, layer->fall[__builtin_ctz(left)]);
        for (FormantMask left = grains; left; left &= left - 1) {
            int k = __builtin_ctz(left);
            if (special >> k & 1)
                add_special(&centre, &carriers[k], terms[k], layer, k);
            else
                add_short_gaussian(&centre, &carriers[k], terms[k], layer, k);
        }
    }
}
