#include "protocol/audio/ogg.h"

enum { FLAGS_AT = 5, SERIAL_AT = 14, CHECKSUM_AT = 22, SEGMENTS_AT = 26, FIRST_PAGE = 2, LAST_PAGE = 4 };

#define POLYNOMIAL 0x04C11DB7U

size_t ogg_page_size(FileBytes file) {
    if (!FILE_HAS(file, file.at, "OggS\0") || file.size - file.at < OGG_HEAD_SIZE)
        return 0;
    const uint8_t *page = file.bytes + file.at;
    size_t left = file.size - file.at, size = OGG_HEAD_SIZE + page[SEGMENTS_AT];
    for (int i = 0; i < page[SEGMENTS_AT] && size <= left; i++)
        size += page[OGG_HEAD_SIZE + i];
    return size <= left ? size : 0;
}

static void put_number(uint8_t *bytes, uint32_t number) {
    for (int i = 0; i < 4; i++)
        bytes[i] = number >> 8 * i;
}

void ogg_page_set_serial(uint8_t *page, size_t size, uint32_t serial) {
    put_number(page + SERIAL_AT, serial);
    put_number(page + CHECKSUM_AT, 0);
    uint32_t sum = 0;
    for (size_t i = 0; i < size; i++) {
        sum ^= (uint32_t)page[i] << 24;
        for (int bit = 0; bit < 8; bit++)
            sum = sum << 1 ^ (sum >> 31) * POLYNOMIAL;
    }
    put_number(page + CHECKSUM_AT, sum);
}

bool ogg_is_foreign(FileBytes file) {
    if (!ogg_page_size(file))
        return false;
    size_t packet = file.at + OGG_HEAD_SIZE + file.bytes[file.at + SEGMENTS_AT];
    return !FILE_HAS(file, packet, "\1vorbis") && !FILE_HAS(file, packet, "OpusHead");
}

static size_t next_page_or_end(FileBytes file) {
    const uint8_t *found = memmem(file.bytes + file.at + 1, file.size - file.at - 1, "OggS\0", 5);
    return found ? (size_t)(found - file.bytes) : file.size;
}

// A link begins with the first pages of all its streams, so a first page after any other begins the next.
void ogg_find_part(FileBytes file, AudioPart *part, Remarks *remarks) {
    size_t whole = file.at; // where the last whole page ends
    int streams = 0, flags = FIRST_PAGE;
    while (file.at < file.size) {
        size_t size = ogg_page_size(file), next = next_page_or_end(file);
        // A page that was cut, and then followed by another link, claims that link's first bytes.
        bool cut = next < file.at + size && !FILE_HAS(file, file.at + size, "OggS");
        if (size == 0 || cut) {
            file.at = next;
            continue;
        }
        bool first = file.bytes[file.at + FLAGS_AT] & FIRST_PAGE;
        if (first && !(flags & FIRST_PAGE))
            break;
        streams += first;
        flags = file.bytes[file.at + FLAGS_AT];
        whole = file.at += size;
    }
    bool chained = part->start > 0 || file.at < file.size, ended = flags & LAST_PAGE;
    if (streams > 1)
        remark(remarks, "it holds %d streams side by side, and only the first is read", streams);
    if (!ended && (chained || whole == file.size))
        remark(remarks, "an Ogg stream breaks off at byte %zu, and is read up to there", whole);
    part->next = file.at;
    if (ended || chained) // a lone stream keeps its cut page, by which the decoder knows it as truncated
        part->end = whole;
}
