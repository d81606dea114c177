// Cuts a recording to the one sound that a fit sees. Any thread but the audio thread.
#pragma once

#include "protocol/profiles/profile_kind.h"
#include "server/audio_files/recording.h"

enum { MAX_TAKE_SECONDS = 60 };

typedef struct {
    Clip clip;    // the owner frees it
    double start; // seconds into the file
    int sound;    // which of the region's sounds it is, from 1
    int sounds;
    int channels; // of the file
} Take;

// Of several sounds it takes the one with the most energy, or the first if the region's start is given.
// Every error names the file.
bool take_read(const AudioSource *source, Region region, TakeShape shape, Take *take, Remarks *remarks,
               Error *error);

// The two steps of take_read, for cutting one recording in several ways: what to read of the file, and the
// cut, which trims the recording and removes its offset. Its errors do not name the file.
Region take_region(Region region);
bool take_cut(Recording *recording, Region region, TakeShape shape, Take *take, Remarks *remarks,
              Error *error);
