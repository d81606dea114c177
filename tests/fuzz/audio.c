// The target for the layout of sound files, and the repair of their headers.
#include "tests/fuzz/fuzz.h"

#include "protocol/audio/layout.h"

#include <stdlib.h>

enum { MOST_ADDED = 1024 }; // a chunk of long sizes, or a silent frame

// What a decoder is given, in a block of its exact size, so that the sanitizer sees any read past it.
static uint8_t *join(const uint8_t *bytes, const AudioPart *part, size_t *size) {
    *size = part->head.size + part->end - part->start;
    uint8_t *stream = malloc(*size);
    REQUIRE(stream && !part->head.failed);
    memcpy(stream, part->head.bytes, part->head.size);
    memcpy(stream + part->head.size, bytes + part->start, part->end - part->start);
    return stream;
}

// A mended header must tell the truth: a second look at the stream finds nothing to change.
static void require_mended(const uint8_t *bytes, const AudioPart *part) {
    size_t size, second_size;
    uint8_t *stream = join(bytes, part, &size);
    AudioPart second = audio_part_at((FileBytes){stream, 0, size}, NULL);
    if (part->end > part->start && second.head.size > 0) {
        uint8_t *again = join(stream, &second, &second_size);
        REQUIRE(second_size == size && memcmp(again, stream, size) == 0);
        free(again);
    }
    buffer_free(&second.head);
    free(stream);
}

void fuzz_audio(const uint8_t *bytes, size_t size) {
    Remarks remarks;
    remarks.count = 0;
    for (size_t at = 0; at < size;) {
        AudioPart part = audio_part_at((FileBytes){bytes, at, size}, &remarks);
        REQUIRE(part.start <= part.end && part.end <= part.next && at < part.next && part.next <= size);
        REQUIRE(part.head.size + part.end - part.start <= part.next - at + MOST_ADDED);
        if (part.head.size > 0)
            require_mended(bytes, &part);
        buffer_free(&part.head);
        at = part.next;
    }
}
