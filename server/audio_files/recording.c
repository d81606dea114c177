#include "server/audio_files/recording.h"

#include "dsp/base/units.h"

#include <stdlib.h>
#include <sys/stat.h>

enum { PIECE_SAMPLES = 8192, ALL_CHANNELS = -1 };

typedef struct {
    double sum, squares;
} ChannelSums;

typedef struct {
    Recording *recording;
    int channel; // the one to keep, or ALL_CHANNELS
    int capacity;
    ChannelSums of_channel[MAX_FILE_CHANNELS], of_average;
} Downmix;

static void moments_add(ChannelSums *moments, double sample) {
    moments->sum += sample;
    moments->squares += sample * sample;
}

// Without the offset.
static double moments_energy(const ChannelSums *moments, int frames) {
    return fmax(0, moments->squares - moments->sum * moments->sum / frames);
}

// Headers lie about length, so the clip grows with what is really decoded.
static bool mix_add(Downmix *mix, const float *interleaved, int frames, Error *error) {
    Clip *clip = &mix->recording->clip;
    int channels = mix->recording->channels;
    if (clip->frames + frames >= mix->capacity) {
        mix->capacity += mix->capacity / 4 + 16 * PIECE_SAMPLES;
        float *grown = realloc(clip->samples, sizeof(float) * mix->capacity);
        if (!grown)
            return fail_memory(error);
        clip->samples = grown;
    }
    for (int i = 0; i < frames; i++, interleaved += channels) {
        double sum = 0;
        for (int channel = 0; channel < channels; channel++) {
            moments_add(&mix->of_channel[channel], interleaved[channel]);
            sum += interleaved[channel];
        }
        moments_add(&mix->of_average, sum / channels);
        clip->samples[clip->frames++] =
            mix->channel == ALL_CHANNELS ? sum / channels : interleaved[mix->channel];
    }
    return true;
}

static bool fail_too_long(const char *name, Error *error) {
    return fail_as(error, ERROR_LIMIT, "%s: it is longer than the limit of %d minutes", name,
                   MAX_RECORDING_SECONDS / 60);
}

static bool mix_region(Downmix *mix, AudioReader *reader, const char *name, Region region, Error *error) {
    double rate = audio_reader_rate(reader);
    int channels = mix->recording->channels = audio_reader_channels(reader);
    mix->recording->clip.rate = rate;
    mix->recording->clip.frames = 0;
    long start = lround(region.start * rate), first = start - lround(region.lead * rate), at = 0;
    long limit = start + lround(MAX_RECORDING_SECONDS * rate);
    long end = region.length > 0 ? start + lround(ceil(region.length * rate)) : limit + 1;
    // Finding this out by decoding takes seconds, and at 192 kHz half a gigabyte.
    if (end > limit && round(audio_reader_stated_seconds(reader) * rate) > (double)limit)
        return fail_too_long(name, error);
    float piece[PIECE_SAMPLES];
    while (at < end) {
        int room = PIECE_SAMPLES / channels, wanted = (int)fmin(room, (at < first ? first : end) - at);
        int count = audio_reader_read(reader, piece, wanted, error);
        if (count < 0)
            return false;
        if (count == 0)
            break;
        if (at >= first && !mix_add(mix, piece, count, error))
            return fail_at(error, "%s", name);
        at += count;
        if (at > limit)
            return fail_too_long(name, error);
    }
    if (at == 0)
        return fail(error, "%s: the file holds no audio", name);
    return at > start ||
           fail(error, "%s: it ends at %.3f s, so nothing starts at %g s", name, at / rate, region.start);
}

static bool mix_file(Downmix *mix, const AudioSource *source, Region region, Remarks *remarks, Error *error) {
    AudioReader *reader = audio_reader_open(source, 0, error);
    if (!reader)
        return false;
    bool read = mix_region(mix, reader, source->name, region, error);
    audio_reader_remark(reader, remarks);
    audio_reader_close(reader);
    return read;
}

// Against what unrelated channels of the same levels would give.
static double average_gain_db(const Downmix *mix, int *loudest) {
    int frames = mix->recording->clip.frames, channels = mix->recording->channels;
    double sum = 0;
    *loudest = 0;
    for (int channel = 0; channel < channels; channel++) {
        double energy = moments_energy(&mix->of_channel[channel], frames);
        sum += energy;
        if (energy > moments_energy(&mix->of_channel[*loudest], frames))
            *loudest = channel;
    }
    return sum > 0 ? gain_to_db(channels * sqrt(moments_energy(&mix->of_average, frames) / sum)) : 0;
}

static bool can_read_twice(const AudioSource *source) {
    struct stat status;
    return source->bytes || (stat(source->name, &status) == 0 && S_ISREG(status.st_mode));
}

static bool mix_without_cancelling(const AudioSource *source, Region region, Recording *recording,
                                   Remarks *remarks, Error *error) {
    Downmix mix = {.recording = recording, .channel = ALL_CHANNELS};
    if (!mix_file(&mix, source, region, remarks, error))
        return false;
    int loudest;
    double gain = average_gain_db(&mix, &loudest);
    if (gain > -12) {
        if (gain < -4)
            remark(remarks, "the channels partly cancel, by %.0f dB; one channel alone may fit better",
                   -gain);
        return true;
    }
    if (!can_read_twice(source))
        return fail(error, "%s: its channels cancel each other; give one channel alone", source->name);
    remark(remarks, "the channels cancel each other, so only channel %d is used", loudest + 1);
    mix.channel = loudest;
    return mix_file(&mix, source, region, remarks, error);
}

static bool bring_rate_into_range(Clip *clip, const char *name, Error *error) {
    double rate = clamp(clip->rate, MIN_RATE, MAX_RATE);
    Clip resampled;
    if (rate == clip->rate)
        return true;
    if (!clip_resample(clip, rate, &resampled, error))
        return fail_at(error, "%s", name);
    clip_free(clip);
    *clip = resampled;
    return true;
}

bool recording_read(const AudioSource *source, Region region, Recording *recording, Remarks *remarks,
                    Error *error) {
    *recording = (Recording){0};
    if (mix_without_cancelling(source, region, recording, remarks, error) &&
        bring_rate_into_range(&recording->clip, source->name, error))
        return true;
    clip_free(&recording->clip);
    return false;
}
