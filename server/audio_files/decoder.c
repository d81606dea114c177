#include "server/audio_files/decoder.h"

#include "dsp/base/units.h"
#include "protocol/audio/layout.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum { MP3_SLACK_FRAMES = 4608 }; // encoders count their padding in different ways
enum { MAX_LEAD_SAMPLES = 2 * 1152, PIPE_TRAILER_BYTES = 4096, PIPE_WAIT_MS = 100 };

// libsndfile keeps the reason for a failed open in a global.
static pthread_mutex_t opening = PTHREAD_MUTEX_INITIALIZER;

static sf_count_t part_length(void *context) {
    const AudioPart *part = &((Decoder *)context)->part;
    return (sf_count_t)(part->head.size + part->end - part->start);
}

static sf_count_t part_tell(void *context) {
    return ((Decoder *)context)->position;
}

static sf_count_t part_seek(sf_count_t offset, int whence, void *context) {
    Decoder *decoder = context;
    sf_count_t from = whence == SEEK_CUR ? decoder->position : whence == SEEK_END ? part_length(decoder) : 0;
    if (offset < -from || offset > SF_COUNT_MAX - from)
        return -1;
    return decoder->position = from + offset;
}

static sf_count_t part_read(void *to, sf_count_t count, void *context) {
    Decoder *decoder = context;
    const AudioPart *part = &decoder->part;
    sf_count_t done = 0, head = (sf_count_t)part->head.size;
    while (done < count && decoder->position < part_length(decoder)) {
        sf_count_t at = decoder->position, size = (at < head ? head : part_length(decoder)) - at;
        size = size < count - done ? size : count - done;
        memcpy((char *)to + done,
               at < head ? (const uint8_t *)part->head.bytes + at
                         : decoder->bytes + part->start + (at - head),
               size);
        done += size;
        decoder->position += size;
    }
    return done;
}

static bool open_library(Decoder *decoder, Error *error) {
    SF_VIRTUAL_IO part = {part_length, part_seek, part_read, NULL, part_tell};
    // libsndfile closes a descriptor that it fails to open, even one that it was told not to own.
    int pipe = decoder->pipe >= 0 ? fcntl(decoder->pipe, F_DUPFD_CLOEXEC, 0) : -1;
    pthread_mutex_lock(&opening);
    decoder->file = decoder->pipe >= 0 ? sf_open_fd(pipe, SFM_READ, &decoder->info, SF_TRUE)
                                       : sf_open_virtual(&part, SFM_READ, &decoder->info, decoder);
    if (!decoder->file && sf_error(NULL) == SF_ERR_UNRECOGNISED_FORMAT)
        error_set(error, ERROR_INVALID, "it is not audio in a known format (WAV, AIFF, FLAC, Ogg, MP3%s",
                  decoder->bytes ? ", M4A...)" : "...), or cannot be read from a pipe");
    else if (!decoder->file)
        error_set(error, ERROR_INVALID, "it is damaged, truncated or not audio (%s)", sf_strerror(NULL));
    pthread_mutex_unlock(&opening);
    if (!decoder->file && decoder->ffmpeg.process)
        ffmpeg_finish(&decoder->ffmpeg, NULL, error); // its reason is the better one
    return decoder->file;
}

// A cut WAV or AIFF file opens at its real length, and only the decoder's log tells: "data : 900 (should be
// 400)". Programs that write to a pipe claim about 2 or 4 GB, since they cannot know the length.
static bool log_shows_a_cut(SNDFILE *file) {
    static const char *const CHUNKS[] = {"data : ", "SSND : ", "Data Size   : ", "riff : ", "Riff size : "};
    static const char SHOULD_BE[] = " (should be ";
    char log[8192] = "";
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);
    for (int i = 0; i < COUNT_OF(CHUNKS); i++) {
        char *at = strstr(log, CHUNKS[i]);
        long long claimed = at ? strtoll(at + strlen(CHUNKS[i]), &at, 10) : 0;
        if (claimed > 0 && claimed < 0x7F000000 && strncmp(at, SHOULD_BE, strlen(SHOULD_BE)) == 0 &&
            claimed > strtoll(at + strlen(SHOULD_BE), NULL, 10) + 64)
            return true;
    }
    return false;
}

static bool is_format(const Decoder *decoder, int format) {
    return (decoder->info.format & SF_FORMAT_TYPEMASK) == format;
}

static bool check_header(const Decoder *decoder, Error *error) {
    const SF_INFO *info = &decoder->info;
    if (info->channels > MAX_FILE_CHANNELS)
        return fail_as(error, ERROR_LIMIT, "it has %d channels, and the limit is %d", info->channels,
                       MAX_FILE_CHANNELS);
    if (info->samplerate < MIN_FILE_RATE || info->samplerate > MAX_FILE_RATE)
        return fail_as(error, ERROR_LIMIT, "its rate of %d Hz is not from %d to %d Hz", info->samplerate,
                       MIN_FILE_RATE, MAX_FILE_RATE);
    bool ogg_without_end =
        is_format(decoder, SF_FORMAT_OGG) && info->seekable && info->frames == SF_COUNT_MAX;
    if (ogg_without_end || log_shows_a_cut(decoder->file))
        return fail(error, "the file is truncated: it ends in the middle of its audio");
    return true;
}

bool decoder_open(Decoder *decoder, FileBytes file, int descriptor, Remarks *remarks, Error *error) {
    *decoder = (Decoder){.bytes = file.bytes, .pipe = file.bytes ? -1 : descriptor, .remarks = remarks};
    if (file.bytes)
        decoder->part = audio_part_at(file, remarks);
    if (decoder->part.head.failed)
        return fail_memory(error);
    if (decoder->part.demuxer) {
        if (!ffmpeg_start(&decoder->ffmpeg, decoder->part.demuxer, descriptor, file.bytes, file.size, error))
            return false;
        decoder->pipe = decoder->ffmpeg.audio;
    }
    if (!open_library(decoder, error) || !check_header(decoder, error))
        return false;
    float lead[MAX_LEAD_SAMPLES];
    if (decoder->part.lead_frames && decoder->info.channels <= 2)
        sf_readf_float(decoder->file, lead, decoder->part.lead_frames);
    return true;
}

void decoder_close(Decoder *decoder) {
    if (decoder->file)
        sf_close(decoder->file);
    ffmpeg_stop(&decoder->ffmpeg);
    buffer_free(&decoder->part.head);
    *decoder = (Decoder){0};
}

double decoder_stated_seconds(const Decoder *decoder) {
    bool guessed = is_format(decoder, SF_FORMAT_MPEG) && !decoder->part.mp3_has_tag;
    if (guessed || (decoder->pipe >= 0 && !decoder->info.seekable) || decoder->info.frames == SF_COUNT_MAX)
        return 0;
    return (double)decoder->info.frames / decoder->info.samplerate;
}

// A pipe is decoded as it flows, since it may never end, so its header cannot be mended.
static bool pipe_holds_more(int pipe) {
    char rest[PIPE_TRAILER_BYTES];
    return poll(&(struct pollfd){pipe, POLLIN, 0}, 1, PIPE_WAIT_MS) > 0 &&
           read(pipe, rest, sizeof rest) == sizeof rest;
}

static bool check_end(Decoder *decoder, Error *error) {
    if (decoder->ffmpeg.process)
        return ffmpeg_finish(&decoder->ffmpeg, decoder->remarks, error);
    if (decoder->pipe >= 0 && pipe_holds_more(decoder->pipe))
        remark(decoder->remarks,
               "more follows the length that its header gives; save it as a file to read that too");
    double rate = decoder->info.samplerate, read = decoder->frames_read, claimed = decoder->info.frames;
    bool mp3 = is_format(decoder, SF_FORMAT_MPEG);
    if (read + (mp3 ? MP3_SLACK_FRAMES : 0) >= claimed)
        return true;
    if (decoder_stated_seconds(decoder) > 0)
        return fail(error, "the file is truncated or damaged: only %.2f s of its %.2f s can be read",
                    read / rate, claimed / rate);
    if (mp3 && sf_error(decoder->file))
        remark(decoder->remarks, "it is damaged at %.2f s, and is read up to there", read / rate);
    return mp3 || !sf_error(decoder->file) ||
           fail(error, "the file is damaged at %.2f s (%s)", read / rate, sf_strerror(decoder->file));
}

int decoder_read(Decoder *decoder, float *interleaved, int frames, Error *error) {
    if (decoder->ended)
        return 0;
    sf_count_t count = sf_readf_float(decoder->file, interleaved, frames);
    decoder->frames_read += count;
    decoder->ended = count < frames;
    return !decoder->ended || check_end(decoder, error) ? (int)count : -1;
}
