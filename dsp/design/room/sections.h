// Sections of a loss filter's form, side by side, so that each has a lane of a vector. Any thread.
#pragma once

#include "dsp/base/memory.h"
#include "dsp/design/string/section.h"

enum { SECTION_LANES = 16 };

// A lane that is all zero gives nothing.
typedef struct {
    _Alignas(CACHE_LINE) float step[SECTION_LANES];
    float keep[SECTION_LANES], value_gain[SECTION_LANES], slope_gain[SECTION_LANES];
} SectionLanes;

static inline void section_lanes_set(SectionLanes *lanes, int lane, LossSection section) {
    lanes->step[lane] = section.step;
    lanes->keep[lane] = section.keep;
    lanes->value_gain[lane] = section.value_gain;
    lanes->slope_gain[lane] = section.slope_gain;
}

static inline double complex section_lanes_response(const SectionLanes *lanes, int lane, double tangent) {
    LossSection section = {lanes->step[lane], lanes->keep[lane], lanes->value_gain[lane],
                           lanes->slope_gain[lane]};
    return section.step > 0 ? loss_section_response(&section, tangent) : 0;
}
