#include "server/engine/master.h"

#include "dsp/mix/mix.h"

static const double BURST_SECONDS = 0.6;
static const double BURST_EDGE_SECONDS = 0.02;
static const double BURST_EVERY_SECONDS = 1;
static const double BURST_RMS = 0.0316;

void master_init(Master *master) {
    master->limiting = true;
    master->test.last = -1;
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

void master_start_test(Master *master, int channel, const RenderContext *context) {
    master->test =
        (SpeakerTest){.channel = max_int(channel, 0),
                      .last = channel < 0 ? context->channels - 1 : min_int(channel, context->channels - 1),
                      .start = context_now(context),
                      .stop = UINT64_MAX};
}

void master_stop_test(Master *master, const RenderContext *context) {
    master->test.stop = context_now(context) + context_frames(context, BURST_EDGE_SECONDS);
}

// Three low-passes a decade apart, each of the same power, fall by about 3 dB an octave from 60 Hz to 10 kHz.
static float pink_noise(SpeakerTest *test, const double *radii) {
    float sum = 0;
    for (int i = 0; i < COUNT_OF(test->poles); i++) {
        double white = random_between(&test->random, -1, 1);
        test->poles[i] = radii[i] * test->poles[i] + sqrt(1 - radii[i] * radii[i]) * white;
        sum += test->poles[i];
    }
    return sum;
}

static void add_test(SpeakerTest *test, BlockRow *bus, int begin, int end, const RenderContext *context) {
    const double step = -TWO_PI / context->rate;
    const double radii[] = {exp(step * 60), exp(step * 600), exp(step * 6000)};
    for (int at = begin; at < end && test->channel <= test->last; at++) {
        uint64_t frame = context->block + at;
        double seconds = (frame - test->start) / context->rate;
        double to_stop = frame < test->stop ? (test->stop - frame) / context->rate : 0;
        double edge = fmin(fmin(seconds, BURST_SECONDS - seconds), to_stop) / BURST_EDGE_SECONDS;
        bus[test->channel][at] += BURST_RMS * clamp(edge, 0, 1) * pink_noise(test, radii);
        if (to_stop == 0)
            test->last = -1;
        if (frame + 1 - test->start >= context_frames(context, BURST_EVERY_SECONDS)) {
            test->channel++;
            test->start = frame + 1;
        }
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
    if (master_is_testing(master))
        add_test(&master->test, master->bus, begin, end, context);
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
    if (!silent || master_is_testing(master) || master->limiter.cut > 0)
        shape(master, begin, end, context);
    if (atomic_load_explicit(&master->monitoring, memory_order_relaxed))
        feed_monitor(master, begin, end, context->channels);
}
