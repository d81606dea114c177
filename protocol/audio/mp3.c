// The header's fields and tables are those of ISO/IEC 11172-3 and 13818-3.
#include "protocol/audio/mp3.h"

enum { HEADER_SIZE = 4, MPEG_1 = 3, MPEG_2 = 2, MPEG_RESERVED = 1, MONO = 3 };
enum { NO_CHECKSUM = 1, PADDED = 2, TAG_COUNTS_FRAMES = 1, TAG_SIZE = 12 };

// So many frames in a row are no accident in a picture or a text.
enum { CONVINCING_FRAMES = 5 };

// By the bit rate's index, from 1.
static const short MPEG_1_KBPS[3][14] = {
    {32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},
    {32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
    {32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
};
static const short MPEG_2_KBPS[2][14] = {
    {32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},
    {8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
};

typedef struct {
    size_t size; // 0 for what is not a frame
    int layer, rate, samples;
    bool mono;
} Mp3Frame;

static Mp3Frame read_header(const uint8_t *header) {
    static const int RATES[] = {44100, 48000, 32000};
    int version = header[1] >> 3 & 3, layer = 4 - (header[1] >> 1 & 3);
    int kbps_index = header[2] >> 4, rate_index = header[2] >> 2 & 3;
    if (header[0] != 0xFF || header[1] < 0xE0 || version == MPEG_RESERVED || layer == 4 || kbps_index == 0 ||
        kbps_index == 15 || rate_index == 3)
        return (Mp3Frame){0};
    Mp3Frame frame = {.layer = layer, .mono = header[3] >> 6 == MONO};
    frame.rate = RATES[rate_index] / (version == MPEG_1 ? 1 : version == MPEG_2 ? 2 : 4);
    frame.samples = layer == 1 ? 384 : layer == 3 && version != MPEG_1 ? 576 : 1152;
    int kbps = (version == MPEG_1 ? MPEG_1_KBPS[layer - 1] : MPEG_2_KBPS[layer > 1])[kbps_index - 1];
    size_t slot = layer == 1 ? 4 : 1;
    frame.size = (frame.samples * kbps * 125 / frame.rate / slot + !!(header[2] & PADDED)) * slot;
    return frame;
}

static Mp3Frame frame_at(FileBytes file, size_t at) {
    Mp3Frame frame = file.size - at >= HEADER_SIZE ? read_header(file.bytes + at) : (Mp3Frame){0};
    return frame.size <= file.size - at ? frame : (Mp3Frame){0};
}

static bool continues(Mp3Frame frame, Mp3Frame first) {
    return frame.size && frame.layer == first.layer && frame.rate == first.rate && frame.mono == first.mono;
}

static bool starts_frames(FileBytes file, size_t at) {
    Mp3Frame first = frame_at(file, at);
    int count = 0;
    for (Mp3Frame frame = first; continues(frame, first) && count < CONVINCING_FRAMES; count++)
        frame = frame_at(file, at += frame.size);
    return count == CONVINCING_FRAMES || (count > 1 && (at == file.size || FILE_HAS(file, at, "TAG")));
}

// The sizes that ID3 tags state are often wrong, so tags are searched through like any junk.
static size_t next_frames_or_end(FileBytes file, size_t at) {
    const uint8_t *found;
    while ((found = memchr(file.bytes + at, 0xFF, file.size - at))) {
        at = found - file.bytes;
        if (starts_frames(file, at))
            return at;
        at++;
    }
    return file.size;
}

// An encoder's first frame may hold, in place of sound, a tag that counts the frames after it. This gives
// that count, 0 for a tag that has none, and -1 for a frame of sound.
static int64_t tagged_frames(FileBytes file, size_t at, Mp3Frame frame) {
    size_t side_info = frame.samples == 1152 ? (frame.mono ? 17 : 32) : (frame.mono ? 9 : 17);
    size_t tag = at + HEADER_SIZE + side_info;
    if (frame.layer != 3 || tag + TAG_SIZE > at + frame.size ||
        !(FILE_HAS(file, tag, "Xing") || FILE_HAS(file, tag, "Info")))
        return -1;
    int64_t count = 0;
    for (int i = 8; i < TAG_SIZE && (file.bytes[tag + 7] & TAG_COUNTS_FRAMES); i++)
        count = count << 8 | file.bytes[tag + i];
    return count;
}

// Without a tag, libsndfile takes every frame to be as large as the first, and stops at the length which that
// gives. A silent first frame of the least size makes it too long, and never too short.
static void lead_with_silence(const uint8_t *header, AudioPart *part) {
    uint8_t least[HEADER_SIZE] = {header[0], header[1] | NO_CHECKSUM, 0x10 | (header[2] & 0x0C), header[3]};
    Mp3Frame frame = read_header(least);
    uint8_t *bytes = buffer_extend(&part->head, frame.size);
    if (bytes)
        memcpy(memset(bytes, 0, frame.size), least, HEADER_SIZE);
    part->lead_frames = frame.samples;
}

static bool starts_tag(FileBytes file, size_t at) {
    return FILE_HAS(file, at, "ID3") || FILE_HAS(file, at, "TAG") || FILE_HAS(file, at, "APETAGEX");
}

// Gathers the frames of sound from `file.at` on. Returns how many, and leaves `file.at` at the next part.
static int64_t gather_frames(FileBytes *file, Mp3Frame first, Buffer *frames, Remarks *remarks) {
    for (int64_t count = 0;; count++) {
        Mp3Frame frame = frame_at(*file, file->at);
        size_t gap = file->at;
        if (!continues(frame, first))
            frame = frame_at(*file, file->at = next_frames_or_end(*file, gap));
        if (!continues(frame, first) || tagged_frames(*file, file->at, frame) >= 0)
            return count;
        if (file->at > gap && !starts_tag(*file, gap))
            remark(remarks, "bytes that are not MP3 frames lie among its frames, and are skipped");
        buffer_append(frames, file->bytes + file->at, frame.size);
        file->at += frame.size;
    }
}

void mp3_find_part(FileBytes file, AudioPart *part, Remarks *remarks) {
    size_t start = next_frames_or_end(file, file.at);
    if (start == file.size)
        return;
    Mp3Frame first = frame_at(file, start);
    int64_t stated = tagged_frames(file, start, first);
    Buffer frames = {0};
    file.at = start + (stated >= 0 ? first.size : 0);
    int64_t count = gather_frames(&file, first, &frames, remarks);
    *part = (AudioPart){.next = file.at, .mp3_has_tag = stated >= count};
    if (part->mp3_has_tag)
        buffer_append(&part->head, file.bytes + start, first.size);
    else
        lead_with_silence(file.bytes + start, part);
    if (stated > 0 && stated < count)
        remark(remarks, "its MP3 tag counts %jd frames of %jd; all are read", (intmax_t)stated,
               (intmax_t)count);
    if (frames.size)
        buffer_append(&part->head, frames.bytes, frames.size);
    part->head.failed |= frames.failed;
    buffer_free(&frames);
}
