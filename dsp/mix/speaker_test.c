#include "dsp/mix/speaker_test.h"

static const double BURST_SECONDS = 0.6;
static const double BURST_EDGE_SECONDS = 0.02;
static const double BURST_EVERY_SECONDS = 1;
static const double BURST_RMS = 0.0316;

void speaker_test_start(SpeakerTest *test, int channel, int channels, uint64_t frame, double rate) {
    *test = (SpeakerTest){.channel = max_int(channel, 0),
                          .end = channel < 0 ? channels : min_int(channel + 1, channels),
                          .rate = rate,
                          .start = frame,
                          .stop = UINT64_MAX};
}

void speaker_test_stop(SpeakerTest *test, uint64_t frame) {
    test->stop = frame + llround(BURST_EDGE_SECONDS * test->rate);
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

void speaker_test_add(SpeakerTest *test, BlockRow *bus, uint64_t block, int begin, int end) {
    const double step = -TWO_PI / test->rate;
    const double radii[] = {exp(step * 60), exp(step * 600), exp(step * 6000)};
    for (int at = begin; at < end && speaker_test_is_on(test); at++) {
        uint64_t frame = block + at;
        double seconds = (frame - test->start) / test->rate;
        double to_stop = frame < test->stop ? (test->stop - frame) / test->rate : 0;
        double edge = fmin(fmin(seconds, BURST_SECONDS - seconds), to_stop) / BURST_EDGE_SECONDS;
        bus[test->channel][at] += BURST_RMS * clamp(edge, 0, 1) * pink_noise(test, radii);
        if (to_stop == 0)
            test->end = 0;
        if (frame + 1 - test->start >= (uint64_t)llround(BURST_EVERY_SECONDS * test->rate)) {
            test->channel++;
            test->start = frame + 1;
        }
    }
}
