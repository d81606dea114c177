#include "server/audio_files/writer.h"

#include "dsp/base/units.h"
#include "protocol/audio/ogg.h"
#include "server/store/files.h"

#include <errno.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define WAV_MAX_BYTES 0xFFFF0000U
#define VORBIS_QUALITY 0.7

typedef struct {
    const char *extension;
    int format;
    int max_channels; // 0 for as many as there can be
} OutputFormat;

static const OutputFormat FORMATS[] = {
    {".wav", SF_FORMAT_WAV | SF_FORMAT_FLOAT, 0},
    {".rf64", SF_FORMAT_RF64 | SF_FORMAT_FLOAT, 0},
    {".flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_24, 8},
    {".ogg", SF_FORMAT_OGG | SF_FORMAT_VORBIS, 0},
};

// libsndfile writes through the callbacks below, because it loses the errors of its FLAC and Ogg encoders and
// those that come while closing.
struct AudioWriter {
    PendingFile pending;
    SNDFILE *file;
    sf_count_t position, length;
    int failure; // the first errno
    int channels;
    bool clips, is_ogg, started;
    uint64_t clipped;
};

static sf_count_t tell_length(void *context) {
    return ((AudioWriter *)context)->length;
}

static sf_count_t tell_position(void *context) {
    return ((AudioWriter *)context)->position;
}

static sf_count_t seek(sf_count_t offset, int whence, void *context) {
    AudioWriter *writer = context;
    return writer->position = offset + (whence == SEEK_CUR   ? writer->position
                                        : whence == SEEK_END ? writer->length
                                                             : 0);
}

static sf_count_t write_bytes(const void *bytes, sf_count_t size, void *context) {
    AudioWriter *writer = context;
    for (sf_count_t done = 0; done < size && !writer->failure;) {
        ssize_t written = pwrite(writer->pending.descriptor, (const char *)bytes + done, size - done,
                                 writer->position + done);
        if (written > 0)
            done += written;
        else if (written == 0 || errno != EINTR)
            writer->failure = written == 0 ? ENOSPC : errno;
    }
    writer->position += size;
    if (writer->position > writer->length)
        writer->length = writer->position;
    return size;
}

static bool check(const AudioWriter *writer, bool encoded, Error *error) {
    const char *cause = writer->failure == ESPIPE ? "a sound file cannot go to a pipe or a terminal"
                        : writer->failure         ? strerror(writer->failure)
                        : !encoded                ? sf_strerror(writer->file)
                                                  : NULL;
    return !cause || fail_as(error, ERROR_SYSTEM, "%s: cannot write: %s", writer->pending.path, cause);
}

static const OutputFormat *format_of(const char *path) {
    for (int i = 0; i < COUNT_OF(FORMATS); i++)
        if (path_has_extension(path, FORMATS[i].extension))
            return &FORMATS[i];
    struct stat status;
    return stat(path, &status) == 0 && S_ISCHR(status.st_mode) ? &FORMATS[0] : NULL;
}

bool audio_writer_knows(const char *path) {
    return format_of(path);
}

static bool begin(AudioWriter *writer, const char *path, AudioShape shape, Error *error) {
    const OutputFormat *format = format_of(path);
    if (!format)
        return fail(error, "%s: the name must end in " AUDIO_WRITER_EXTENSIONS, path);
    if (format->max_channels && shape.channels > format->max_channels)
        return fail_as(error, ERROR_LIMIT, "%s: this format holds at most %d channels; use .wav", path,
                       format->max_channels);
    int type = format->format & SF_FORMAT_TYPEMASK;
    // At these rates libvorbis takes six channels for 5.1, and keeps only the bass of the last.
    if (type == SF_FORMAT_OGG && shape.channels == 6 && shape.rate >= 40000 && shape.rate <= 70000)
        return fail_as(error, ERROR_LIMIT,
                       "%s: Ogg Vorbis would keep only the bass of channel 6 of 6; use .flac or .wav", path);
    if (!pending_file_open(&writer->pending, path, error))
        return false;
    bool may_outgrow =
        type == SF_FORMAT_WAV && shape.most_frames > WAV_MAX_BYTES / sizeof(float) / shape.channels;
    SF_INFO info = {.samplerate = shape.rate,
                    .channels = shape.channels,
                    .format = may_outgrow ? SF_FORMAT_RF64 | SF_FORMAT_FLOAT : format->format};
    SF_VIRTUAL_IO callbacks = {
        .get_filelen = tell_length, .seek = seek, .write = write_bytes, .tell = tell_position};
    writer->file = sf_open_virtual(&callbacks, SFM_WRITE, &info, writer);
    if (!check(writer, writer->file, error))
        return false;
    writer->channels = shape.channels;
    writer->clips = type == SF_FORMAT_FLAC;
    writer->is_ogg = type == SF_FORMAT_OGG;
    double quality = VORBIS_QUALITY;
    if (may_outgrow)
        sf_command(writer->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    else if (type == SF_FORMAT_WAV) // that chunk holds the time of day; on RF64 this call would add it
        sf_command(writer->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    else if (type == SF_FORMAT_FLAC)
        sf_command(writer->file, SFC_SET_CLIPPING, NULL, SF_TRUE);
    else if (type == SF_FORMAT_OGG)
        sf_command(writer->file, SFC_SET_VBR_ENCODING_QUALITY, &quality, sizeof quality);
    return true;
}

AudioWriter *audio_writer_open(const char *path, AudioShape shape, Error *error) {
    AudioWriter *writer = calloc(1, sizeof *writer);
    if (!writer) {
        fail_memory(error);
        return NULL;
    }
    writer->pending.descriptor = -1;
    if (begin(writer, path, shape, error))
        return writer;
    audio_writer_abandon(writer);
    return NULL;
}

bool audio_writer_write(AudioWriter *writer, const float *interleaved, int frames, Error *error) {
    for (int i = 0; writer->clips && i < frames * writer->channels; i++)
        writer->clipped += fabsf(interleaved[i]) > 1;
    writer->started |= frames > 0;
    return check(writer, frames == 0 || sf_writef_float(writer->file, interleaved, frames) == frames, error);
}

uint64_t audio_writer_clipped(const AudioWriter *writer) {
    return writer->clipped;
}

// libsndfile gives each Ogg stream a random serial number, so equal sounds would be unequal files.
static bool set_ogg_serial(int descriptor, uint32_t serial) {
    uint8_t page[OGG_MAX_PAGE];
    ssize_t got;
    errno = EIO;
    for (off_t offset = 0; (got = pread(descriptor, page, sizeof page, offset)) > 0;) {
        size_t size = ogg_page_size((FileBytes){page, 0, got});
        if (size == 0)
            return false;
        ogg_page_set_serial(page, size, serial);
        if (pwrite(descriptor, page, OGG_HEAD_SIZE, offset) != OGG_HEAD_SIZE)
            return false;
        offset += (off_t)size;
    }
    return got == 0;
}

bool audio_writer_finish(AudioWriter *writer, Error *error) {
    if (!writer->started && !writer->is_ogg) // an empty FLAC file would otherwise have no header
        sf_command(writer->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
    bool closed = sf_close(writer->file) == 0;
    writer->file = NULL;
    if (writer->is_ogg && *writer->pending.temporary && !writer->failure &&
        !set_ogg_serial(writer->pending.descriptor, (uint32_t)writer->length))
        writer->failure = errno;
    bool finished = check(writer, closed, error) && pending_file_commit(&writer->pending, error);
    audio_writer_abandon(writer);
    return finished;
}

void audio_writer_abandon(AudioWriter *writer) {
    if (writer->file)
        sf_close(writer->file);
    pending_file_abandon(&writer->pending);
    free(writer);
}
