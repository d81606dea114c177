#include "dsp/analysis/formant/hear.h"

#include "dsp/analysis/formant/pitch_track.h"

#include <math.h>

#define HEARD_SECONDS 3.0

bool voice_hear(const Fit *fit, double *hz, Error *error) {
    Clip opening = *fit->take;
    opening.frames = (int)fmin(opening.frames, HEARD_SECONDS * opening.rate);
    PitchTrack track;
    if (!pitch_track_measure(&(Fit){.take = &opening}, &track, error) &&
        !pitch_track_measure(fit, &track, error))
        return false;
    *hz = track.median_hz;
    return true;
}
