// Controllers that are mapped to parameters. For the audio thread.
#pragma once

#include "server/midi/state.h"

// A value of 14 bits, from 0 to 1, with 64 << 7 exactly halfway and 127 << 7 at the top.
double control_amount(int value);

// The index of the parameter that a control moves in a pool, or -1.
int control_param(const MidiControl *control, const Pool *pool);

double control_value(const MidiControl *control, int param, const ParamSpec *spec, double amount);

// Moves the pools' and the master's parameters that a source is mapped to. `value` has 14 bits. False if the
// source is mapped to none.
bool controls_move(const MidiContext *midi, int channel, int source, int value);

// Puts back the parameters that the sender, a score, has moved and nobody has moved since.
void controls_undo(const MidiContext *midi);
