#include "dsp/voices/string/voice.h"

#include "dsp/base/units.h"
#include "dsp/voices/string/kernels.h"
#include "dsp/voices/string/params.h"

#include <string.h>

#define DAMPER_SECONDS 0.006 // that a damper takes to come down
#define MOST_CELL_DB 6.0     // by which a note's level and tilt may differ from those of its cell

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

// A morphing voice stays in each cell for this long, or up to twice as long, so that the voices take turns.
enum { CELL_BLOCKS = 8 };

static size_t size_before_bow(const StringPatch *string) {
    return sizeof(StringVoice) + modes_size(string->beat_count) +
           sizeof(float) * (string_waveguide_capacity(string->rate) + LINE_MIRROR);
}

size_t string_voice_size(const void *patch) {
    return size_before_bow(patch) + string_bow_size(((const StringPatch *)patch)->rate);
}

static void prepare_bowing(StringVoice *voice, const StringPatch *patch) {
    voice->bowed = false;
    bowing_prepare(&voice->bowing, (char *)voice + size_before_bow(patch), &voice->guide, &voice->note,
                   patch->rate);
}

static double tune_loop(StringVoice *voice, const StringKey *key) {
    LoopSpec spec = string_patch_spec(voice->patch, voice->now.hz, voice->now.decay, voice->now.damper);
    return string_loop_tune(key, &spec, &voice->loop);
}

static double bent_hz(const StringVoice *voice, const StringPatch *patch, float bend) {
    return string_patch_playable(patch, voice->note.hz * semitones_to_ratio(bend));
}

static void read_params(StringVoice *voice, const float *params) {
    voice->bend = params[PARAM_BEND];
    voice->decay = params[PARAM_DECAY];
    voice->damper = params[STRING_DAMPER];
    voice->wanted = (StringTuning){bent_hz(voice, voice->patch, voice->bend),
                                   voice->decay * voice->decay_factor, voice->released ? voice->damper : 0};
    voice->busy = true;
    voice->bowed |= params[STRING_BOW] > 0;
    if (!voice->bowed)
        return;
    bowing_read_params(&voice->bowing, voice->patch, params, voice->note.hz * semitones_to_ratio(voice->bend),
                       voice->released);
    voice->wanted.decay *= bowing_decay_factor(&voice->bowing);
}

// ---- Blends

static StringPlace find_place(StringVoice *voice) {
    StringPlace place = string_grid_place(voice->grid, voice->key, voice->note.velocity, voice->morph);
    voice->wanted_cell = place.cell;
    voice->decay_factor = expf(place.log_t60 - place.cell->log_t60);
    return place;
}

// Gives the voice the patch that plays a note struck at `hz`. The strike receives what a blend asks of it.
static void take_patch(StringVoice *voice, const StringPatch *patch, double hz, const float *params,
                       Strike *strike) {
    voice->patch = patch;
    voice->grid = patch->grid;
    voice->morph = params[STRING_MORPH];
    voice->morphed = false;
    voice->key = (float)hz_to_note(hz);
    voice->decay_factor = 1;
    voice->morphing.struck = (StringColour){0};
    *strike = (Strike){.strength = 1, .softness = voice->note.velocity};
    if (!voice->grid)
        return;
    StringPlace place = find_place(voice);
    voice->cell = place.cell;
    voice->patch = place.cell->patch;
    voice->morphing.struck = place.colour;
    double bass = place.colour.bass - place.cell->colour.bass,
           treble = place.colour.treble - place.cell->colour.treble;
    strike->strength = db_to_gain(clamp(bass, -INFINITY, MOST_CELL_DB));
    strike->tilt_db = clamp(treble - bass, -MOST_CELL_DB, MOST_CELL_DB);
    strike->softness = blend_mix(voice->grid->blend, voice->key, voice->note.velocity, voice->morph).softness;
}

static void begin_morphing(StringVoice *voice) {
    morphing_start(&voice->morphing, voice->morphing.struck, voice->patch->rate / voice->now.hz);
    voice->morphed = true;
    voice->plain = false;
    voice->cell_blocks = 1 + voice->note.turn % CELL_BLOCKS;
}

static void change_morph(StringVoice *voice, const float *params) {
    voice->morph = params[STRING_MORPH];
    if (!voice->grid || voice->grid->morph_count == 1)
        return;
    if (!voice->morphed)
        begin_morphing(voice);
    morphing_aim(&voice->morphing, find_place(voice).colour);
    read_params(voice, params);
}

// On a grid line. The pulse has to be in the loop first, since the loop's history is all that carries over.
static bool move_to_next_cell(StringVoice *voice) {
    if (voice->cell == voice->wanted_cell || !exciter_has_struck(&voice->exciter) || --voice->cell_blocks > 0)
        return false;
    const StringPatch *left = voice->patch;
    voice->cell_blocks = CELL_BLOCKS + voice->note.turn % CELL_BLOCKS;
    voice->cell += voice->cell < voice->wanted_cell ? 1 : -1;
    voice->patch = voice->cell->patch;
    voice->now.decay = voice->wanted.decay;
    tune_loop(voice, voice->patch->keys);
    string_waveguide_change_key(&voice->guide, &voice->loop, voice->patch->rate / voice->now.hz,
                                voice->morphing.leaving);
    voice->morphing.crossfading = true;
    voice->exact_hz = voice->now.hz;
    beats_stretch(&voice->beats, left, voice->patch);
    beats_follow(&voice->beats, voice->patch, &voice->loop, &voice->now);
    beats_move(&voice->beats, voice->patch, voice->now.hz, &voice->now);
    return true;
}

// ---- Starting

static void complete_strike(const StringVoice *voice, const float *params, Strike *strike) {
    const StringTouch *touch = &voice->patch->touch;
    const Note *note = &voice->note;
    bool audible = note->hz * semitones_to_ratio(voice->bend) <= MAX_STRING_PITCH * voice->patch->rate;
    double hardness =
        touch->hardness + params[STRING_HARDNESS] - touch->softening * (1 - fmin(strike->softness, 2));
    strike->strength *= audible ? note->velocity * note->strike * db_to_gain(touch->db) : 0;
    strike->position = clamp(touch->position + params[STRING_POSITION], 0, 0.5);
    strike->hardness = clamp(hardness, 0, 1);
    strike->tilt_db += touch->brightening * clamp(hardness - 1, 0, 1);
    strike->hz = voice->now.hz;
    strike->variation = note->variation;
    strike->seed = note->seed;
}

// Sets up a silent string at voice->now, with its note about to be struck.
static void prepare(StringVoice *voice, const float *params, Strike *strike) {
    const StringPatch *patch = voice->patch;
    double round_trip = tune_loop(voice, string_patch_key(patch, voice->now.hz));
    voice->exact_hz = voice->now.hz;
    voice->exact_blocks = 1 + (int)(voice->note.turn % EXACT_BLOCKS); // so that the voices take turns
    float *line = (float *)((char *)(voice + 1) + modes_size(patch->beat_count));
    string_waveguide_start(&voice->guide, line, string_waveguide_capacity(patch->rate), &voice->loop,
                           patch->rate / voice->now.hz);
    beats_start(&voice->beats, voice + 1, patch, &voice->loop, &voice->now);

    complete_strike(voice, params, strike);
    exciter_start(&voice->exciter, patch, voice->loop.key, strike, round_trip);
    voice->strength = strike->strength;
    knock_start(&voice->knock, patch, strike_knock_gain(strike));
    voice->plain = !knock_sounds(&voice->knock) && !voice->beats.bank.count;
    voice->exciting = voice->exciting_beats = true;
    voice->bending = false;
    voice->ahead = false;
    voice->level_uses = 0;
}

void string_voice_start(void *memory, const void *patch, const Note *note, const float *params, int offset) {
    (void)offset;
    StringVoice *voice = memory;
    Strike strike;
    voice->note = *note;
    voice->released = voice->listening = false;
    prepare_bowing(voice, patch);
    take_patch(voice, patch, bent_hz(voice, patch, params[PARAM_BEND]), params, &strike);
    read_params(voice, params);
    voice->now = voice->wanted;
    prepare(voice, params, &strike);
}

// ---- Playing

void string_voice_update(void *memory, const float *params, int offset) {
    (void)offset;
    StringVoice *voice = memory;
    if (params[STRING_MORPH] != voice->morph)
        change_morph(voice, params);
    if (params[PARAM_BEND] != voice->bend || params[PARAM_DECAY] != voice->decay ||
        params[STRING_DAMPER] != voice->damper || params[STRING_BOW] > 0 || voice->bowed)
        read_params(voice, params);
}

void string_voice_release(void *memory, int offset) {
    (void)offset;
    StringVoice *voice = memory;
    voice->released = voice->busy = true;
    voice->wanted.damper = voice->damper;
    if (voice->bowed) {
        bowing_release(&voice->bowing);
        voice->wanted.decay = voice->decay * voice->decay_factor;
    }
}

static bool has_arrived(const StringVoice *voice) {
    return voice->now.hz == voice->wanted.hz && voice->now.decay == voice->wanted.decay &&
           voice->now.damper == voice->wanted.damper;
}

static bool is_driven(const StringVoice *voice) {
    return voice->listening || voice->exciting;
}

static bool drives_beats(const StringVoice *voice) {
    return voice->listening || voice->exciting_beats;
}

// But for the tail of its excitation.
static bool rings_freely(const StringVoice *voice) {
    return !drives_beats(voice) && !voice->guide.moving && has_arrived(voice) && !voice->morphed;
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

static void begin_block(StringVoice *voice) {
    if (voice->exciting_beats)
        voice->exciting_beats = voice->exciter.age < voice->exciter.swift_frames;
    if (voice->morphed) {
        morphing_begin_block(&voice->morphing);
        if (move_to_next_cell(voice))
            return;
    }
    if (!has_arrived(voice) || voice->bending)
        retune(voice);
    else
        string_waveguide_rest(&voice->guide);
}

static void before_span(StringVoice *voice, const Span *span) {
    if (span->begin == 0)
        begin_block(voice);
    const float *input = voice->released ? NULL : span->input;
    voice->listening = input;
    voice->guide.drive = is_driven(voice) ? voice->drive : NULL;
    if (voice->guide.drive) {
        exciter_render(&voice->exciter, span->begin, span->end, input, voice->drive);
        voice->exciting = exciter_sounds(&voice->exciter);
    }
    voice->busy = voice->guide.drive || !rings_freely(voice) || voice->bowed;
}

static void add_knock(StringVoice *voice, const Span *span, float *row) {
    const StringPatch *patch = voice->patch;
    float damper = voice->now.damper;
    if (span->begin == 0 && (damper > 0 || voice->knock.changing))
        knock_begin_block(&voice->knock,
                          damper > 0 ? t60_to_radius(patch->release / damper, patch->rate / BLOCK_FRAMES)
                                     : 1);
    knock_render(&voice->knock, span, row);
}

static void add_bow(StringVoice *voice, const Span *span, float *row) {
    bowing_after_span(&voice->bowing, span, row);
    voice->bowed = bowing_is_active(&voice->bowing);
    voice->level_uses = 0;
}

// GCC finds that a function which only prefetches has no effect, and drops the calls that it has not inlined.
__attribute__((always_inline)) static inline void prefetch(const void *first, size_t size) {
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)first + at, 1);
}

// What this span will read of a voice, short of what the kernels fetch. Its first line is fetched earlier.
__attribute__((always_inline)) static inline void prefetch_voice(const StringVoice *voice) {
    __builtin_prefetch(&voice->guide, 1);
    if (voice->busy)
        __builtin_prefetch(voice->guide.loop, 1);
    if (voice->bowed)
        prefetch(&voice->bowing, offsetof(Bowing, handed));
    if (voice->busy || !voice->plain)
        prefetch(&voice->loop, offsetof(StringVoice, beats.ratios) - offsetof(StringVoice, loop));
}

static void after_span(StringVoice *voice, const Span *span, float *row, const StringVoice *next) {
    const ModeBank *bank = &voice->beats.bank;
    if (voice->morphed)
        morphing_crossfade(&voice->morphing, span, row);
    if (voice->bowed)
        add_bow(voice, span, row);
    const float *drive = drives_beats(voice) ? voice->guide.drive : NULL;
    if (bank->count && !bank->shared && (bank->awake || drive))
        beats_render(&voice->beats, span, drive, row, next + 1);
    if (voice->morphed)
        morphing_colour(&voice->morphing, span, row);
    if (knock_sounds(&voice->knock))
        add_knock(voice, span, row);
}

static void render_together(void *const *voices, int count, const Span *span, BlockRow *rows) {
    enum { AHEAD = 4 };
    StringWaveguide *guides[VOICE_BATCH] = {0};
    int fuller[VOICE_BATCH], fuller_count = 0; // the voices that are more than their waveguide
    Bowing *bowings[VOICE_BATCH];
    int bowed_count = 0;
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
        if (voice->bowed)
            bowings[bowed_count++] = &voice->bowing;
        if (!voice->plain || voice->bowed) {
            fuller[fuller_count++] = i;
            knock_prefetch(&voice->knock);
        }
    }
    if (bowed_count)
        bowings_before_span(bowings, bowed_count, span);
    string_waveguide_render(guides, count, span, rows);
    for (int i = 0; i < fuller_count; i++)
        after_span(voices[fuller[i]], span, rows[fuller[i]],
                   voices[fuller[min_int(i + 1, fuller_count - 1)]]);
}

// Each move of a pitch wheel cuts a block in two, which would nearly double its cost. But a string acts on
// its parameters and its release only on grid lines. So a bending one renders the whole block at once, and a
// bow or an input that begins within that block waits for the next.
static bool renders_ahead(const StringVoice *voice, const Span *span) {
    return span->begin > 0 ? voice->ahead : voice->bending && !voice->bowed && !span->input;
}

static void render_cut(void *const *voices, int count, const Span *span, BlockRow *rows) {
    void *ahead[VOICE_BATCH], *others[VOICE_BATCH];
    int ahead_count = 0, other_count = 0;
    for (int i = 0; i < count; i++) {
        StringVoice *voice = voices[i];
        voice->ahead = renders_ahead(voice, span);
        *(voice->ahead ? &ahead[ahead_count++] : &others[other_count++]) = voice;
        for (int at = 0; voice->ahead && at < BLOCK_FRAMES; at += TILE)
            __builtin_prefetch(voice->rendered + at, 1);
    }
    if (ahead_count && span->begin == 0) {
        render_together(ahead, ahead_count, &(Span){0, BLOCK_FRAMES, NULL}, rows);
        for (int i = 0; i < ahead_count; i++)
            memcpy(((StringVoice *)ahead[i])->rendered, rows[i], sizeof(BlockRow));
    }
    if (other_count)
        render_together(others, other_count, span, rows);
    for (int i = count - 1; i >= other_count; i--) {
        StringVoice *voice = voices[i];
        memcpy(rows[i], voice->ahead ? voice->rendered : rows[--other_count], sizeof(BlockRow));
        voice->ahead &= span->end < BLOCK_FRAMES;
    }
}

void string_voice_render(void *const *voices, int count, const Span *span, BlockRow *rows) {
    (span->end - span->begin == BLOCK_FRAMES ? render_together : render_cut)(voices, count, span, rows);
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
    float bow = voice->bowed ? bowing_level(&voice->bowing) : 0;
    return (ring_level(voice) + bow) * (voice->morphed ? morphing_gain(&voice->morphing) : 1) +
           knock_level(&voice->knock);
}

// The wave still has the colour that it was struck with.
static void inherit_morphing(StringVoice *voice, const StringVoice *old) {
    StringColour here = voice->morphing.struck;
    begin_morphing(voice);
    voice->morphing = old->morphing;
    voice->morphing.crossfading = false;
    if (voice->grid)
        morphing_aim(&voice->morphing, here);
    else
        voice->cell = voice->wanted_cell = NULL;
}

void string_voice_carry_on(void *memory, const void *patch, const void *earlier, const float *params,
                           int offset) {
    StringVoice *voice = memory;
    const StringVoice *old = earlier;
    Strike strike;
    voice->note = old->note;
    voice->released = old->released;
    voice->listening = old->listening;
    prepare_bowing(voice, patch);
    voice->bowed = old->bowed;
    bowing_inherit(&voice->bowing, &old->bowing);
    take_patch(voice, patch, note_to_hz(old->key), params, &strike);
    read_params(voice, params);
    voice->now = old->now;
    prepare(voice, params, &strike);
    exciter_inherit(&voice->exciter, &old->exciter);
    voice->exciting = exciter_sounds(&voice->exciter);
    bool settled = !old->listening && old->exciter.age >= old->exciter.frames / 4;
    voice->ahead = old->ahead;
    if (old->ahead)
        memcpy(voice->rendered, old->rendered, sizeof voice->rendered);
    string_waveguide_inherit(&voice->guide, &old->guide, old->ahead ? 0 : offset, settled);
    if (old->guide.blocks_dc)
        string_waveguide_block_dc(&voice->guide, voice->patch->rate / voice->now.hz);
    beats_inherit(&voice->beats, &old->beats);
    knock_inherit(&voice->knock, &old->knock);
    if (old->morphed)
        inherit_morphing(voice, old);
}

ModeBank *string_voice_free_modes(void *memory, bool *alone) {
    StringVoice *voice = memory;
    *alone = false;
    return rings_freely(voice) && voice->beats.bank.awake ? &voice->beats.bank : NULL;
}
