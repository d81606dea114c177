// The values of a voice's parameters: its pool's, its own, their ramps, smoothing and modulation. For the
// audio thread; a worker may call these for the voices of its slice.
//
// Only the unmoved value is smoothed, and modulation is added to that. So a stream of changes does not dull a
// vibrato, and a jump in the modulation is hidden by handing it to the smoothing.
#pragma once

#include "server/engine/pools/bank.h"
#include "server/engine/pools/params.h"

// Who has to act on a change.
enum { MOVED_KIND = 1, MOVED_GAINS = 2 };

// Closes `share` of the gap to each parameter's goal at `frame`. `on_ring` says that `pan` wraps.
unsigned values_move(const PoolParams *params, const Bank *bank, Voice *voice, uint64_t frame, float share,
                     bool on_ring);

// The same, for a voice in which nothing but modulation has moved since the last call.
unsigned values_modulate(const PoolParams *params, const Bank *bank, Voice *voice, uint64_t frame);

// Sets apart[index] for each parameter in which the voice may differ from the rest of its pool.
void values_find_apart(const PoolParams *params, const Bank *bank, const Voice *voice, bool *apart);

// Gives a voice a value of its own, smoothly or over `frames`.
void values_set_own(const PoolParams *params, const Bank *bank, Voice *voice, int index, float value,
                    uint64_t frames, const RenderContext *context);

// After the pool's modulator of that parameter has changed from `old`.
void values_follow_modulator(const PoolParams *params, const Bank *bank, int index, const Modulator *old,
                             const RenderContext *context);
