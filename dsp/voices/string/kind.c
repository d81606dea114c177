#include "dsp/voices/string/kind.h"

#include "dsp/base/units.h"
#include "dsp/voices/string/exciter.h"
#include "dsp/voices/string/waveguide.h"

#include <string.h>

#define DAMPER_SECONDS 0.006 // that a damper takes to come down
#define MIN_POSITION 0.01
#define MAX_BEAT_PITCH 0.4 // of the rate; a beat fades out just below it

// In one block the period changes by at most this share, and this many samples.
#define MAX_PERIOD_STEP 0.04
#define MAX_PERIOD_SAMPLES 16.0

static const ParamSpec OWN_PARAMS[] = {
    {"position", "", -0.5F, 0.5F, 0, PARAM_ADDS, .stepped = true,
     .help = "Moves the point at which new notes are plucked or struck, from the end toward the middle."},
    {"hardness", "", -1, 1, 0, PARAM_ADDS, .stepped = true,
     .help = "Makes new notes softer and darker, or harder and brighter."},
    {"damper", "", 0, 1, 1, PARAM_REPLACES,
     .help = "How hard the damper presses after note-off; at 0 the string rings on."},
};

const ParamSet string_params = {OWN_PARAMS, COUNT_OF(OWN_PARAMS)};

// What the loop is tuned for.
typedef struct {
    double hz;
    float decay, damper;
} Setting;

typedef struct {
    int partial;
    float ratio;          // its partial's frequency over the fundamental's; 0 if there is none
    float complex weight; // the amplitude and phase that an impulse gives it
} Beat;

// The delay line follows it in memory.
typedef struct {
    const StringPatch *patch;
    const StringKey *key;
    Note note;
    Strike strike;
    Exciter exciter;
    Setting now, wanted;
    float bend, damper; // the parameters
    bool released, listening;
    bool beats_adrift; // they were only scaled with the pitch, and are not yet placed exactly
    int beside_at;
    float beside_gain, beside_fall; // at the block's start, and what it loses in each frame
    Beat beats[MAX_BEATS];
    Waveguide guide;
} StringVoice;

static void *design(const void *model, double rate, Remarks *remarks, Error *error) {
    return string_patch_design(model, rate, remarks, error);
}

static void destroy(void *patch) {
    string_patch_destroy(patch);
}

static size_t voice_size(const void *patch) {
    double rate = ((const StringPatch *)patch)->rate;
    return sizeof(StringVoice) + sizeof(float) * (waveguide_capacity(rate) + LINE_MIRROR);
}

// A beat of a fraction of a hertz needs the partial's true frequency in this very loop.
static void place_beats(StringVoice *voice, const StringLoop *loop) {
    double omega = TWO_PI * voice->now.hz / voice->patch->rate;
    for (int i = 0; i < voice->patch->beat_count; i++) {
        Beat *beat = &voice->beats[i];
        double found = beat->ratio > 0 ? string_loop_partial(loop, beat->partial, beat->ratio * omega) : 0;
        if (found > 0)
            beat->ratio = found / omega;
    }
    voice->beats_adrift = false;
}

static void tune_beats(StringVoice *voice) {
    const StringPatch *patch = voice->patch;
    for (int i = 0; i < patch->beat_count; i++) {
        const StringBeat *figures = &patch->beats[i];
        double partial_hz = voice->beats[i].ratio * voice->now.hz;
        double pitch = (partial_hz + figures->offset_hz * voice->now.hz / patch->pitch_hz) / patch->rate;
        double t60 = fmin(figures->decay * curve_at(&patch->decays, partial_hz), MAX_T60) * voice->now.decay;
        double loss = LN_1000 * (1 / t60 + voice->now.damper / patch->release) / patch->rate;
        double complex pole = cexp(-clamp(loss, 2e-7, 1) + I * TWO_PI * clamp(pitch, 1e-5, MAX_BEAT_PITCH));
        float step = sqrt(squared_size(1 - pole));
        double complex first = voice->beats[i].weight * pole * clamp(20 * (MAX_BEAT_PITCH - pitch), 0, 1);
        double slope_gain = creal(first) / step, squared_step = (double)step * step;
        double value_gain = (creal(first) * (1 - creal(pole)) - cimag(first) * cimag(pole)) / squared_step;
        voice->guide.beats[i] = (Resonator){step, squared_size(pole) - squared_step, value_gain, slope_gain};
    }
}

static double tune_loop(const StringVoice *voice, StringLoop *loop) {
    LoopSpec spec = string_patch_spec(voice->patch, voice->now.hz, voice->now.decay, voice->now.damper);
    return string_loop_tune(voice->key, &spec, loop);
}

static void aim(StringVoice *voice, const float *params) {
    voice->bend = params[PARAM_BEND];
    voice->damper = params[STRING_DAMPER];
    voice->wanted =
        (Setting){string_patch_playable(voice->patch, voice->note.hz * semitones_to_ratio(voice->bend)),
                  params[PARAM_DECAY], voice->released ? voice->damper : 0};
    voice->guide.busy = true;
}

// Sets up a silent string at voice->now.
static void string_up(StringVoice *voice, const float *params) {
    const StringPatch *patch = voice->patch;
    StringLoop loop;
    voice->key = string_patch_key(patch, voice->now.hz);
    double round_trip = tune_loop(voice, &loop), omega = TWO_PI * voice->now.hz / patch->rate;
    waveguide_start(&voice->guide, (float *)(voice + 1), waveguide_capacity(patch->rate), &loop,
                    patch->rate / voice->now.hz);

    for (int i = 0; i < patch->beat_count; i++) {
        float ratio = voice->key->beat_ratios[i];
        voice->beats[i] = (Beat){patch->beats[i].partial, ratio * omega < M_PI ? ratio : 0, 0};
        if (voice->beats[i].ratio > 0)
            voice->beats[i].weight = 2 * db_to_gain(patch->beats[i].db) * cexp(I * patch->beats[i].phase) /
                                     fmax(string_loop_trip(&loop, ratio * omega).delay, 1);
    }
    place_beats(voice, &loop);
    tune_beats(voice);
    voice->guide.beat_count = patch->beat_count;
    voice->guide.busy = true;

    const StringTouch *touch = &patch->touch;
    double position = touch->position + params[STRING_POSITION];
    bool audible = voice->note.hz * semitones_to_ratio(voice->bend) <= MAX_STRING_PITCH * patch->rate;
    voice->strike = (Strike){
        .strength = audible ? voice->note.velocity * voice->note.strike * db_to_gain(touch->db) : 0,
        .position = touch->position > 0 || position > 0 ? clamp(position, MIN_POSITION, 0.5) : 0,
        .hardness = clamp(
            touch->hardness + params[STRING_HARDNESS] - touch->softening * (1 - voice->note.velocity), 0, 1),
        .hz = voice->now.hz};
    exciter_start(&voice->exciter, patch, voice->key, &voice->strike, round_trip);
    voice->beside_at = 0;
    voice->beside_gain = voice->strike.strength * voice->strike.hardness;
    voice->beside_fall = 0;
}

static void start(void *memory, const void *patch, const Note *note, const float *params, int offset) {
    (void)offset;
    StringVoice *voice = memory;
    voice->patch = patch;
    voice->note = *note;
    voice->released = voice->listening = false;
    aim(voice, params);
    voice->now = voice->wanted;
    string_up(voice, params);
}

static void update(void *memory, const float *params, int offset) {
    (void)offset;
    StringVoice *voice = memory;
    if (params[PARAM_BEND] != voice->bend || params[PARAM_DECAY] != voice->wanted.decay ||
        params[STRING_DAMPER] != voice->damper)
        aim(voice, params);
}

static void release(void *memory, int offset) {
    (void)offset;
    StringVoice *voice = memory;
    voice->released = voice->guide.busy = true;
    voice->wanted.damper = voice->damper;
}

static bool has_arrived(const StringVoice *voice) {
    return voice->now.hz == voice->wanted.hz && voice->now.decay == voice->wanted.decay &&
           voice->now.damper == voice->wanted.damper;
}

// A change of length is spread over about a period, so that it stretches all of the wave alike.
static double next_period(double period, double wanted) {
    if (fabs(wanted - period) < 2e-5 * period)
        return wanted;
    double most = fmin(MAX_PERIOD_STEP * period, MAX_PERIOD_SAMPLES);
    return period + clamp((wanted - period) * fmin(1, BLOCK_FRAMES / period), -most, most);
}

// On a grid line.
static void move_on(StringVoice *voice) {
    double rate = voice->patch->rate, most = BLOCK_FRAMES / (DAMPER_SECONDS * rate);
    Setting *now = &voice->now;
    const Setting *wanted = &voice->wanted;
    bool bent = now->hz != wanted->hz;
    if (bent) {
        double period = next_period(rate / now->hz, rate / wanted->hz);
        now->hz = fabs(period * wanted->hz / rate - 1) < 1e-9 ? wanted->hz : rate / period;
    }
    now->decay = wanted->decay;
    now->damper = clamp(wanted->damper, now->damper - most, now->damper + most);
    StringLoop loop;
    tune_loop(voice, &loop);
    waveguide_move(&voice->guide, &loop, rate / now->hz, voice->patch->beat_count);
    if (bent) {
        waveguide_drain(&voice->guide, rate / now->hz);
        voice->beats_adrift = voice->patch->beat_count > 0;
    } else if (voice->beats_adrift) {
        place_beats(voice, &loop);
    }
    tune_beats(voice);
}

static bool beside_sounds(const StringVoice *voice) {
    return voice->beside_at < voice->patch->beside.frames && voice->beside_gain > 1e-7F;
}

static void begin_block(StringVoice *voice) {
    if (!has_arrived(voice) || voice->beats_adrift)
        move_on(voice);
    else
        waveguide_rest(&voice->guide);
    voice->beside_gain -= BLOCK_FRAMES * voice->beside_fall;
    voice->beside_fall = 0;
    if (voice->now.damper > 0 && beside_sounds(voice)) {
        double left =
            t60_to_radius(voice->patch->release / voice->now.damper, voice->patch->rate / BLOCK_FRAMES);
        voice->beside_fall = voice->beside_gain * (1 - left) / BLOCK_FRAMES;
    }
}

static void before_span(StringVoice *voice, const Span *span, float *row) {
    if (span->begin == 0)
        begin_block(voice);
    const float *input = voice->released ? NULL : span->input;
    voice->listening = input;
    voice->guide.driven = input || exciter_sounds(&voice->exciter);
    if (voice->guide.driven) {
        exciter_render(&voice->exciter, span->begin, span->end, input, row);
        voice->guide.beat_count = voice->patch->beat_count;
    }
}

static void after_span(StringVoice *voice, const Span *span, float *row) {
    if (beside_sounds(voice)) {
        const float *beside = voice->patch->beside.samples + voice->beside_at;
        int count = min_int(span->end - span->begin, voice->patch->beside.frames - voice->beside_at);
        float gain = voice->beside_gain, fall = voice->beside_fall;
        for (int i = 0; i < count; i++)
            row[span->begin + i] += (gain - fall * (span->begin + i)) * beside[i];
        voice->beside_at += count;
    }
    voice->guide.driven = false;
    voice->guide.busy = voice->listening || exciter_sounds(&voice->exciter) || voice->guide.moving ||
                        !has_arrived(voice) || beside_sounds(voice);
}

static void render(void *const *voices, int count, const Span *span, BlockRow *rows) {
    Waveguide *guides[VOICE_BATCH] = {0};
    int busy[VOICE_BATCH], busy_count = 0;
    for (int i = 0; i < count; i++) {
        StringVoice *voice = voices[i];
        guides[i] = &voice->guide;
        if (voice->guide.busy || span->input) {
            before_span(voice, span, rows[i]);
            busy[busy_count++] = i;
        }
    }
    waveguide_render(guides, count, span, rows);
    for (int i = 0; i < busy_count; i++)
        after_span(voices[busy[i]], span, rows[busy[i]]);
}

static float level(void *memory) {
    StringVoice *voice = memory;
    float level = waveguide_level(&voice->guide);
    if (!voice->guide.busy)
        return level;
    const Exciter *exciter = &voice->exciter;
    if (exciter->age < exciter->frames / 8) // the wave may not have reached the line yet
        level = fmaxf(level, 0.1F * voice->strike.strength);
    if (beside_sounds(voice)) {
        float left = 1 - (float)voice->beside_at / voice->patch->beside.frames;
        level += voice->beside_gain * voice->patch->beside_peak * left * left;
    }
    return level;
}

static void inherit_beats(StringVoice *voice, const StringVoice *old) {
    bool taken[MAX_BEATS] = {0};
    for (int i = 0; i < voice->patch->beat_count; i++)
        for (int j = 0; j < old->guide.beat_count; j++)
            if (!taken[j] && old->beats[j].partial == voice->beats[i].partial) {
                memcpy(voice->guide.beat_states + 2 * i, old->guide.beat_states + 2 * j, 2 * sizeof(float));
                taken[j] = true;
                break;
            }
}

static void carry_on(void *memory, const void *patch, const void *earlier, const float *params, int offset) {
    StringVoice *voice = memory;
    const StringVoice *old = earlier;
    voice->patch = patch;
    voice->note = old->note;
    voice->released = old->released;
    voice->listening = old->listening;
    aim(voice, params);
    voice->now = old->now;
    string_up(voice, params);
    exciter_inherit(&voice->exciter, &old->exciter);
    bool settled = !old->listening && old->exciter.age >= old->exciter.frames / 4;
    waveguide_inherit(&voice->guide, &old->guide, offset, settled);
    if (old->guide.drained)
        waveguide_drain(&voice->guide, voice->patch->rate / voice->now.hz);
    inherit_beats(voice, old);
    voice->beside_at = old->beside_at;
    voice->beside_gain = beside_sounds(old) ? old->beside_gain : 0;
    voice->beside_fall = old->beside_fall;
}

const VoiceKind string_voice_kind = {
    .design = design,
    .destroy = destroy,
    .voice_size = voice_size,
    .start = start,
    .update = update,
    .release = release,
    .render = render,
    .level = level,
    .carry_on = carry_on,
};
