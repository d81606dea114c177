#include "dsp/voices/body/kind.h"

#include "dsp/design/body/impulse.h"
#include "dsp/voices/body/convolver.h"

static void *design(const void *model, double rate, Remarks *remarks, Error *error) {
    Clip impulse;
    if (!body_design_impulse(model, rate, &impulse, remarks, error))
        return NULL;
    Convolver *convolver = convolver_create(&impulse, error);
    clip_free(&impulse);
    return convolver;
}

static void destroy(void *patch) {
    convolver_destroy(patch);
}

static size_t state_size(const void *patch) {
    return convolver_state_size(patch);
}

static int tail_frames(const void *patch) {
    return ((const Convolver *)patch)->taps;
}

static void process(const void *patch, void *state, float *row, int begin, int end) {
    KERNEL_PICK(convolve)(patch, state, row, begin, end);
}

const EffectKind body_effect = {design, destroy, state_size, tail_frames, process};
