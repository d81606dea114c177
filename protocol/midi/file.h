// Standard MIDI Files. Any thread but the audio thread.
#pragma once

#include "protocol/score/score.h"

// True if the bytes start as a MIDI file does, bare or in a RIFF wrapper.
bool midi_file_recognised(const void *bytes, size_t size);

// Reads a file of format 0, 1 or 2 into a sorted score of /midi commands, one for each channel message and
// for each system exclusive message that Belfry obeys. Wrong
// lengths and counts and a cut end get a remark; `remarks` may be NULL.
// On failure the score is left empty, and the message gives the track and the byte.
bool midi_file_parse(Score *score, const void *bytes, size_t size, Remarks *remarks, Error *error);
