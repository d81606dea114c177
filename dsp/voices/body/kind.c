#include "dsp/voices/body/kind.h"

#include "dsp/design/body/impulse.h"
#include "dsp/mix/mix.h"
#include "dsp/voices/body/convolver.h"

#include <string.h>

// Each channel has a convolver of its own, which runs only while it has input or a tail.
typedef struct {
    int frames_left; // from this block's start until its tail has ended
    bool used;       // its state is not all zero
    _Alignas(CACHE_LINE) char convolver[];
} BodyChannel;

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

static size_t state_size(const void *patch, int channels) {
    return channels * (sizeof(BodyChannel) + round_up(convolver_state_size(patch), CACHE_LINE));
}

static BodyChannel *channel_at(const void *patch, void *state, int index) {
    return (BodyChannel *)((char *)state + state_size(patch, index));
}

static bool process_channel(const Convolver *convolver, BodyChannel *channel, float *row, int begin,
                            int end) {
    if (KERNEL_PICK(mix_clean)(row, NULL, begin, end) > 0) {
        // A convolver resumes on a grid line.
        if (channel->frames_left <= 0) {
            memset(row, 0, sizeof *row * begin);
            begin = 0;
        }
        channel->frames_left = BLOCK_FRAMES + convolver->taps;
        channel->used = true;
    }
    if (channel->frames_left <= 0)
        return false;
    KERNEL_PICK(convolve)(convolver, (ConvolverState *)channel->convolver, row, begin, end);
    if (end == BLOCK_FRAMES)
        channel->frames_left -= BLOCK_FRAMES;
    return channel->frames_left > 0;
}

static bool process(const void *patch, void *state, BlockRow *rows, int channels, int begin, int end) {
    bool ringing = false;
    for (int index = 0; index < channels; index++)
        ringing |= process_channel(patch, channel_at(patch, state, index), rows[index], begin, end);
    return ringing;
}

static void clear(const void *patch, void *state, int channels) {
    for (int index = 0; index < channels; index++)
        if (channel_at(patch, state, index)->used)
            memset(channel_at(patch, state, index), 0, state_size(patch, 1));
}

const EffectKind body_effect = {design, destroy, state_size, process, clear};
