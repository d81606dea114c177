#include "dsp/analysis/recording/sounds.h"

#include "dsp/base/units.h"
#include "dsp/math/fft.h"

#include <stdlib.h>

#define STEP_SECONDS 0.01
#define ONSET_SHARE 0.05

enum {
    MEMORY_STEPS =
        25,         // how far back a rise is measured from; beats that are faster stay under their own peaks
    RISE_STEPS = 4, // how long an attack may take
    PAUSE_STEPS = 15, // a shorter dip does not end a held sound
    RELEASE_STEPS = 20,
    AFTER_THUMP_STEPS = 12, // a strike that follows a thump by this much is not part of it
};

// A strike on a ringing bell may add little power, but much of it is high, where the old sound has died.
enum { FLAT, BRIGHT, WEIGHTINGS };

typedef struct {
    double total[WEIGHTINGS];
    double fresh[WEIGHTINGS]; // the power that its bin did not have lately
} StepPower;

static bool in_thump(const Thumps *thumps, int frame, double rate) {
    for (int i = 0; i < thumps->count; i++)
        if (frame >= thumps->frames[i] - THUMP_LEAD_SECONDS * rate &&
            frame < thumps->frames[i] + THUMP_SECONDS * rate)
            return true;
    return false;
}

static float peak_between(const Clip *clip, int begin, int end) {
    float peak = 0;
    for (int i = max_int(begin, 0); i < end; i++)
        peak = fabsf(clip->samples[i]) > peak ? fabsf(clip->samples[i]) : peak;
    return peak;
}

static double energy_between(const Clip *clip, int begin, int end) {
    double energy = 0;
    for (int i = begin; i < end; i++)
        energy += (double)clip->samples[i] * clip->samples[i];
    return energy;
}

static Sound sound_between(const Clip *clip, int begin, int end) {
    double peak = peak_between(clip, begin, end);
    double before = peak_between(clip, begin - (int)(0.05 * clip->rate), begin);
    double threshold = clamp(1.3 * before, ONSET_SHARE * peak, 0.9 * peak);
    int onset = begin;
    while (onset < end - 1 && fabsf(clip->samples[onset]) <= threshold)
        onset++;
    return (Sound){onset, end, energy_between(clip, onset, end)};
}

// Hum or hiss at the start of a file looks like a strike, and may last long enough to outweigh a real one.
static Sound strike_between(const Clip *clip, int begin, int end) {
    Sound sound = sound_between(clip, begin, end);
    double steady = 4 * energy_between(clip, end - (end - sound.onset) / 4, end);
    sound.energy = fmax(sound.energy - steady, sound.energy / 1000);
    return sound;
}

static StepPower weigh_step(const Fft *fft, float *history, int step) {
    int bins = fft->size / 2;
    StepPower power = {0};
    for (int bin = 1; bin < bins; bin++) {
        float *past = history + bin * MEMORY_STEPS, held = 0;
        for (int age = RISE_STEPS; age <= MEMORY_STEPS; age++) {
            float old = past[(step + MEMORY_STEPS - age) % MEMORY_STEPS];
            held = old > held ? old : held;
        }
        double re = creal(fft->bins[bin]), im = cimag(fft->bins[bin]), now = re * re + im * im;
        double fresh = now > 2.5 * held ? now - 2.5 * held : 0;
        past[step % MEMORY_STEPS] = now;
        power.total[FLAT] += now;
        power.fresh[FLAT] += fresh;
        power.total[BRIGHT] += now * bin * bin;
        power.fresh[BRIGHT] += fresh * bin * bin;
    }
    return power;
}

// The window of step i spans the two steps that end at frame (i + 1) · hop. NULL if memory is short.
static StepPower *measure_steps(const Clip *clip, int hop, int steps) {
    Fft *fft = fft_create(fft_size_for(2 * hop));
    StepPower *powers = calloc(steps, sizeof *powers);
    float *history = fft ? calloc((size_t)MEMORY_STEPS * fft->size / 2, sizeof(float)) : NULL;
    double *window = malloc(sizeof(double) * 2 * hop);
    if (powers && history && window) {
        for (int i = 0; i < 2 * hop; i++)
            window[i] = 0.5 - 0.5 * cos(M_PI * (i + 0.5) / hop);
        for (int step = 0; step < steps; step++) {
            for (int i = 0, at = (step - 1) * hop; i < 2 * hop; i++, at++)
                fft->time[i] = at >= 0 && at < clip->frames ? window[i] * clip->samples[at] : 0;
            fft_forward(fft);
            powers[step] = weigh_step(fft, history, step);
        }
    } else {
        free(powers);
        powers = NULL;
    }
    free(window);
    free(history);
    fft_destroy(fft);
    return powers;
}

static bool is_strike(const StepPower *step, const StepPower *most) {
    // Late in a dull sound, any tick is mostly fresh when weighted towards the highs.
    static const double LEAST_LEVEL[WEIGHTINGS] = {[FLAT] = 1e-3, [BRIGHT] = 0.02};
    for (int w = 0; w < WEIGHTINGS; w++)
        if (step->total[FLAT] > LEAST_LEVEL[w] * most->total[FLAT] && step->fresh[w] > 0.2 * step->total[w] &&
            step->fresh[w] > 0.01 * most->fresh[w])
            return true;
    return false;
}

// Whether all before this step's attack is mere background to it.
static bool dwarfs_the_past(const StepPower *powers, int step) {
    for (int earlier = 0; earlier <= step - RISE_STEPS; earlier++)
        if (powers[step].total[FLAT] < 20 * powers[earlier].total[FLAT])
            return false;
    return step >= 2 * RISE_STEPS; // a shorter past may be the attack's own beginning
}

bool sounds_find_strikes(const Clip *recording, const Thumps *thumps, Sounds *sounds, Error *error) {
    // Only whole windows count at the end, since a cut there spreads power like a strike.
    int hop = (int)(STEP_SECONDS * recording->rate), steps = max_int(1, recording->frames / hop);
    StepPower *powers = measure_steps(recording, hop, steps), most = {0};
    if (!powers)
        return fail_memory(error);
    *sounds = (Sounds){.items = calloc(steps / AFTER_THUMP_STEPS + 2, sizeof(Sound))};
    if (!sounds->items) {
        free(powers);
        return fail_memory(error);
    }
    for (int step = 0; step < steps; step++)
        for (int w = 0; w < WEIGHTINGS && !in_thump(thumps, step * hop, recording->rate); w++) {
            most.total[w] = fmax(most.total[w], powers[step].total[w]);
            most.fresh[w] = fmax(most.fresh[w], powers[step].fresh[w]);
        }
    int begin = 0, last = -1;
    for (int step = 0; step < steps; step++) {
        if (!is_strike(&powers[step], &most))
            continue;
        if (last >= 0 && last < 2 && step - last < MEMORY_STEPS && dwarfs_the_past(powers, step))
            last = -1;
        bool after_thump = last >= 0 && in_thump(thumps, (last + 1) * hop, recording->rate) &&
                           !in_thump(thumps, (last - RISE_STEPS - 2) * hop, recording->rate);
        if (last >= 0 && step - last < (after_thump ? AFTER_THUMP_STEPS : MEMORY_STEPS))
            continue;
        int next = max_int(0, (step - 2) * hop);
        if (last >= 0)
            sounds->items[sounds->count++] = strike_between(recording, begin, next);
        begin = next;
        last = step;
    }
    sounds->items[sounds->count++] = strike_between(recording, begin, recording->frames);
    free(powers);
    return true;
}

// The last step of the sound that is loud at `step`.
static int last_loud_step(const double *levels, int steps, int step, double loud) {
    int last = step;
    for (; step < steps && step - last <= PAUSE_STEPS; step++)
        if (levels[step] >= loud)
            last = step;
    return last;
}

bool sounds_find_held(const Clip *recording, const Thumps *thumps, Sounds *sounds, Error *error) {
    int hop = (int)(STEP_SECONDS * recording->rate), steps = (recording->frames + hop - 1) / hop;
    double *levels = calloc(steps + 1, sizeof *levels), most = 0;
    if (!levels)
        return fail_memory(error);
    *sounds = (Sounds){.items = calloc(steps / PAUSE_STEPS + 1, sizeof(Sound))};
    if (!sounds->items) {
        free(levels);
        return fail_memory(error);
    }
    for (int step = 0; step < steps; step++) {
        if (!in_thump(thumps, step * hop, recording->rate))
            levels[step] =
                energy_between(recording, step * hop, min_int((step + 1) * hop, recording->frames));
        most = fmax(most, levels[step]);
    }
    double loud = most / 100, faint = most / 1000;
    for (int step = 0, earliest = 0; step < steps && most > 0; step++) {
        if (levels[step] < loud)
            continue;
        int first = step, last = last_loud_step(levels, steps, step, loud), end = last + 1;
        while (first > earliest && step - first < RISE_STEPS && levels[first - 1] > faint)
            first--;
        while (end < steps && end - last < RELEASE_STEPS && levels[end] > faint && levels[end] < loud)
            end++;
        sounds->items[sounds->count++] =
            sound_between(recording, first * hop, min_int(end * hop, recording->frames));
        earliest = end;
        step = end - 1;
    }
    free(levels);
    return true;
}
