#include "server/engine/master.h"

#include "dsp/mix/mix.h"

void master_init(Master *master) {
    master->limiting = true;
    for (int param = 0; param < MASTER_PARAM_COUNT; param++)
        atomic_init(&master->changes[param], NAN);
}

void master_set(Master *master, MasterParam param, float value, uint64_t frames,
                const RenderContext *context) {
    atomic_store(&master->changes[param], value);
    if (param == MASTER_LIMITER) {
        master->limiting = value >= 0.5F;
        if (!master->limiting)
            master->limiter = (Limiter){0};
        return;
    }
    fader_fill(&master->gain, context->block, context->offset);
    ramp_toward(&master->gain.db, value, context_now(context), frames);
}

void master_set_trims(Master *master, uint64_t frames, const RenderContext *context) {
    for (int channel = 0; channel < context->channels; channel++) {
        float trim = context->layout ? context->layout->speakers[channel].trim : 0;
        fader_fill(&master->trims[channel], context->block, context->offset);
        ramp_toward(&master->trims[channel].db, trim, context_now(context), frames);
        master->trimmed |= trim != 0;
    }
}

// Odd channels go left and even ones right. What the control thread has not made room for is lost.
static void feed_monitor(Master *master, int begin, int end, int channels) {
    int frames = min_int(end - begin, MONITOR_FRAMES - ring_waiting(&master->monitor));
    uint64_t written = ring_written(&master->monitor);
    float scale = channels > 2 ? sqrtf(2.0F / channels) : 1;
    for (int i = 0; i < frames; i++) {
        float *pair = master->monitor_frames[(written + i) % MONITOR_FRAMES];
        pair[0] = 0;
        pair[1] = channels == 1 ? master->bus[0][begin + i] : 0;
        for (int channel = 0; channel < channels; channel++)
            pair[channel % 2] += scale * master->bus[channel][begin + i];
    }
    ring_advance_writer(&master->monitor, frames);
}

static void shape(Master *master, int begin, int end, const RenderContext *context) {
    float peaks[MAX_CHANNELS];
    float loudest = 0;
    if (speaker_test_is_on(&master->test))
        speaker_test_add(&master->test, master->bus, context->block, begin, end);
    fader_fill(&master->gain, context->block, end);
    for (int channel = 0; channel < context->channels; channel++) {
        float *row = master->bus[channel];
        if (master->trimmed) {
            fader_fill(&master->trims[channel], context->block, end);
            KERNEL_PICK(mix_clean)(row, master->trims[channel].factors, begin, end);
        }
        peaks[channel] = KERNEL_PICK(mix_clean)(row, master->gain.factors, begin, end);
        loudest = fmaxf(loudest, peaks[channel]);
    }
    bool limited = master->limiting && (master->limiter.cut > 0 || loudest > LIMITER_THRESHOLD);
    if (limited)
        limiter_process(&master->limiter, master->bus, context->channels, begin, end, loudest, context->rate);
    for (int channel = 0; channel < context->channels; channel++)
        meter_raise(&master->peaks[channel],
                    limited ? KERNEL_PICK(mix_clean)(master->bus[channel], NULL, begin, end)
                            : peaks[channel]);
}

void master_finish(Master *master, int begin, int end, bool silent, const RenderContext *context) {
    if (!silent || speaker_test_is_on(&master->test) || master->limiter.cut > 0)
        shape(master, begin, end, context);
    if (atomic_load_explicit(&master->monitoring, memory_order_relaxed))
        feed_monitor(master, begin, end, context->channels);
}
