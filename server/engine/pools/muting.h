// The parameters `mute` and `solo`, which decide whose sound reaches the speakers and the room. A silenced
// pool plays on, and the pools that listen to it still hear it. For the audio thread.
#pragma once

#include "server/engine/pools/pool.h"

static inline bool muting_depends_on(int param) {
    return param == PARAM_MUTE || param == PARAM_SOLO;
}

// Fades each pool in or out as the parameters of all stand, from the frame up to which their buses are
// finished. True if a modulator moves those parameters, so that this is due at every block.
bool muting_review(Pool *pools, uint64_t frame);

// On the pool's finished bus, from `begin` up to the present frame.
void muting_apply(Pool *pool, int begin);
