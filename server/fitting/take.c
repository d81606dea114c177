#include "server/fitting/take.h"

#include "dsp/analysis/recording/instrument.h"
#include "dsp/base/units.h"

#include <stdlib.h>
#include <string.h>

#define QUIETEST_PEAK 4e-5 // just over the last bit of a 16-bit file
#define LEAD_SECONDS 0.001
#define CONTEXT_SECONDS 0.3 // what comes before a region shows whether it starts on a new sound
#define START_TOLERANCE_SECONDS 0.02

enum { MIN_TAKE_FRAMES = 64, LISTED_SOUNDS = 8, MAX_STRETCHES = 31 };

static void drop_digital_silence(Clip *clip) {
    float last = clip->samples[clip->frames - 1];
    int kept = clip->frames;
    while (kept > 0 && clip->samples[kept - 1] == last)
        kept--;
    clip->frames = min_int(clip->frames, kept + MIN_TAKE_FRAMES);
}

static double tapered_mean(const float *samples, int frames) {
    double sum = 0, weights = 0;
    for (int i = 0; i < frames; i++) {
        double place = (i + 0.5) / frames, weight = place * (1 - place) * place * (1 - place);
        sum += weight * samples[i];
        weights += weight;
    }
    return sum / weights;
}

static int by_value(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// The median over several stretches, since a plain mean would take part of the attack for an offset.
static void remove_offset(Clip *clip) {
    double means[MAX_STRETCHES];
    int count = (int)clamp(clip_seconds(clip) / 0.08, 1, MAX_STRETCHES - 1) | 1,
        frames = clip->frames / count;
    for (int i = 0; i < count; i++)
        means[i] = tapered_mean(clip->samples + i * frames, frames);
    qsort(means, count, sizeof *means, by_value);
    for (int i = 0; i < clip->frames; i++)
        clip->samples[i] -= means[count / 2];
}

static bool is_silent_from(const Clip *clip, int first) {
    for (int i = first; i < clip->frames; i++)
        if (fabsf(clip->samples[i]) >= QUIETEST_PEAK)
            return false;
    return true;
}

// Drops the sounds that began before `start`. If no other follows, what is left of the last is the sound.
static void drop_earlier_sounds(Sounds *sounds, int start, double rate) {
    int first = 0;
    while (first < sounds->count && sounds->items[first].onset < start - START_TOLERANCE_SECONDS * rate)
        first++;
    if (first == sounds->count)
        sounds->items[--first].onset = start;
    sounds->count -= first;
    memmove(sounds->items, sounds->items + first, sizeof(Sound) * sounds->count);
}

static void notice_clipping(const Clip *clip, Remarks *remarks) {
    float low = 0, high = 0;
    for (int i = 0; i < clip->frames; i++) {
        low = clip->samples[i] < low ? clip->samples[i] : low;
        high = clip->samples[i] > high ? clip->samples[i] : high;
    }
    int flat = 0;
    for (int i = 2; i < clip->frames; i++) {
        float sample = clip->samples[i];
        flat += (sample == low || sample == high) && fabsf(sample) > 0.1F && sample == clip->samples[i - 1] &&
                sample == clip->samples[i - 2];
    }
    if (flat >= 4)
        remark(remarks, "the recording is clipped; a quieter one would give a truer model");
}

// Handling noise and the like may end a take, but are not offered as one.
static void drop_faint_sounds(Sounds *sounds) {
    double most = 0;
    for (int i = 0; i < sounds->count; i++)
        most = fmax(most, sounds->items[i].energy);
    int kept = 0;
    for (int i = 0; i < sounds->count; i++)
        if (sounds->items[i].energy >= most / 100)
            sounds->items[kept++] = sounds->items[i];
    sounds->count = kept;
}

// An earlier sound has less ringing under it, so a later one has to be clearly better.
static int best_sound(const Sounds *sounds) {
    int best = 0;
    for (int i = 1; i < sounds->count; i++)
        if (sounds->items[i].energy > 1.25 * sounds->items[best].energy)
            best = i;
    return best;
}

static void say_which(const Sounds *sounds, int chosen, const char *noun, double start, double rate,
                      Remarks *remarks) {
    char times[LISTED_SOUNDS * 16] = "";
    for (int i = 0, used = 0; i < min_int(sounds->count, LISTED_SOUNDS); i++)
        used += snprintf(times + used, sizeof times - used, "%s%.2f", i ? ", " : "",
                         floor(100 * (start + sounds->items[i].onset / rate)) / 100);
    remark(remarks, "there are %d %ss, at %s%s s; this fit is of %s %d", sounds->count, noun, times,
           sounds->count > LISTED_SOUNDS ? "..." : "", noun, chosen + 1);
}

// A voice starts at the foot of its first swing, so as to start without a step.
static int first_frame(const Clip *clip, int onset, TakeShape shape) {
    int earliest = max_int(0, onset - (int)lround(LEAD_SECONDS * clip->rate));
    if (shape == TAKE_RESPONSE)
        return earliest;
    while (onset > earliest && fabsf(clip->samples[onset - 1]) < fabsf(clip->samples[onset]))
        onset--;
    return onset;
}

// Some programs save float files at the scale of integers, which no profile's levels can hold.
static void lower_if_far_too_loud(Clip *clip, Remarks *remarks) {
    static const double LOUDEST_PEAK = 100;
    float peak = 0;
    for (int i = 0; i < clip->frames; i++)
        peak = fmaxf(peak, fabsf(clip->samples[i]));
    if (peak <= LOUDEST_PEAK)
        return;
    for (int i = 0; i < clip->frames; i++)
        clip->samples[i] /= peak;
    remark(remarks, "the recording peaks %.0f dB over full scale, and is lowered to it", gain_to_db(peak));
}

// A thump is fitted only if the region starts right on it.
static bool find_sounds(const Clip *recording, Region region, TakeShape shape, Sounds *sounds,
                        Remarks *remarks, Error *error) {
    int thump, from = (int)((region.lead - START_TOLERANCE_SECONDS) * recording->rate);
    if (!sounds_find_instrument(recording, shape, from, sounds, &thump, error))
        return false;
    if (thump < 0)
        return true;
    double seconds = region.start - region.lead + thump / recording->rate;
    if (region.start_given && shape != TAKE_HELD && seconds < region.start + START_TOLERANCE_SECONDS) {
        free(sounds->items);
        return sounds_find_strikes(recording, &(Thumps){0}, sounds, error);
    }
    remark(remarks, "a brief, louder sound at %.2f s is taken for a thump, and left out",
           floor(100 * seconds) / 100);
    return true;
}

static bool cut(Clip *recording, Region region, TakeShape shape, Take *take, Remarks *remarks, Error *error) {
    drop_digital_silence(recording);
    remove_offset(recording);
    lower_if_far_too_loud(recording, remarks);
    int start = (int)lround(region.lead * recording->rate);
    double origin = region.start - region.lead;
    if (is_silent_from(recording, start))
        return fail(error, region.start > 0 || region.length > 0 ? "that part of the recording is silent"
                                                                 : "the recording is silent");
    Sounds sounds;
    if (!find_sounds(recording, region, shape, &sounds, remarks, error))
        return false;
    drop_earlier_sounds(&sounds, start, recording->rate);
    drop_faint_sounds(&sounds);
    int chosen = region.start_given ? 0 : best_sound(&sounds);
    if (sounds.count > 1)
        say_which(&sounds, chosen, shape == TAKE_HELD ? "sound" : "strike", origin, recording->rate, remarks);
    int first = first_frame(recording, sounds.items[chosen].onset, shape);
    int frames = sounds.items[chosen].end - first, longest = (int)(MAX_TAKE_SECONDS * recording->rate);
    free(sounds.items);
    if (frames < MIN_TAKE_FRAMES)
        return fail(error, "the sound is too short to fit: it has %d samples", max_int(frames, 0));
    if (frames > longest)
        remark(remarks, "only the first %d s of the sound are used", MAX_TAKE_SECONDS);
    if (!clip_create(&take->clip, min_int(frames, longest), recording->rate, error))
        return false;
    memcpy(take->clip.samples, recording->samples + first, sizeof(float) * take->clip.frames);
    take->start = origin + first / recording->rate;
    take->sound = chosen + 1;
    take->sounds = sounds.count;
    notice_clipping(&take->clip, remarks);
    return true;
}

Region take_region(Region region) {
    region.lead = fmin(region.start, CONTEXT_SECONDS);
    return region;
}

bool take_cut(Recording *recording, Region region, TakeShape shape, Take *take, Remarks *remarks,
              Error *error) {
    *take = (Take){.channels = recording->channels};
    return cut(&recording->clip, region, shape, take, remarks, error);
}

bool take_read(const AudioSource *source, Region region, TakeShape shape, Take *take, Remarks *remarks,
               Error *error) {
    Recording recording;
    *take = (Take){0};
    region = take_region(region);
    if (!recording_read(source, region, &recording, remarks, error))
        return false;
    bool done =
        take_cut(&recording, region, shape, take, remarks, error) || fail_at(error, "%s", source->name);
    clip_free(&recording.clip);
    return done;
}
