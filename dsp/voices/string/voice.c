#include "dsp/voices/string/voice.h"

#include "dsp/base/units.h"
#include "dsp/voices/string/kernels.h"
#include "dsp/voices/string/params.h"

#define DAMPER_SECONDS 0.006 // that a damper takes to come down
#define DEAD_KNOCK 1e-7F     // of its gain

// In one block the period changes by at most this share, and this many samples.
#define MAX_PERIOD_STEP 0.04
#define MAX_PERIOD_SAMPLES 16.0

// A bend moves the partials very nearly in proportion, and hardly changes their loss. So both are found again
// only when the note comes to rest, when it has moved by the greater share, and every so many blocks if by
// the lesser.
enum { EXACT_BLOCKS = 16 };
#define FAR_SHARE 0.03
#define NEAR_SHARE 0.001

enum { LEVEL_USES = 7 };

size_t string_voice_size(const void *patch) {
    const StringPatch *string = patch;
    return sizeof(StringVoice) + modes_size(string->beat_count) +
           sizeof(float) * (string_waveguide_capacity(string->rate) + LINE_MIRROR);
}

static double tune_loop(StringVoice *voice, const StringKey *key) {
    LoopSpec spec = string_patch_spec(voice->patch, voice->now.hz, voice->now.decay, voice->now.damper);
    return string_loop_tune(key, &spec, &voice->loop);
}

static void read_params(StringVoice *voice, const float *params) {
    voice->bend = params[PARAM_BEND];
    voice->damper = params[STRING_DAMPER];
    voice->wanted =
        (StringTuning){string_patch_playable(voice->patch, voice->note_hz * semitones_to_ratio(voice->bend)),
                       params[PARAM_DECAY], voice->released ? voice->damper : 0};
    voice->busy = true;
}

static Strike strike_of(const StringVoice *voice, const float *params) {
    const StringTouch *touch = &voice->patch->touch;
    const Note *note = &voice->note;
    bool audible = note->hz * semitones_to_ratio(voice->bend) <= MAX_STRING_PITCH * voice->patch->rate;
    return (Strike){
        .strength = audible ? note->velocity * note->strike * db_to_gain(touch->db) : 0,
        .position = clamp(touch->position + params[STRING_POSITION], 0, 0.5),
        .hardness =
            clamp(touch->hardness + params[STRING_HARDNESS] - touch->softening * (1 - note->velocity), 0, 1),
        .hz = voice->now.hz};
}

// Sets up a silent string at voice->now, with its note about to be struck.
static void prepare(StringVoice *voice, const float *params) {
    const StringPatch *patch = voice->patch;
    double round_trip = tune_loop(voice, string_patch_key(patch, voice->now.hz));
    voice->exact_hz = voice->now.hz;
    voice->exact_blocks = 1 + (int)(voice->note.turn % EXACT_BLOCKS); // so that the voices take turns
    float *line = (float *)((char *)(voice + 1) + modes_size(patch->beat_count));
    string_waveguide_start(&voice->guide, line, string_waveguide_capacity(patch->rate), &voice->loop,
                           patch->rate / voice->now.hz);
    beats_start(&voice->beats, voice + 1, patch, &voice->loop, &voice->now);

    Strike strike = strike_of(voice, params);
    exciter_start(&voice->exciter, patch, voice->loop.key, &strike, round_trip);
    voice->strength = strike.strength;
    voice->knock = (Knock){patch->knock.samples, patch->knock.frames, strike.strength * strike.hardness, 0};
    voice->plain = !patch->knock.frames && !voice->beats.bank.count;
    voice->exciting = true;
    voice->bending = false;
    voice->level_uses = 0;
}

void string_voice_start(void *memory, const void *patch, const Note *note, const float *params, int offset) {
    (void)offset;
    StringVoice *voice = memory;
    voice->patch = patch;
    voice->note = *note;
    voice->note_hz = note->hz;
    voice->released = voice->listening = false;
    read_params(voice, params);
    voice->now = voice->wanted;
    prepare(voice, params);
}

void string_voice_update(void *memory, const float *params, int offset) {
    (void)offset;
    StringVoice *voice = memory;
    if (params[PARAM_BEND] != voice->bend || params[PARAM_DECAY] != voice->wanted.decay ||
        params[STRING_DAMPER] != voice->damper)
        read_params(voice, params);
}

void string_voice_release(void *memory, int offset) {
    (void)offset;
    StringVoice *voice = memory;
    voice->released = voice->busy = true;
    voice->wanted.damper = voice->damper;
}

static bool has_arrived(const StringVoice *voice) {
    return voice->now.hz == voice->wanted.hz && voice->now.decay == voice->wanted.decay &&
           voice->now.damper == voice->wanted.damper;
}

static bool is_driven(const StringVoice *voice) {
    return voice->listening || voice->exciting;
}

static bool rings_freely(const StringVoice *voice) {
    return !is_driven(voice) && !voice->guide.moving && has_arrived(voice);
}

// A change of length is spread over about a period, so that it stretches all of the wave alike.
static double next_hz(double hz, double wanted_hz, double rate) {
    double period = rate / hz, change = rate / wanted_hz - period;
    if (fabs(change) < 2e-5 * period)
        return wanted_hz;
    double most = clamp(MAX_PERIOD_STEP * period, 0, MAX_PERIOD_SAMPLES);
    double step = clamp(change * clamp(BLOCK_FRAMES / period, 0, 1), -most, most);
    return step == change ? wanted_hz : rate / (period + step);
}

static bool exact_is_due(StringVoice *voice) {
    double share = voice->bending ? FAR_SHARE : 0;
    if (voice->bending && --voice->exact_blocks == 0) {
        voice->exact_blocks = EXACT_BLOCKS;
        share = NEAR_SHARE;
    }
    return fabs(voice->now.hz - voice->exact_hz) > share * voice->exact_hz;
}

// On a grid line: takes a block's step toward what is wanted.
static void retune(StringVoice *voice) {
    double rate = voice->patch->rate, most = BLOCK_FRAMES / (DAMPER_SECONDS * rate);
    const StringTuning earlier = voice->now, *wanted = &voice->wanted, *now = &voice->now;
    voice->now = (StringTuning){next_hz(earlier.hz, wanted->hz, rate), wanted->decay,
                                clamp(wanted->damper, earlier.damper - most, earlier.damper + most)};
    voice->bending = now->hz != earlier.hz;
    bool exact = exact_is_due(voice);
    if (exact || now->decay != earlier.decay || now->damper != earlier.damper)
        tune_loop(voice, voice->loop.key);
    else if (voice->bending)
        string_loop_bend(&voice->loop, TWO_PI * now->hz / rate);
    string_waveguide_move(&voice->guide, &voice->loop, rate / now->hz);
    if (voice->bending)
        string_waveguide_block_dc(&voice->guide, rate / now->hz);
    if (exact) {
        voice->exact_hz = now->hz;
        beats_follow(&voice->beats, voice->patch, &voice->loop, now);
    }
    beats_move(&voice->beats, voice->patch, earlier.hz, now);
}

// On a grid line.
static void damp_knock(StringVoice *voice) {
    Knock *knock = &voice->knock;
    knock->gain -= BLOCK_FRAMES * knock->fall;
    knock->fall = 0;
    if (knock->gain <= DEAD_KNOCK) {
        knock->left = 0;
    } else if (voice->now.damper > 0) {
        double left =
            t60_to_radius(voice->patch->release / voice->now.damper, voice->patch->rate / BLOCK_FRAMES);
        knock->fall = knock->gain * (1 - left) / BLOCK_FRAMES;
    }
}

static void before_span(StringVoice *voice, const Span *span) {
    if (span->begin == 0) {
        if (!has_arrived(voice) || voice->bending)
            retune(voice);
        else
            string_waveguide_rest(&voice->guide);
    }
    const float *input = voice->released ? NULL : span->input;
    voice->listening = input;
    voice->guide.drive = is_driven(voice) ? voice->drive : NULL;
    if (voice->guide.drive) {
        exciter_render(&voice->exciter, span->begin, span->end, input, voice->drive);
        voice->exciting = exciter_sounds(&voice->exciter);
    }
    voice->busy = voice->guide.drive || !rings_freely(voice);
}

static void add_knock(StringVoice *voice, const Span *span, float *row) {
    Knock *knock = &voice->knock;
    if (span->begin == 0 && (voice->released || knock->fall != 0))
        damp_knock(voice);
    int count = min_int(span->end - span->begin, knock->left);
    KERNEL_PICK(string_add_fading)
    (row + span->begin, knock->next, count, knock->gain - knock->fall * (float)span->begin, knock->fall);
    knock->next += count;
    knock->left -= count;
}

static void prefetch(const void *first, size_t size) {
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)first + at, 1);
}

// What this span will read of a voice, short of what the kernels fetch. Its first line is fetched earlier.
static void prefetch_voice(const StringVoice *voice) {
    __builtin_prefetch(&voice->guide, 1);
    if (voice->busy)
        __builtin_prefetch(voice->guide.loop, 1);
    if (voice->busy || !voice->plain)
        prefetch(&voice->loop, offsetof(StringVoice, beats.ratios) - offsetof(StringVoice, loop));
}

static void after_span(StringVoice *voice, const Span *span, float *row, const StringVoice *next) {
    const ModeBank *bank = &voice->beats.bank;
    if (bank->count && !bank->shared && (bank->awake || voice->guide.drive))
        beats_render(&voice->beats, span, voice->guide.drive, row, next + 1);
    if (voice->knock.left)
        add_knock(voice, span, row);
}

void string_voice_render(void *const *voices, int count, const Span *span, BlockRow *rows) {
    enum { AHEAD = 4 };
    StringWaveguide *guides[VOICE_BATCH] = {0};
    int fuller[VOICE_BATCH], fuller_count = 0; // the voices that are more than their waveguide
    for (int i = -2 * AHEAD; i < count; i++) {
        if (i + 2 * AHEAD < count)
            __builtin_prefetch(voices[i + 2 * AHEAD]);
        if (i + AHEAD >= 0 && i + AHEAD < count)
            prefetch_voice(voices[i + AHEAD]);
        if (i < 0)
            continue;
        StringVoice *voice = voices[i];
        guides[i] = &voice->guide;
        if (voice->busy || span->input)
            before_span(voice, span);
        if (!voice->plain) {
            fuller[fuller_count++] = i;
            voice->guide.read_next = voice->knock.left >= BLOCK_FRAMES ? voice->knock.next : NULL;
        }
    }
    string_waveguide_render(guides, count, span, rows);
    for (int i = 0; i < fuller_count; i++)
        after_span(voices[fuller[i]], span, rows[fuller[i]],
                   voices[fuller[min_int(i + 1, fuller_count - 1)]]);
}

// A loud string that is neither driven nor damped is measured only now and then.
static float ring_level(StringVoice *voice) {
    bool slow = !is_driven(voice) && voice->wanted.damper == 0;
    if (slow && voice->level_uses > 0) {
        voice->level_uses--;
        return voice->level;
    }
    voice->level = string_waveguide_level(&voice->guide);
    if (voice->beats.bank.count)
        voice->level += modes_level(&voice->beats.bank, !is_driven(voice));
    if (voice->exciter.age < voice->exciter.frames / 8) // the wave may not have reached the line yet
        voice->level = fmaxf(voice->level, 0.1F * voice->strength);
    voice->level_uses = slow && voice->level >= 10 * SILENCE ? LEVEL_USES : 0;
    return voice->level;
}

float string_voice_level(void *memory) {
    StringVoice *voice = memory;
    float left = voice->knock.left ? (float)voice->knock.left / (float)voice->patch->knock.frames : 0;
    return ring_level(voice) + (left ? voice->knock.gain * voice->patch->knock_peak * left * left : 0);
}

static void inherit_knock(StringVoice *voice, const StringVoice *old) {
    const Clip *sound = &voice->patch->knock;
    int played = old->patch->knock.frames - old->knock.left;
    voice->knock = (Knock){0};
    if (old->knock.left && played < sound->frames)
        voice->knock =
            (Knock){sound->samples + played, sound->frames - played, old->knock.gain, old->knock.fall};
}

void string_voice_carry_on(void *memory, const void *patch, const void *earlier, const float *params,
                           int offset) {
    StringVoice *voice = memory;
    const StringVoice *old = earlier;
    voice->patch = patch;
    voice->note = old->note;
    voice->note_hz = old->note_hz;
    voice->released = old->released;
    voice->listening = old->listening;
    read_params(voice, params);
    voice->now = old->now;
    prepare(voice, params);
    exciter_inherit(&voice->exciter, &old->exciter);
    voice->exciting = exciter_sounds(&voice->exciter);
    bool settled = !old->listening && old->exciter.age >= old->exciter.frames / 4;
    string_waveguide_inherit(&voice->guide, &old->guide, offset, settled);
    if (old->guide.blocks_dc)
        string_waveguide_block_dc(&voice->guide, voice->patch->rate / voice->now.hz);
    beats_inherit(&voice->beats, patch, &old->beats, old->patch);
    inherit_knock(voice, old);
}

ModeBank *string_voice_free_modes(void *memory, bool *alone) {
    StringVoice *voice = memory;
    *alone = false;
    return rings_freely(voice) && voice->beats.bank.awake ? &voice->beats.bank : NULL;
}
