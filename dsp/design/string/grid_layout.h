// Chooses the keys, velocities and morphs for which a blend of strings is designed. Any thread but the audio
// thread.
#pragma once

#include "dsp/design/string/grid.h"

// Fills in the columns and the counts of a grid that has its blend and rate, and gives it empty cells. False
// if there is not enough memory.
bool string_grid_lay_out(StringGrid *grid);
