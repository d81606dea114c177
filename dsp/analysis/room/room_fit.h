// Fits a room to an impulse response, a clap or a balloon. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/fit.h"
#include "dsp/models/room_model.h"

// NULL on failure.
RoomModel *room_fit(const Fit *fit, Error *error);
