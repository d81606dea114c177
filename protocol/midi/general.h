// Plays a General MIDI file on the shipped instruments. Any thread but the audio thread.
#pragma once

#include "protocol/score/score.h"

// Gives the score of a MIDI file the commands that add pools and route each channel to the nearest instrument
// to its program. It remarks on drums that none can play. On failure the score is left as it was.
bool general_midi_arrange(Score *score, Remarks *remarks, Error *error);
