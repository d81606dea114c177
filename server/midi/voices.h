// Turns notes and their channels' settings into the engine's events, through the routes. For the audio
// thread.
#pragma once

#include "server/midi/state.h"

// `velocity` is from 0 to 1, before a route's curve.
void voices_start(const MidiContext *midi, const MidiNote *note, double velocity);
void voices_release(const MidiContext *midi, const MidiNote *note);

// Fades all voices of a channel, released ones too.
void voices_cut(const MidiContext *midi, int channel);

// Brings voices up to date with bend, volume, pan, pressure and timbre.
void voices_update_note(const MidiContext *midi, const MidiNote *note);
void voices_update_channel(const MidiContext *midi, int channel);

// Moves the notes, held or ringing, whose keys' tuning has changed.
void voices_retune(const MidiContext *midi);
