// Which notes the keys and pedals hold. For the audio thread.
#pragma once

#include "server/midi/state.h"

// `velocity` is from 1 to 127.
void keys_press(const MidiContext *midi, int channel, int key, int velocity);
void keys_set_pressure(const MidiContext *midi, int channel, int key, int pressure);

// Ends a key's strikes, but for the newest `strikes_left`.
void keys_lift(const MidiContext *midi, int channel, int key, int strikes_left);

// On a set of channels, a bit for each. A score lifts only its own keys, and with `own_only` any sender does.
void keys_lift_all(const MidiContext *midi, unsigned channels, bool own_only);

// `pedal` is one of the three settings.
void keys_move_pedal(const MidiContext *midi, int channel, ChannelSetting pedal, bool down);

// Releases the notes that no key or pedal holds. Every note ends here, which is why none can stick.
void keys_release_loose(const MidiContext *midi);
