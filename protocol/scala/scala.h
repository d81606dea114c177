// Scala scales (.scl) and keyboard mappings (.kbm); see docs/reference/tuning.md. Any thread but the audio
// thread.
#pragma once

#include "dsp/base/error.h"
#include "dsp/tuning/tuning.h"

enum { MAX_SCALA_BYTES = 1 << 20, MAX_SCALA_DEGREES = 4096 };

// Takes the files' text, from text_decode with LEGACY_LATIN1. With `scl` NULL the scale is equal temperament,
// and with `kbm` NULL it starts on note 60 at 261.6256 Hz. On failure `tuning` is unchanged, and the message
// starts with "scl: line N" or "kbm: line N".
bool scala_tuning(const char *scl, const char *kbm, Tuning *tuning, Error *error);
