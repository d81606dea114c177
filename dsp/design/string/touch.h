// The levels at which a touch starts a string's partials. Any thread.
#pragma once

#include "dsp/models/string_model.h"

// A shelf that tilts a note has its corner at this multiple of the fundamental.
#define TILT_CORNER 4.0

// The corner of the felt's two poles, for a note at `hz`. At a hardness of 1 it lies far above any rate.
double touch_felt_hz(double hardness, double hz);

// How far the partials take the weights of their position. Those weights all tend to 0 at the string's end,
// where a position of 0 means that there are none. So they fade in from there.
double touch_comb_share(double position);

// The partials' amplitude before the weights of position and felt. A pluck and a hammer are about as loud at
// any pitch, position and hardness.
double touch_source_level(StringExcitationType type, double position, double hz, double felt_hz);

// The amplitude of partial k of the string's own note at velocity 1, without the touch's `db`. A recorded
// touch gives its `levels` as they stand.
double touch_partial_level(const StringModel *string, double k);
