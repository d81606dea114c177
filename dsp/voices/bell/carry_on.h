// Continues a ringing voice on an edited bell, as if the new bell had been struck and played like the old
// one. Audio thread.
#pragma once

// As in VoiceKind.
void bell_voice_carry_on(void *memory, const void *patch, const void *old_memory, const float *params,
                         int offset);
