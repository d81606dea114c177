// The target for the layout of sound files.
#include "tests/fuzz/fuzz.h"

#include "protocol/audio/layout.h"

enum { MOST_ADDED = 1024 }; // a chunk of long sizes, or a silent frame

void fuzz_audio(const uint8_t *bytes, size_t size) {
    Remarks remarks = {0};
    for (size_t at = 0; at < size;) {
        AudioPart part = audio_part_at((FileBytes){bytes, at, size}, &remarks);
        REQUIRE(part.start <= part.end && part.end <= part.next && at < part.next && part.next <= size);
        REQUIRE(part.head.size + part.end - part.start <= part.next - at + MOST_ADDED);
        buffer_free(&part.head);
        at = part.next;
    }
}
