#include "dsp/analysis/recording/source_kind.h"

#include "dsp/analysis/formant/pitch_track.h"
#include "dsp/analysis/string/series.h"
#include "dsp/base/units.h"

#define BLOCK_SECONDS 0.04
#define VOICE_SECONDS 0.8
#define HIGHEST_VOICE_HZ 1400.0
#define LEAST_WAVER_CENTS 8.0  // in WAVER_FRAMES, at the median; a bell's beats seem to move it by less
#define LEAST_LATER_TREBLE 0.2 // of the onset's power
#define LEAST_STRING_SHARE 0.55
#define HIGHEST_COUNTED_HZ 12000.0

enum { ONSET_BLOCKS = 2, WAVER_FRAMES = 16, COUNTED_PARTIALS = 12 };

// A strike puts all its treble in at once, while breath keeps feeding it.
static bool is_driven(const Clip *clip) {
    int size = (int)(BLOCK_SECONDS * clip->rate);
    double onset = 0, later = 0;
    for (int block = 0; (block + 1) * size < clip->frames; block++) {
        double power = 0;
        for (const float *at = clip->samples + block * size, *end = at + size; at < end; at++)
            power += (double)(at[1] - at[0]) * (at[1] - at[0]);
        onset = block < ONSET_BLOCKS ? fmax(onset, power) : onset;
        later = block > ONSET_BLOCKS ? fmax(later, power) : later;
    }
    return later > LEAST_LATER_TREBLE * onset;
}

static bool wavers_like_a_voice(const Clip *clip) {
    PitchTrack track;
    Error unpitched;
    if (!pitch_track_measure(&(Fit){.take = clip}, &track, &unpitched) || track.count <= WAVER_FRAMES ||
        track.median_hz > HIGHEST_VOICE_HZ)
        return false;
    double steps[MAX_PITCH_FRAMES];
    int count = track.count - WAVER_FRAMES;
    for (int i = 0; i < count; i++)
        steps[i] = 100 * fabs(ratio_to_semitones(track.hz[i + WAVER_FRAMES] / track.hz[i]));
    return quantile(steps, count, 0.5) > LEAST_WAVER_CENTS;
}

// A tuned bar's few partials lie on a series too, but leave most of it empty.
static bool fills_a_series(const Clip *clip) {
    Series series;
    Error unpitched;
    if (!series_find(clip, 0, &series, &unpitched))
        return false;
    int counted = 0, seen = 0;
    while (counted < min_int(series.count, COUNTED_PARTIALS) && series.hz[counted] < HIGHEST_COUNTED_HZ)
        seen += series.seen[counted++];
    return series.share > LEAST_STRING_SHARE && seen >= 3 && 2 * seen >= counted;
}

SourceKind source_kind_guess(const Clip *take) {
    Clip opening = {take->samples, (int)fmin(take->frames, VOICE_SECONDS * take->rate), take->rate};
    if (is_driven(&opening) && wavers_like_a_voice(&opening))
        return SOURCE_VOICE;
    return fills_a_series(take) ? SOURCE_STRING : SOURCE_BELL;
}
