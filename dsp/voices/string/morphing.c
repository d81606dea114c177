#include "dsp/voices/string/morphing.h"

#include "dsp/base/units.h"
#include "dsp/design/string/touch.h"

#define MOST_GAIN_DB 24.0
#define MOST_TILT_DB 24.0
#define MOST_BASS_LEAD_DB \
    12.0                 // by which the bass may rise further than the treble, which the shelf takes along
#define BLOCK_STEP 0.25F // the part of the way that the gains go in a block

void morphing_start(Morphing *morphing, StringColour struck, double period) {
    *morphing = (Morphing){struck, 1, 1, {1, 1}, .corner = (float)-expm1(-TWO_PI * TILT_CORNER / period)};
}

// The shelf reaches down to the fundamental a little, which the gain makes up for.
void morphing_aim(Morphing *morphing, StringColour colour) {
    double treble = clamp(colour.treble - morphing->struck.treble, -INFINITY, MOST_GAIN_DB);
    double most_bass = clamp(treble + MOST_BASS_LEAD_DB, 0, MOST_GAIN_DB);
    double bass = clamp(colour.bass - morphing->struck.bass, -INFINITY, most_bass);
    double tilt = db_to_gain(clamp(treble - bass, -MOST_TILT_DB, MOST_TILT_DB));
    double corner = TILT_CORNER * TILT_CORNER, at_fundamental = sqrt((corner + tilt * tilt) / (corner + 1));
    morphing->wanted[0] = (float)(db_to_gain(bass) / at_fundamental);
    morphing->wanted[1] = (float)(morphing->wanted[0] * tilt);
}

void morphing_begin_block(Morphing *morphing) {
    morphing->bass += BLOCK_FRAMES * morphing->step[0];
    morphing->treble += BLOCK_FRAMES * morphing->step[1];
    morphing->step[0] = (morphing->wanted[0] - morphing->bass) * (BLOCK_STEP / BLOCK_FRAMES);
    morphing->step[1] = (morphing->wanted[1] - morphing->treble) * (BLOCK_STEP / BLOCK_FRAMES);
    morphing->crossfading = false;
}

void morphing_crossfade(const Morphing *morphing, const Span *span, float *row) {
    for (int frame = span->begin; morphing->crossfading && frame < span->end; frame++) {
        float left = 1 - (float)frame / BLOCK_FRAMES;
        row[frame] += left * left * (3 - 2 * left) * (morphing->leaving[frame] - row[frame]);
    }
}

void morphing_colour(Morphing *morphing, const Span *span, float *row) {
    float low = morphing->lowpassed, corner = morphing->corner, bass = morphing->bass,
          treble = morphing->treble;
    float bass_step = morphing->step[0], treble_step = morphing->step[1];
    for (int frame = span->begin; frame < span->end; frame++) {
        low = (1 - corner) * low + corner * row[frame];
        row[frame] = (bass + bass_step * (float)frame) * low +
                     (treble + treble_step * (float)frame) * (row[frame] - low);
    }
    morphing->lowpassed = low;
}

float morphing_gain(const Morphing *morphing) {
    return fmaxf(fmaxf(morphing->bass, morphing->treble), fmaxf(morphing->wanted[0], morphing->wanted[1]));
}
