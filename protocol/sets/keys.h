// Which note each recording of a set is, by its label and its sound. Any thread but the audio thread.
#pragma once

#include "protocol/sets/set.h"

// How far a sound may lie from its name, in semitones. Singers and old bells stray by over half of one.
#define NAMED_NOTE_REACH 0.8

// Sets each `named_note`, once the notes have been heard. It takes the part of the labels that agrees best
// with the sounds, and moves all of them where most are off by one interval, which it remarks on.
void keys_read_labels(RecordingSet *set, Remarks *remarks);

// Whether it has a name with which the note that was heard does not agree.
bool key_is_in_doubt(const SetRecording *recording);

// Gives the recordings of one note one `key`, and sorts the set. Each has a `note` or a `given_key`.
void keys_gather(RecordingSet *set);
