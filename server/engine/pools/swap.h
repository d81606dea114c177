// Changing a pool's profile while it sounds. Each voice that can goes on in the new bank, crossfaded with its
// old self; the others ring on where they are. For the audio thread.
#pragma once

#include "server/engine/pools/voice.h"

// Makes `bank` the newest, with all voices standing at the present frame.
void swap_begin(VoiceSet *set, Bank *bank);

// On a grid line: moves some voices of older banks to the newest, and returns banks that are empty.
void swap_continue(VoiceSet *set);
