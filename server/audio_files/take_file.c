// The header is written here, since libsndfile lays out an RF64 file anew when it turns out short, and cannot
// take back a frame that a full disk has cut.
#include "server/audio_files/take_file.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "WAV is little-endian");

enum { FORMAT_FLOAT = 3, FORMAT_EXTENSIBLE = 0xFFFE };

static const double SPARE_BYTES = 32 << 20, SPARE_SHARE = 0.01; // of the disk; the smaller counts

// EBU Tech 3306: a JUNK chunk keeps the place of the ds64 chunk that holds the long sizes.
typedef struct __attribute__((packed)) {
    char riff[4];
    uint32_t riff_size;
    char wave[4], ds64[4];
    uint32_t ds64_size;
    uint64_t long_riff_size, long_data_size, long_frames;
    uint32_t table_length;
    char fmt[4];
    uint32_t fmt_size;
    uint16_t format, channels;
    uint32_t rate, bytes_a_second;
    uint16_t frame_size, bits, extension_size, valid_bits;
    uint32_t speaker_mask; // none: the channels are not those of a surround format
    uint8_t subformat[16];
    char fact[4];
    uint32_t fact_size, frames;
    char data[4];
    uint32_t data_size;
} WavHeader;

static size_t frame_size(const TakeFile *file) {
    return sizeof(float) * file->channels;
}

static off_t end_of(const TakeFile *file) {
    return (off_t)(sizeof(WavHeader) + file->frames * frame_size(file));
}

static WavHeader header_of(const TakeFile *file) {
    uint64_t riff_size = end_of(file) - 8, data_size = end_of(file) - sizeof(WavHeader);
    WavHeader header = {
        .riff = {'R', 'I', 'F', 'F'},
        .riff_size = riff_size,
        .wave = {'W', 'A', 'V', 'E'},
        .ds64 = {'J', 'U', 'N', 'K'},
        .ds64_size = 28,
        .fmt = {'f', 'm', 't', ' '},
        .fmt_size = 40,
        .format = FORMAT_EXTENSIBLE,
        .channels = file->channels,
        .rate = file->rate,
        .bytes_a_second = file->rate * frame_size(file),
        .frame_size = frame_size(file),
        .bits = 32,
        .extension_size = 22,
        .valid_bits = 32,
        .subformat = {FORMAT_FLOAT, 0, 0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71},
        .fact = {'f', 'a', 'c', 't'},
        .fact_size = 4,
        .frames = file->frames,
        .data = {'d', 'a', 't', 'a'},
        .data_size = data_size};
    if (riff_size >= UINT32_MAX) {
        memcpy(header.riff, "RF64", sizeof header.riff);
        memcpy(header.ds64, "ds64", sizeof header.ds64);
        header.riff_size = header.frames = header.data_size = UINT32_MAX;
        header.long_riff_size = riff_size;
        header.long_data_size = data_size;
        header.long_frames = file->frames;
    }
    return header;
}

static bool fail_writing(Error *error) {
    return fail_as(error, ERROR_SYSTEM, "cannot write: %s", strerror(errno));
}

// Returns how many bytes were written. If that is not all, errno says why.
static size_t write_at(int descriptor, const void *bytes, size_t size, off_t offset) {
    size_t done = 0;
    while (done < size) {
        errno = ENOSPC;
        ssize_t written = pwrite(descriptor, (const char *)bytes + done, size - done, offset + (off_t)done);
        if (written > 0)
            done += written;
        else if (errno != EINTR)
            break;
    }
    return done;
}

static bool write_header(const TakeFile *file, Error *error) {
    WavHeader header = header_of(file);
    return write_at(file->descriptor, &header, sizeof header, 0) == sizeof header || fail_writing(error);
}

static bool check_room(const TakeFile *file, size_t size, Error *error) {
    struct statvfs disk;
    if (fstatvfs(file->descriptor, &disk) != 0 || disk.f_blocks == 0)
        return true;
    double block = (double)disk.f_frsize;
    double spare = fmin(SPARE_BYTES, SPARE_SHARE * block * (double)disk.f_blocks);
    return block * (double)disk.f_bavail >= (double)size + spare ||
           fail_as(error, ERROR_SYSTEM, "the disk is full");
}

bool take_file_create(TakeFile *file, const char *path, int rate, int channels, Error *error) {
    *file = (TakeFile){open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666), rate, channels, 0};
    if (file->descriptor < 0)
        return errno == EEXIST ? fail_as(error, ERROR_CONFLICT, "it exists already") : fail_writing(error);
    if (check_room(file, sizeof(WavHeader), error) && write_header(file, error))
        return true;
    close(file->descriptor);
    file->descriptor = -1;
    unlink(path);
    return false;
}

bool take_file_append(TakeFile *file, const float *interleaved, int frames, Error *error) {
    size_t size = frames * frame_size(file);
    off_t start = end_of(file);
    if (!check_room(file, size, error))
        return false;
    size_t written = write_at(file->descriptor, interleaved, size, start);
    file->frames += written / frame_size(file);
    if (written < size) {
        Error ignored;
        fail_writing(error);
        if (ftruncate(file->descriptor, end_of(file)) != 0)
            fail_writing(error);
        write_header(file, &ignored);
        return false;
    }
    // Each finished megabyte sets out for the disk at once, so that little is left to wait for at the end.
    off_t from = start >> 20 << 20, to = end_of(file) >> 20 << 20;
    if (to > from)
        sync_file_range(file->descriptor, from, to - from, SYNC_FILE_RANGE_WRITE);
    return write_header(file, error);
}

bool take_file_close(TakeFile *file, Error *error) {
    bool whole = fsync(file->descriptor) == 0 || errno == EINVAL || fail_writing(error);
    close(file->descriptor);
    file->descriptor = -1;
    return whole;
}

int take_file_open(const char *path, Error *error) {
    int descriptor = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    struct stat status;
    if (descriptor >= 0 && fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode))
        return descriptor;
    if (descriptor < 0 && errno != ELOOP)
        error_set(error, errno == ENOENT ? ERROR_MISSING : ERROR_SYSTEM, "cannot read: %s", strerror(errno));
    else
        error_set(error, ERROR_MISSING, "it is not a plain file");
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

bool take_file_measure(TakeFile *file) {
    WavHeader header;
    if (pread(file->descriptor, &header, sizeof header, 0) != sizeof header || header.channels == 0 ||
        header.rate == 0 || header.rate > INT32_MAX)
        return false;
    file->rate = (int)header.rate;
    file->channels = header.channels;
    file->frames = header.frames == UINT32_MAX ? header.long_frames : header.frames;
    WavHeader expected = header_of(file);
    return memcmp(&header, &expected, sizeof header) == 0;
}
