#include "dsp/voices/body/convolver.h"

#include "dsp/base/units.h"

#include <string.h>

// Node 1 is the modulus x^frames - i. Each node x^n - w² splits into x^(n/2) - w and x^(n/2) + w, numbered as
// in a heap, and its factor is w.
static void make_twiddles(Twiddles *twiddles, int frames) {
    double angles[LONG_FRAMES] = {[1] = M_PI / 4};
    for (int node = 2; node < frames; node++)
        angles[node] = (angles[node / 2] + node % 2 * M_PI) / 2;
    for (int node = 1; node < frames / GROUP_BINS; node++) {
        twiddles->wide[node][0] = cos(angles[node]);
        twiddles->wide[node][1] = sin(angles[node]);
    }
    for (int stage = 0; stage < NARROW_STAGES; stage++)
        for (int point = 0; point < frames; point++) {
            double angle = angles[(frames + point) >> (stage + 1)], sign = point >> stage & 1 ? -1 : 1;
            twiddles->narrow[stage][0][point] = sign * cos(angle);
            twiddles->narrow[stage][1][point] = sign * sin(angle);
        }
}

static size_t spectra_size(const Partitions *partitions, int frames) {
    return sizeof(BinGroup) * partitions->count * (frames / GROUP_BINS);
}

static bool make_partitions(Partitions *partitions, int frames, const Clip *impulse, int first, int end) {
    partitions->count = max_int(0, (end - first + frames - 1) / frames);
    if (partitions->count == 0)
        return true;
    partitions->spectra = memory_locked(spectra_size(partitions, frames));
    if (!partitions->spectra)
        return false;
    make_twiddles(&partitions->twiddles, frames);
    float padded[2 * LONG_FRAMES] = {0};
    for (int partition = 0; partition < partitions->count; partition++) {
        // The inverse transform leaves out its division.
        for (int i = 0, at = first + partition * frames; i < frames; i++, at++)
            padded[i] = at < end ? impulse->samples[at] / (float)frames : 0;
        KERNEL_PICK(transform_partition)(partitions, frames, padded, partitions->spectra, partition);
    }
    return true;
}

Convolver *convolver_create(const Clip *impulse, Error *error) {
    Convolver *convolver = memory_locked(sizeof *convolver);
    int taps = impulse->frames;
    if (convolver &&
        make_partitions(&convolver->near, BLOCK_FRAMES, impulse, BLOCK_FRAMES,
                        min_int(taps, 2 * LONG_FRAMES)) &&
        make_partitions(&convolver->far, LONG_FRAMES, impulse, 2 * LONG_FRAMES, taps)) {
        memcpy(convolver->head, impulse->samples, sizeof(float) * min_int(taps, BLOCK_FRAMES));
        convolver->taps = taps;
        return convolver;
    }
    convolver_destroy(convolver);
    fail_memory(error);
    return NULL;
}

void convolver_destroy(Convolver *convolver) {
    if (!convolver)
        return;
    memory_free_locked(convolver->near.spectra);
    memory_free_locked(convolver->far.spectra);
    memory_free_locked(convolver);
}

size_t convolver_state_size(const Convolver *convolver) {
    return sizeof(ConvolverState) + spectra_size(&convolver->near, BLOCK_FRAMES) +
           spectra_size(&convolver->far, LONG_FRAMES);
}
