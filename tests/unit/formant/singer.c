#include "tests/unit/formant/singer.h"

#include "dsp/base/memory.h"
#include "dsp/math/fft.h"
#include "protocol/profiles/formant/codec.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

cJSON *singer_profile(const char *format, ...) {
    static char text[32768];
    int length = sprintf(text, "{'format': 1, 'kind': 'formant', 'pitch_hz': 100, ");
    va_list arguments;
    va_start(arguments, format);
    length += vsnprintf(text + length, sizeof text - length - 1, format, arguments);
    va_end(arguments);
    text[length++] = '}';
    for (int i = 0; i < length; i++)
        if (text[i] == '\'')
            text[i] = '"';
    cJSON *json;
    ASSERT_OK((json = json_parse(text, length, &error)));
    return json;
}

Singer singer_create(cJSON *profile, double rate) {
    Singer singer = {.rate = rate, .velocity = 1};
    FormantModel *model;
    ASSERT_OK((model = formant_decode(profile, &error)));
    ASSERT_OK((singer.patch = formant_voice_kind.design(model, rate, NULL, &error)));
    free(model);
    cJSON_Delete(profile);
    size_t size = formant_voice_kind.voice_size(singer.patch);
    singer.voice = memory_resident(size);
    memset(singer.voice, 0xFF, size); // not a number, as an earlier voice may leave anything
    param_set_initial(&formant_params, singer.params);
    return singer;
}

void singer_destroy(Singer *singer) {
    free(singer->voice);
    formant_voice_kind.destroy(singer->patch);
}

void singer_start(Singer *singer, double hz, uint64_t seed) {
    Note note = {.hz = hz,
                 .velocity = singer->velocity,
                 .strike = 1,
                 .seed = seed,
                 .key = hz_to_note(hz),
                 .variation = singer->variation};
    formant_voice_kind.start(singer->voice, singer->patch, &note, singer->params,
                             singer->frame % BLOCK_FRAMES);
}

void singer_set(Singer *singer, const char *name, float value) {
    int index = param_find(&formant_params, name);
    ck_assert_msg(index >= 0, "no parameter %s", name);
    singer->params[index] = value;
    formant_voice_kind.update(singer->voice, singer->params, singer->frame % BLOCK_FRAMES);
}

void singer_release(Singer *singer) {
    formant_voice_kind.release(singer->voice, singer->frame % BLOCK_FRAMES);
}

void singer_carry_on(Singer *singer, cJSON *profile) {
    Singer next = singer_create(profile, singer->rate);
    formant_voice_kind.carry_on(next.voice, next.patch, singer->voice, singer->params,
                                singer->frame % BLOCK_FRAMES);
    singer_destroy(singer);
    singer->patch = next.patch;
    singer->voice = next.voice;
}

void singer_sing(Singer *singer, float *out, int frames) {
    _Alignas(CACHE_LINE) BlockRow row;
    unsigned long mode = simd_flush_subnormals();
    for (int done = 0; done < frames;) {
        int begin = singer->frame % BLOCK_FRAMES, count = min_int(BLOCK_FRAMES - begin, frames - done);
        formant_voice_kind.render(&singer->voice, 1, &(Span){.begin = begin, .end = begin + count}, &row);
        if (out)
            memcpy(out + done, row + begin, sizeof(float) * count);
        done += count;
        singer->frame += count;
    }
    simd_restore_mode(mode);
}

const float *singer_steady(Singer *singer) {
    static float samples[MAX_RATE / 2];
    singer_sing(singer, NULL, (int)singer->rate / 4);
    singer_sing(singer, samples, (int)singer->rate / 2);
    return samples;
}

// Blackman-Harris, with a mean of 1. It holds until the next call.
static const double *window_of(int frames) {
    static double window[MAX_RATE];
    static int length;
    ck_assert_int_le(frames, MAX_RATE);
    for (int n = 0; length != frames && n < frames; n++) {
        double x = TWO_PI * n / frames;
        window[n] = 1 + (-0.48829 * cos(x) + 0.14128 * cos(2 * x) - 0.01168 * cos(3 * x)) / 0.35875;
    }
    length = frames;
    return window;
}

double complex tone_in(const float *samples, int frames, double rate, double hz) {
    const double *window = window_of(frames);
    double complex sum = 0, phase = 1, turn = cexp(-I * TWO_PI * hz / rate);
    for (int n = 0; n < frames; n++) {
        sum += samples[n] * window[n] * phase;
        phase *= turn;
    }
    return 2 * sum / frames;
}

double steady_tone(const Singer *singer, const float *samples, double hz) {
    return cabs(tone_in(samples, (int)singer->rate / 2, singer->rate, hz));
}

double rms_in_band(const float *samples, int frames, double rate, double low, double high, double pitch) {
    const double *window = window_of(frames);
    Fft *fft = fft_create(fft_size_for(frames));
    double weight = 0, power = 0;
    for (int n = 0; n < frames; n++) {
        fft->time[n] = samples[n] * window[n];
        weight += window[n] * window[n] * fft->size / 2;
    }
    fft_forward(fft);
    for (int k = 0; k <= fft->size / 2; k++) {
        double hz = k * rate / fft->size;
        if (hz >= low && hz <= high && (pitch == 0 || fabs(remainder(hz, pitch)) > 10))
            power += creal(fft->bins[k] * conj(fft->bins[k]));
    }
    fft_destroy(fft);
    return sqrt(power / weight);
}

double peak_of(const float *samples, int frames) {
    double peak = 0;
    for (int n = 0; n < frames; n++)
        peak = isfinite(samples[n]) ? fmax(peak, fabsf(samples[n])) : INFINITY;
    return peak;
}
