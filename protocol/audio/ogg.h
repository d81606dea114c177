// Ogg's pages (RFC 3533), and chains of streams. Any thread but the audio thread.
#pragma once

#include "protocol/audio/part.h"

enum { OGG_HEAD_SIZE = 27, OGG_MAX_PAGE = OGG_HEAD_SIZE + 255 + 255 * 255 };

// Of the page at `file.at`. 0 if no whole page is there.
size_t ogg_page_size(FileBytes file);

// Gives a whole page that serial number, and the checksum that goes with it.
void ogg_page_set_serial(uint8_t *page, size_t size, uint32_t serial);

// True for an Ogg file whose first stream is neither Vorbis nor Opus.
bool ogg_is_foreign(FileBytes file);

// Narrows `part`, which spans the rest of the file, to the chain's link at `file.at`.
void ogg_find_part(FileBytes file, AudioPart *part, Remarks *remarks);
