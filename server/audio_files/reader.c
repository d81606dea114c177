#include "server/audio_files/reader.h"

#include "dsp/base/units.h"

#include <errno.h>
#include <fcntl.h>
#include <soxr.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE_FRAMES = 2048, MAX_PARTS = 1000 };

// Float files that were scaled like 32-bit integers still pass.
#define LARGEST_SAMPLE 1e10F

struct AudioReader {
    char *name;
    int descriptor; // -1 for bytes in memory
    FileBytes file; // it has no bytes if it is a pipe
    Decoder decoder;
    int channels;
    double rate, stated_seconds;
    long mended;
    Remarks remarks;

    soxr_t resampler; // NULL while a part is at the reader's rate
    float *piece;     // frames that wait for the resampler
    int piece_used, piece_frames;
};

static bool open_file(AudioReader *reader, Error *error) {
    struct stat status;
    reader->descriptor = open(reader->name, O_RDONLY | O_CLOEXEC);
    if (reader->descriptor < 0 || fstat(reader->descriptor, &status) != 0)
        return fail_as(error, errno == ENOENT ? ERROR_MISSING : ERROR_SYSTEM, "cannot read it: %s",
                       strerror(errno));
    if (!S_ISREG(status.st_mode))
        return !S_ISDIR(status.st_mode) || fail(error, "it is a folder, not a sound file");
    if (status.st_size == 0)
        return fail(error, "the file is empty");
    void *bytes = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, reader->descriptor, 0);
    if (bytes != MAP_FAILED) // or else it is read as a pipe is
        reader->file = (FileBytes){bytes, 0, status.st_size};
    return true;
}

static bool open_part(AudioReader *reader, size_t at, Error *error) {
    decoder_close(&reader->decoder);
    reader->file.at = at;
    return decoder_open(&reader->decoder, reader->file, reader->descriptor, &reader->remarks, error) ||
           (at > 0 && fail_at(error, "the stream at byte %zu", at));
}

static bool has_next_part(const AudioReader *reader) {
    return reader->decoder.part.next < reader->file.size;
}

// Takes the highest rate and the most channels that any part has, and leaves the first part open.
static bool survey_parts(AudioReader *reader, Error *error) {
    if (reader->file.bytes && reader->file.size == 0)
        return fail(error, "the file is empty");
    int parts = 0;
    do {
        if (++parts > MAX_PARTS)
            return fail_as(error, ERROR_LIMIT, "it joins more than the limit of %d streams", MAX_PARTS);
        if (!open_part(reader, reader->decoder.part.next, error))
            return false;
        reader->channels = max_int(reader->channels, reader->decoder.info.channels);
        reader->rate = fmax(reader->rate, reader->decoder.info.samplerate);
        reader->stated_seconds += decoder_stated_seconds(&reader->decoder);
    } while (has_next_part(reader));
    if (parts > 1)
        remark(&reader->remarks, "it joins %d streams, which are read one after another", parts);
    reader->piece = malloc(sizeof(float) * PIECE_FRAMES * reader->channels);
    return (reader->piece || fail_memory(error)) && (parts == 1 || open_part(reader, 0, error));
}

static bool open_resampler(AudioReader *reader, Error *error) {
    soxr_delete(reader->resampler);
    reader->resampler = NULL;
    if (reader->rate == reader->decoder.info.samplerate)
        return true;
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
    soxr_error_t problem = NULL;
    reader->resampler = soxr_create(reader->decoder.info.samplerate, reader->rate, reader->channels, &problem,
                                    NULL, &quality, NULL);
    return reader->resampler || fail_as(error, ERROR_SYSTEM, "cannot resample it: %s", problem);
}

AudioReader *audio_reader_open(const AudioSource *source, double rate, Error *error) {
    AudioReader *reader = malloc(sizeof *reader);
    if (reader)
        *reader = (AudioReader){
            .name = strdup(source->name), .descriptor = -1, .file = {source->bytes, 0, source->size}};
    if (((reader && reader->name) || fail_memory(error)) && (source->bytes || open_file(reader, error)) &&
        survey_parts(reader, error)) {
        reader->rate = rate > 0 ? rate : reader->rate;
        if (open_resampler(reader, error))
            return reader;
    }
    error_add_place(error, "%s", source->name);
    audio_reader_close(reader);
    return NULL;
}

void audio_reader_close(AudioReader *reader) {
    if (!reader)
        return;
    decoder_close(&reader->decoder);
    if (reader->descriptor >= 0 && reader->file.bytes)
        munmap((void *)reader->file.bytes, reader->file.size);
    if (reader->descriptor >= 0)
        close(reader->descriptor);
    soxr_delete(reader->resampler);
    free(reader->piece);
    free(reader->name);
    free(reader);
}

int audio_reader_channels(const AudioReader *reader) {
    return reader->channels;
}

double audio_reader_rate(const AudioReader *reader) {
    return reader->rate;
}

double audio_reader_stated_seconds(const AudioReader *reader) {
    return reader->stated_seconds;
}

void audio_reader_remark(const AudioReader *reader, Remarks *remarks) {
    for (int i = 0; i < reader->remarks.count; i++)
        remark(remarks, "%s", reader->remarks.lines[i]);
    if (reader->mended)
        remark(remarks, "%ld samples are not finite numbers, and count as 0", reader->mended);
}

// In place, from the back. Mono goes to every channel; otherwise those that the part lacks are silent.
static void widen(float *samples, int frames, int from, int to) {
    for (long frame = frames - 1; from < to && frame >= 0; frame--)
        for (int channel = to - 1; channel >= 0; channel--)
            samples[frame * to + channel] = from == 1        ? samples[frame]
                                            : channel < from ? samples[frame * from + channel]
                                                             : 0;
}

static int decode(AudioReader *reader, float *interleaved, int frames, Error *error) {
    int count = decoder_read(&reader->decoder, interleaved, frames, error);
    for (long i = 0; i < (long)count * reader->decoder.info.channels; i++)
        if (!(fabsf(interleaved[i]) <= LARGEST_SAMPLE)) {
            interleaved[i] = 0;
            reader->mended++;
        }
    widen(interleaved, count, reader->decoder.info.channels, reader->channels);
    return count;
}

static int read_part(AudioReader *reader, float *interleaved, int frames, Error *error) {
    if (!reader->resampler)
        return decode(reader, interleaved, frames, error);
    int channels = reader->channels, done = 0;
    while (done < frames) {
        if (reader->piece_used == reader->piece_frames) {
            int count = decode(reader, reader->piece, PIECE_FRAMES, error);
            if (count < 0)
                return -1;
            reader->piece_used = 0;
            reader->piece_frames = count;
        }
        // With no input the resampler gives up what it still holds.
        bool flushing = reader->piece_frames == 0;
        const float *input = flushing ? NULL : reader->piece + reader->piece_used * channels;
        size_t used = 0, made = 0;
        soxr_error_t problem =
            soxr_process(reader->resampler, input, reader->piece_frames - reader->piece_used, &used,
                         interleaved + (size_t)done * channels, frames - done, &made);
        if (problem) {
            error_set(error, ERROR_SYSTEM, "cannot resample it: %s", problem);
            return -1;
        }
        reader->piece_used += (int)used;
        done += (int)made;
        if (flushing && made == 0)
            break;
    }
    return done;
}

int audio_reader_read(AudioReader *reader, float *interleaved, int frames, Error *error) {
    for (int done = 0;;) {
        int count = read_part(reader, interleaved + (size_t)done * reader->channels, frames - done, error);
        if (count < 0)
            break;
        done += count;
        if (done == frames || !has_next_part(reader))
            return done;
        if (!open_part(reader, reader->decoder.part.next, error) || !open_resampler(reader, error))
            break;
    }
    error_add_place(error, "%s", reader->name);
    return -1;
}
