#include "dsp/analysis/recording/instrument.h"

#include "dsp/base/units.h"
#include "dsp/math/fft.h"

#include <stdlib.h>

#define LEVEL_SECONDS 0.02
#define SPECTRUM_SECONDS 0.2
#define HIGHS_FROM_HZ 600
#define NEIGHBOURS_HZ 200

// Each round uncovers the sounds that the thumps of the one before it hid.
enum { ROUNDS = 3 };

// Shares of the energy that lie over HIGHS_FROM_HZ. A tap on a guitar, the dullest of bodies, has 0.005.
#define MUFFLED 0.001
#define DULL 0.02
#define BRIGHT 0.1

typedef struct {
    int loudest;         // the frame at which its loudest moment begins
    double power;        // at that moment
    double highs, share; // the energy of its start over HIGHS_FROM_HZ, and what part of the whole that is
    bool leaps;          // out of what came before it
    bool brief;          // it is gone a quarter of a second after its loudest moment
    bool rings;          // it is not, or its fall slows down as a plucked cello's does
    bool fades;
    bool tonal; // much of it is in narrow peaks
} Traits;

typedef struct {
    const Clip *clip;
    TakeShape shape;
    int from;
    Fft *fft;
    Thumps thumps;
} SoundSearch;

// Outside the clip there is silence.
static double mean_power(const Clip *clip, int frame, double from_seconds, double to_seconds) {
    int begin = frame + (int)(from_seconds * clip->rate), end = frame + (int)(to_seconds * clip->rate);
    double energy = 0;
    for (int i = max_int(begin, 0); i < min_int(end, clip->frames); i++)
        energy += (double)clip->samples[i] * clip->samples[i];
    return energy / max_int(end - begin, 1);
}

// A peak stands 15 dB over the geometric mean of the bins around it, as those of noise never do.
static double energy_in_peaks(const double complex *bins, int count) {
    double logs = 0, energy = 0;
    for (int i = 0; i < count; i++)
        logs += log(cabs(bins[i]) + 1e-30);
    for (int i = 0; i < count; i++)
        energy += cabs(bins[i]) > db_to_gain(15) * exp(logs / count) ? pow(cabs(bins[i]), 2) : 0;
    return energy;
}

static void weigh_spectrum(const SoundSearch *search, int begin, int end, Traits *traits) {
    const Clip *clip = search->clip;
    Fft *fft = search->fft;
    int rise = (int)(LEVEL_SECONDS * clip->rate),
        length = min_int(end - begin, (int)(SPECTRUM_SECONDS * clip->rate));
    for (int i = 0, age = -rise; i < fft->size; i++, age++) {
        double window = age < length ? 0.5 + 0.5 * cos(M_PI * age / (age < 0 ? rise : length)) : 0;
        fft->time[i] = window > 0 && begin + age >= 0 ? window * clip->samples[begin + age] : 0;
    }
    fft_forward(fft);
    double all = 0, peaks = 0, bin_hz = clip->rate / fft->size;
    for (int bin = 1; bin < fft->size / 2; bin++) {
        double energy = pow(cabs(fft->bins[bin]), 2);
        all += energy;
        traits->highs += bin * bin_hz > HIGHS_FROM_HZ ? energy : 0;
    }
    for (int bin = 1, count = (int)(NEIGHBOURS_HZ / bin_hz); bin + count < fft->size / 2; bin += count)
        peaks += energy_in_peaks(fft->bins + bin, count);
    traits->share = all > 0 ? traits->highs / all : 0;
    traits->tonal = peaks > 0.25 * all;
}

static Traits traits_of(const SoundSearch *search, Sound sound) {
    const Clip *clip = search->clip;
    bool held = search->shape == TAKE_HELD;
    Traits traits = {.loudest = sound.onset};
    for (int frame = sound.onset; frame < sound.end; frame += (int)(LEVEL_SECONDS / 2 * clip->rate)) {
        double power = mean_power(clip, frame, 0, LEVEL_SECONDS);
        if (power > traits.power)
            traits = (Traits){.loudest = frame, .power = power};
    }
    double before = mean_power(clip, traits.loudest, -0.15, -0.05);
    double after = mean_power(clip, traits.loudest, 0.22, THUMP_SECONDS);
    // A voice holds its level, so less of a fall tells a thump from it.
    traits.brief = traits.power > 8 * before && after < 1.5 * before + traits.power / (held ? 10 : 100);
    double later = mean_power(clip, traits.loudest, 0.4, 0.5);
    traits.rings = !traits.brief || (later < after && later > 1.5 * before + traits.power / 1000);
    traits.leaps = traits.power > 10 * mean_power(clip, sound.onset, -0.15, -0.03);
    double third = (sound.end - sound.onset) / clip->rate / 3;
    traits.fades = mean_power(clip, sound.onset, 0, third) > 1.15 * mean_power(clip, sound.end, -third, 0);
    weigh_spectrum(search, held && !traits.brief ? (sound.onset + sound.end) / 2 : sound.onset, sound.end,
                   &traits);
    return traits;
}

// A tap on a body is as brief as a thump, and so is a wood block: only their highs set them apart. Hum does
// not fade, and neither rumble nor the thump's own tail leaps out.
static bool outranks(const SoundSearch *search, Traits rival, Traits thump) {
    bool dull = thump.share < DULL, more_highs = dull && rival.highs > 2 * thump.highs;
    if (rival.power < thump.power * (dull ? 1e-5 : 1e-3) || !(rival.leaps || more_highs))
        return false;
    if (search->shape == TAKE_HELD)
        return !rival.brief && (rival.tonal || thump.share < MUFFLED);
    bool brighter = more_highs || (thump.share < MUFFLED && rival.share > 2 * MUFFLED);
    if (search->shape == TAKE_RESPONSE)
        return rival.fades && brighter;
    return rival.fades && rival.tonal && (rival.rings || brighter);
}

static bool is_known_thump(const SoundSearch *search, Sound sound) {
    for (int i = 0; i < search->thumps.count; i++)
        if (abs(sound.onset - search->thumps.frames[i]) < THUMP_LEAD_SECONDS * search->clip->rate)
            return true;
    return false;
}

// Keeps the sounds that outrank the thump, and notes the other brief ones as thumps. True if any is left.
static bool keep_rivals(SoundSearch *search, Traits thump, Sounds *sounds) {
    int kept = 0;
    for (int i = 0; i < sounds->count; i++) {
        Sound sound = sounds->items[i];
        if (is_known_thump(search, sound))
            continue;
        Traits traits = traits_of(search, sound);
        if (sound.onset >= search->from && outranks(search, traits, thump))
            sounds->items[kept++] = sound;
        else if (traits.brief && search->thumps.count < MAX_THUMPS)
            search->thumps.frames[search->thumps.count++] = traits.loudest;
    }
    sounds->count = kept;
    return kept > 0;
}

static bool find(const SoundSearch *search, Sounds *sounds, Error *error) {
    return (search->shape == TAKE_HELD ? sounds_find_held
                                       : sounds_find_strikes)(search->clip, &search->thumps, sounds, error);
}

static bool pass_over_thumps(SoundSearch *search, Sounds *sounds, int *thump, Error *error) {
    const Sound *strongest = NULL;
    for (const Sound *sound = sounds->items; sound < sounds->items + sounds->count; sound++)
        if (sound->onset >= search->from && (!strongest || sound->energy > strongest->energy))
            strongest = sound;
    Traits traits = strongest ? traits_of(search, *strongest) : (Traits){0};
    if (!traits.brief || (traits.tonal && traits.share > BRIGHT)) // as a banjo, or the top of a piano
        return true;
    search->thumps.frames[search->thumps.count++] = traits.loudest;
    for (int round = 0, known = 0; round < ROUNDS && search->thumps.count > known; round++) {
        Sounds rivals;
        known = search->thumps.count;
        if (!find(search, &rivals, error))
            return false;
        if (keep_rivals(search, traits, &rivals)) {
            *thump = search->shape == TAKE_HELD ? traits.loudest : strongest->onset;
            free(sounds->items);
            *sounds = rivals;
            return true;
        }
        free(rivals.items);
    }
    return true;
}

bool sounds_find_instrument(const Clip *recording, TakeShape shape, int from, Sounds *sounds, int *thump,
                            Error *error) {
    SoundSearch search = {.clip = recording, .shape = shape, .from = from};
    *thump = -1;
    if (!find(&search, sounds, error))
        return false;
    search.fft = fft_create(fft_size_for((int)((LEVEL_SECONDS + SPECTRUM_SECONDS) * recording->rate)));
    bool found = search.fft ? pass_over_thumps(&search, sounds, thump, error) : fail_memory(error);
    fft_destroy(search.fft);
    if (!found)
        free(sounds->items);
    return found;
}
