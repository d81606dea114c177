#include "dsp/mix/master.h"

#include "dsp/mix/mix.h"

#include <string.h>

void master_init(Master *master, int channels, double rate) {
    master->channels = channels;
    master->rate = rate;
    master->limiting = true;
}

void master_set_gain(Master *master, float db, uint64_t now, uint64_t frames) {
    fader_move(&master->gain, db, now, frames);
}

void master_set_trims(Master *master, const SpeakerLayout *layout, uint64_t now, uint64_t frames) {
    for (int channel = 0; channel < master->channels; channel++) {
        fader_move(&master->trims[channel], layout->speakers[channel].trim, now, frames);
        master->trimmed |= layout->speakers[channel].trim != 0;
    }
}

void master_set_limiter(Master *master, bool on) {
    master->limiting = on;
    if (!on)
        master->limiter = (Limiter){0};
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

static void shape(Master *master, uint64_t block, int begin, int end) {
    float peaks[MAX_SPEAKERS];
    float loudest = 0;
    if (speaker_test_is_on(&master->test))
        speaker_test_add(&master->test, master->bus, block, begin, end);
    fader_fill(&master->gain, block, end);
    for (int channel = 0; channel < master->channels; channel++) {
        float *row = master->bus[channel];
        if (master->trimmed) {
            fader_fill(&master->trims[channel], block, end);
            KERNEL_PICK(mix_clean)(row, master->trims[channel].factors, begin, end);
        }
        peaks[channel] = KERNEL_PICK(mix_clean)(row, master->gain.factors, begin, end);
        loudest = fmaxf(loudest, peaks[channel]);
    }
    bool limited = master->limiting && (master->limiter.cut > 0 || loudest > LIMITER_THRESHOLD);
    if (limited)
        limiter_process(&master->limiter, master->bus, master->channels, begin, end, loudest, master->rate);
    for (int channel = 0; channel < master->channels; channel++)
        meter_raise(&master->peaks[channel],
                    limited ? KERNEL_PICK(mix_clean)(master->bus[channel], NULL, begin, end)
                            : peaks[channel]);
}

void master_finish(Master *master, uint64_t block, int begin, int end, bool silent) {
    if (!silent || speaker_test_is_on(&master->test) || master->limiter.cut > 0)
        shape(master, block, begin, end);
    if (atomic_load_explicit(&master->monitoring, memory_order_relaxed))
        feed_monitor(master, begin, end, master->channels);
}

void master_set_monitor(Master *master, bool on) {
    if (!atomic_exchange(&master->monitoring, on) && on)
        ring_advance_reader(&master->monitor, ring_waiting(&master->monitor));
}

int master_read_monitor(Master *master, float *samples, int frames) {
    frames = min_int(frames, ring_waiting(&master->monitor));
    uint64_t read = ring_read(&master->monitor);
    for (int i = 0; i < frames; i++)
        memcpy(samples + 2 * i, master->monitor_frames[(read + i) % MONITOR_FRAMES], 2 * sizeof(float));
    ring_advance_reader(&master->monitor, frames);
    return frames;
}
