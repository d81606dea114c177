// Chooses the kind of model for recordings, by their sound. Any thread but the audio thread.
#pragma once

#include "protocol/profiles/profile_kind.h"

// What a user writes in place of a kind to have it guessed.
#define GUESSED_KIND "auto"

// A bell, a string or a formant voice, for a take that is cut as a strike or as a held sound.
const ProfileKind *kind_guess(const Clip *take);

// What a kind is called in a sentence: "a voice".
const char *kind_in_words(const ProfileKind *kind);
