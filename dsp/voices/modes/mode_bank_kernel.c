// Moving, driving and measuring a bank, with a mode in each lane.
#include "dsp/simd/vector_math.h"
#include "dsp/voices/modes/mode_lanes.h"

void KERNEL(modes_advance)(ModeBank *bank, int64_t frames) {
    for (int slot = 0; slot < bank->awake; slot += LANES) {
        ModeLanes lanes = mode_lanes(bank, slot);
        DoubleComplex z[2], w[2];
        load_phasors(lanes, z);
        load_poles(lanes, w);
        for (int64_t left = frames; left; left >>= 1) {
            if (left & 1)
                multiply_doubles(z, w);
            square_each(w, 2, 1);
        }
        store_phasors(lanes, z);
    }
}

void KERNEL(modes_soften)(ModeBank *bank, float tilt) {
    for (int slot = 0; slot < bank->awake; slot += LANES) {
        ModeLanes lanes = mode_lanes(bank, slot);
        Vector octaves = vector_load(lanes.modes->octaves + lanes.at);
        vector_store(lanes.modes->softness + lanes.at, vector_exp2(octaves * (-tilt * DOUBLINGS_PER_DB)));
    }
}

// Adds gain · (re + i·im) to the phasors.
KERNEL_INLINE void add_to_phasors(ModeLanes lanes, Vector re, Vector im) {
    Vector gain_re = vector_load(lanes.modes->gain_re + lanes.at);
    Vector gain_im = vector_load(lanes.modes->gain_im + lanes.at);
    DoubleComplex z[2];
    load_phasors(lanes, z);
    UNROLLED
    for (int half = 0; half < 2; half++) {
        z[half].re += widen(re * gain_re - im * gain_im, half);
        z[half].im += widen(re * gain_im + im * gain_re, half);
    }
    store_phasors(lanes, z);
}

void KERNEL(modes_impulse)(ModeBank *bank, float amplitude) {
    for (int slot = 0; slot < bank->awake; slot += LANES) {
        ModeLanes lanes = mode_lanes(bank, slot);
        add_to_phasors(lanes, amplitude * vector_load(lanes.modes->softness + lanes.at), (Vector){0});
    }
}

// Runs `width` vectors of modes from rest, side by side, since each frame waits for the one before.
KERNEL_INLINE void drive_modes(ModeBank *bank, int slot, int width, const float *input, int frames,
                               bool strike, Vector *sums) {
    struct {
        Vector w_re, w_im, out_re, out_im, softness, re, im;
    } modes[2];
    UNROLLED
    for (int i = 0; i < width; i++) {
        ModeLanes from = mode_lanes(bank, slot + i * LANES);
        modes[i].softness = strike ? vector_load(from.modes->softness + from.at) : vector_splat(1);
        Vector weight = modes[i].softness * vector_load(from.ringing->weight + from.at);
        modes[i].w_re = vector_load(from.ringing->w_re + from.at);
        modes[i].w_im = vector_load(from.ringing->w_im + from.at);
        modes[i].out_re = weight * vector_load(from.modes->gain_re + from.at);
        modes[i].out_im = weight * vector_load(from.modes->gain_im + from.at);
        modes[i].re = modes[i].im = (Vector){0};
    }
    for (int n = 0; n < frames; n++) {
        Vector sum = sums[n];
        UNROLLED
        for (int i = 0; i < width; i++) {
            Vector re = modes[i].re + input[n], im = modes[i].im;
            sum = sum + re * modes[i].out_im + im * modes[i].out_re;
            modes[i].re = re * modes[i].w_re - im * modes[i].w_im;
            modes[i].im = re * modes[i].w_im + im * modes[i].w_re;
        }
        sums[n] = sum;
    }
    UNROLLED
    for (int i = 0; i < width; i++)
        add_to_phasors(mode_lanes(bank, slot + i * LANES), modes[i].softness * modes[i].re,
                       modes[i].softness * modes[i].im);
}

void KERNEL(modes_respond)(ModeBank *bank, const float *input, int frames, bool strike, float *output) {
    Vector sums[BLOCK_FRAMES] = {0};
    int slot = 0;
    for (; slot + LANES < bank->awake; slot += 2 * LANES)
        drive_modes(bank, slot, 2, input, frames, strike, sums);
    if (slot < bank->awake)
        drive_modes(bank, slot, 1, input, frames, strike, sums);

    for (int at = 0; at < frames; at += LANES) {
        Vector response = vector_sum_rows(sums + at);
        if (at + LANES <= frames)
            vector_store(output + at, vector_load(output + at) + response);
        else
            for (int n = at; n < frames; n++)
                output[n] += response[n - at];
    }
}

float KERNEL(modes_measure)(const ModeBank *bank, int *lasting) {
    Measure measure = {0};
    for (int slot = 0; slot < bank->awake; slot += LANES) {
        ModeLanes lanes = mode_lanes(bank, slot);
        measure_modes(&measure, lanes, mode_amplitudes(lanes), bank->floor);
    }
    *lasting = (int)vector_sum(measure.lasting);
    return vector_sum(measure.level);
}
