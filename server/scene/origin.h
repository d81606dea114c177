// Where a command came from, for those whose meaning depends on it. Zero is an ordinary sender.
#pragma once

#include "protocol/midi/messages.h"

typedef struct {
    MidiSender midi;
    bool autoplay;  // a loop, a chime or the timetable
    bool timetable; // a scene that it loads keeps the timetable
    bool program;   // a MIDI program change, which must not restart the song that holds it
    bool may_fail;  // it releases what may have gone with its scene, so a refusal is no fault
} Origin;
