// The recordings from which one instrument is made, and what is known of each. Any thread but the audio
// thread.
#pragma once

#include "dsp/analysis/recording/takes.h"

#include <stddef.h>

enum { MAX_RECORDINGS = 4096, MAX_LABEL_NOTES = 2, MAX_LABEL_NUMBERS = 4 };

// What a file's name or an SFZ region claims. All zero claims nothing.
typedef struct {
    double notes[MAX_LABEL_NOTES];  // MIDI
    int numbers[MAX_LABEL_NUMBERS]; // with no word to explain them: a key, a velocity, or neither
    int note_count, number_count;
    double velocity; // 0 to 1
    int layer;       // the number after a "v", plus 1: a rank or a MIDI velocity, as the whole set shows
    bool is_take;    // it is numbered as one of several takes
    bool is_noise;   // it is called a release or a pedal's noise
} Label;

typedef struct {
    // From the folder or the SFZ.
    char *path;
    const void *bytes; // of a file in memory, which outlive the set; NULL for one on disk
    size_t size;
    int number;                     // its place in the set when it was added
    char *place;                    // the SFZ's file and line, or NULL
    double first_frame, last_frame; // 0 for the file's own
    double volume_db;
    Label label;

    // From the user, whose word stands.
    double given_key;      // NAN for none
    double given_velocity; // 0 for none

    // From the sound. The level includes `volume_db`.
    double note; // MIDI; NAN if none was heard
    TakeSummary summary;

    // From both.
    double named_note; // with the whole set's slip mended; NAN if there is none
    double key;        // the same for all recordings of one note
    double velocity;   // the same for all takes
} SetRecording;

// Zero it to begin. It owns its recordings' paths, places and summaries.
typedef struct {
    SetRecording *items;
    int count;
} RecordingSet;

// `place` may be NULL. The result lasts until the set next changes. NULL on failure.
SetRecording *set_add(RecordingSet *set, const char *path, const char *place, Error *error);

// Keeps the order of the others.
void set_remove(RecordingSet *set, int index);

// Whether some recordings from `first` on are called releases or noises. Where all are, the word is the
// instrument's.
bool set_has_noises(const RecordingSet *set, int first);

// By key, then velocity, then path.
void set_sort(RecordingSet *set);

// In a sorted set, the first recording after `first` that has another key, or another key or velocity.
int set_key_end(const RecordingSet *set, int first);
int set_takes_end(const RecordingSet *set, int first);

void set_free(RecordingSet *set);
