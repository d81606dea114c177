#include "tests/unit/support/test.h"

#include "dsp/base/random.h"
#include "server/audio_files/take_file.h"
#include "server/engine/output_tap.h"
#include "server/engine/resources.h"

#include <sndfile.h>
#include <unistd.h>

enum { CHANNELS = 3 };

// A reader that stalls at random: each frame is either in its place, or silent and counted.
TEST_LOOP(a_tap_keeps_time_whatever_it_loses, 8) {
    Random random = {_i + 1};
    OutputTap *tap = output_tap_create(CHANNELS, 1000);
    BlockRow rows[CHANNELS];
    int written = 0, read = 0, silent = 0, misplaced = 0;
    for (int step = 0, stall = 0; step < 2000; step++) {
        int begin = (int)(random_bits(&random) % BLOCK_FRAMES);
        for (int i = begin; i < BLOCK_FRAMES; i++, written++)
            for (int channel = 0; channel < CHANNELS; channel++)
                rows[channel][i] = (float)(1 + written * CHANNELS + channel);
        output_tap_write(tap, rows, begin, BLOCK_FRAMES);
        if (_i > 0 && step < 1500 && random_bits(&random) % 200 == 0)
            stall = 100;
        const float *samples;
        for (int frames; --stall < 0 && (frames = output_tap_peek(tap, &samples)) > 0;
             output_tap_consume(tap, frames))
            for (int i = 0; i < frames * CHANNELS; i++, read++) {
                silent += samples[i] == 0;
                misplaced += samples[i] != 0 && samples[i] != (float)(1 + read);
            }
    }
    ck_assert_int_eq(misplaced, 0);
    ck_assert_int_eq(read, written * CHANNELS);
    ck_assert_int_eq(silent, output_tap_lost_frames(tap) * CHANNELS);
    ck_assert((silent > 0) == (_i > 0));
    ck_assert(!output_tap_has_ended(tap));
    resource_destroy(output_tap_resource(tap));
    ck_assert(output_tap_has_ended(tap));
    output_tap_release(tap);
}

static void assert_ends_with(const char *path, const TakeFile *file, int type, const float *frame) {
    SF_INFO info = {0};
    SNDFILE *sound = sf_open(path, SFM_READ, &info);
    ck_assert_msg(sound, "%s", sf_strerror(NULL));
    ck_assert_int_eq(info.format, type | SF_FORMAT_FLOAT);
    ck_assert(info.channels == file->channels && info.samplerate == file->rate);
    ck_assert_int_eq(info.frames, file->frames);
    float last[MAX_CHANNELS] = {0};
    ck_assert(sf_seek(sound, -1, SEEK_END) >= 0 && sf_readf_float(sound, last, 1) == 1);
    ck_assert(memcmp((const char *)last, (const char *)frame, sizeof(float) * file->channels) == 0);
    sf_close(sound);

    TakeFile measured = {0};
    ASSERT_OK((measured.descriptor = take_file_open(path, &error)) >= 0);
    ck_assert(take_file_measure(&measured) && measured.frames == file->frames);
    close(measured.descriptor);
}

// The gigabytes are a hole in the file. It is never closed before it is read, as after a crash.
TEST_LOOP(a_take_opens_at_every_length_across_4_gb, 4) {
    int channels = (int[]){1, 2, 7, MAX_CHANNELS}[_i];
    char folder[] = "/tmp/belfry-take-XXXXXX", path[64];
    ck_assert(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/a.wav", folder);
    TakeFile file, again;
    ASSERT_OK(take_file_create(&file, path, 44100, channels, &error));
    ASSERT_REFUSED(take_file_create(&again, path, 44100, channels, &error), "exists");
    uint64_t in_4_gb = (1ULL << 32) / sizeof(float) / channels;
    const struct {
        uint64_t frames;
        int type;
    } steps[] = {{0, SF_FORMAT_WAVEX},
                 {in_4_gb - 40, SF_FORMAT_WAVEX},
                 {in_4_gb, SF_FORMAT_RF64},
                 {5 * in_4_gb, SF_FORMAT_RF64}};
    for (int step = 0; step < 4; step++) {
        float frame[MAX_CHANNELS];
        for (int channel = 0; channel < channels; channel++)
            frame[channel] = (float)(step + 1) / (float)(channel + 5);
        file.frames = steps[step].frames;
        ASSERT_OK(take_file_append(&file, frame, 1, &error));
        assert_ends_with(path, &file, steps[step].type, frame);
    }
    ASSERT_OK(take_file_close(&file, &error));
    ck_assert(unlink(path) == 0 && rmdir(folder) == 0);
}
