// Mixes and designs the cells of a blend of strings. Any thread but the audio thread.
#pragma once

#include "dsp/design/string/grid.h"

// It needs the members' models, and not their patches. NULL on failure.
StringGrid *string_grid_design(const Blend *blend, double rate, Remarks *remarks, Error *error);
void string_grid_destroy(StringGrid *grid);
