#include "protocol/audio/layout.h"

#include "dsp/base/units.h"
#include "protocol/audio/chunks.h"
#include "protocol/audio/mp3.h"
#include "protocol/audio/ogg.h"

enum { ID3_HEAD = 10, ID3_HAS_FOOTER = 0x10, AU_SIZE_AT = 8, AU_HEAD = 24 };

// Each of these demuxers reads its one file and opens no other, unlike those of playlists.
static const struct {
    size_t at;
    const char *mark, *demuxer;
} FOREIGN[] = {
    {4, "ftyp", "mov"},     {4, "moov", "mov"},     {4, "mdat", "mov"},
    {4, "wide", "mov"},     {0, "#!AMR", "amr"},    {0, "\x1A\x45\xDF\xA3", "matroska"},
    {0, "wvpk", "wv"},      {0, "MAC ", "ape"},     {0, "\x30\x26\xB2\x75", "asf"},
    {8, "AVI ", "avi"},     {0, "\xFF\xF1", "aac"}, {0, "\xFF\xF9", "aac"},
    {0, "\xFF\xF0", "aac"}, {0, "\xFF\xF8", "aac"},
};

static const char *foreign_demuxer(FileBytes file) {
    for (int i = 0; i < COUNT_OF(FOREIGN); i++)
        if (file_has(file, file.at + FOREIGN[i].at, FOREIGN[i].mark, strlen(FOREIGN[i].mark)))
            return FOREIGN[i].demuxer;
    bool compressed = FILE_HAS(file, file.at + 28, "aac") || FILE_HAS(file, file.at + 28, "opus");
    if (FILE_HAS(file, file.at, "caff") && compressed)
        return "caf";
    return ogg_is_foreign(file) ? "ogg" : NULL;
}

// Taggers put ID3 before files of any format.
static size_t after_id3(FileBytes file) {
    while (FILE_HAS(file, file.at, "ID3") && file.size - file.at > ID3_HEAD) {
        const uint8_t *head = file.bytes + file.at;
        size_t size = 0;
        for (int i = 6; i < ID3_HEAD; i++)
            size = size << 7 | (head[i] & 0x7F);
        size += head[5] & ID3_HAS_FOOTER ? 2 * ID3_HEAD : ID3_HEAD;
        if (size >= file.size - file.at)
            break;
        file.at += size;
    }
    return file.at;
}

// A stream starts with its mark and a block of 34 bytes, which may be the last block.
static void find_flac(FileBytes file, AudioPart *part) {
    const uint8_t *next = file.bytes + file.at;
    while ((next = memmem(next + 1, file.bytes + file.size - next - 1, "fLaC", 4))) {
        size_t at = next - file.bytes;
        if (FILE_HAS(file, at + 4, "\0\0\0\x22") || FILE_HAS(file, at + 4, "\x80\0\0\x22")) {
            part->end = part->next = at;
            return;
        }
    }
}

// Nothing follows the audio in Sun's format, and it has a way to say that the size is unknown.
static void find_au(FileBytes file, AudioPart *part) {
    const uint8_t *head = file.bytes + file.at;
    uint64_t offset = 0, stated = 0;
    for (int i = 0; i < 4; i++) {
        offset = offset << 8 | head[4 + i];
        stated = stated << 8 | head[AU_SIZE_AT + i];
    }
    if (offset + stated >= file.size - file.at)
        return;
    buffer_append(&part->head, head, AU_SIZE_AT);
    buffer_append(&part->head, "\xFF\xFF\xFF\xFF", 4);
    part->start += AU_SIZE_AT + 4;
}

AudioPart audio_part_at(FileBytes file, Remarks *remarks) {
    FileBytes untagged = {file.bytes, after_id3(file), file.size};
    AudioPart part = {.start = untagged.at, .end = file.size, .next = file.size};
    if (file.at == 0 && (part.demuxer = foreign_demuxer(untagged)))
        part.start = 0;
    else if (FILE_HAS(file, untagged.at, "fLaC"))
        find_flac(untagged, &part);
    else if (FILE_HAS(file, untagged.at, ".snd") && file.size - untagged.at >= AU_HEAD)
        find_au(untagged, &part);
    else if (FILE_HAS(file, untagged.at, "OggS"))
        ogg_find_part(untagged, &part, remarks);
    else if (!chunks_find_part(untagged, &part, remarks))
        mp3_find_part(file, &part, remarks);
    return part;
}
