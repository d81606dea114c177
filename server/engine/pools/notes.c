// Starting, finding, changing and releasing a pool's notes.
#include "server/engine/pools/pool.h"

#include "dsp/base/random.h"
#include "dsp/voices/wire.h"

static const double NOTE_TOLERANCE = 0.001;

// Until its level is read, a new voice counts as loud.
static const float NEW_VOICE_DB = 20;

static void take_keys(Pool *pool, const Bank *bank, Voice *voice, const NoteEvent *note,
                      const ParamSet *params) {
    bool same_kind = params == pool->params && params == design_params(bank->design);
    for (int i = 0; i < note->key_count; i++)
        if (note->keys[i] < COMMON_PARAM_COUNT || same_kind) {
            voice->own[note->keys[i]] = note->values[i];
            pool_touch(pool, note->keys[i]);
        }
}

// With every spare voice still fading, the one that is nearest to silence is cut short.
static void cut_most_faded(Pool *pool, Bank *bank) {
    int most = 0;
    for (int at = 1; at < bank->count; at++)
        if (!bank->voices[most].leaving ||
            (bank->voices[at].leaving && bank->voices[at].fade.end < bank->voices[most].fade.end))
            most = at;
    voice_catch_up(pool, bank, most);
    bank_remove(bank, most);
}

static void make_room(Pool *pool, Bank *bank) {
    if (bank->count - bank->leaving >= bank->limit)
        voice_fade_out(pool, bank, bank_least_missed(bank), STEAL_SECONDS);
    if (bank->count == bank->capacity)
        cut_most_faded(pool, bank);
}

static Voice *add_voice(Pool *pool, const VoiceKind *kind, const NoteEvent *note, double hz) {
    Bank *bank = pool->bank;
    uint64_t now = context_now(pool->context);
    make_room(pool, bank);
    Voice voice = {.kind = kind,
                   .note = note->note,
                   .hz = hz,
                   .id = note->id,
                   .turn = pool->turns++,
                   .start = now,
                   .fade = ramp_steady(1),
                   .velocity = note->velocity,
                   .loudness = NEW_VOICE_DB + gain_to_db(note->velocity),
                   .key_state = KEY_DOWN,
                   .group = note->group};
    Voice *added = &bank->voices[bank_add(bank, &voice, pool->context->offset)];
    for (int index = 0; index < bank->param_count; index++)
        added->own[index] = NAN;
    if (!pool->busy)
        pool->busy_from = now;
    pool->busy = true;
    return added;
}

static double glide_seconds(const Pool *pool, const Voice *voice) {
    float own = voice->own[PARAM_GLIDE];
    return isnan(own) ? ramp_at(&pool->values[PARAM_GLIDE], context_now(pool->context)) : own;
}

static double pitch_of(const Pool *pool, const NoteEvent *note) {
    if (note->hz > 0)
        return note->hz;
    if (isnan(note->note))
        return pool->bank->design->pitch_hz;
    return tuning_hz(pool->tuning ? &pool->tuning->tuning : pool->context->tuning, note->note);
}

void pool_note_on(Pool *pool, const NoteEvent *note, const ParamSet *params) {
    Bank *bank = pool->bank;
    if (!bank || pool_passes_input(pool))
        return;
    double hz = pitch_of(pool, note);
    if (!(hz > 0 && note->velocity > 0))
        return;
    hz = clamp(hz, MIN_NOTE_HZ, MAX_NOTE_HZ);
    double key = note->hz > 0 || isnan(note->note) ? hz_to_note(hz) : note->note;
    const DesignedZone *zone = design_zone_for(bank->design, key, note->velocity);
    Voice *voice = add_voice(pool, zone->kind, note, hz);
    voice->key = key;
    if (isnan(voice->note))
        voice->note = key;
    take_keys(pool, bank, voice, note, params);
    uint64_t glide = context_frames(pool->context, glide_seconds(pool, voice));
    if (glide > 0 && pool->last_hz > 0)
        voice->pitch = (Ramp){ratio_to_semitones(pool->last_hz / hz), 0, voice->start, voice->start + glide};
    pool->last_hz = hz;
    voice_begin(pool, bank, voice);
    Note struck = {.hz = hz,
                   .velocity = note->velocity,
                   .strike = voice->values[PARAM_STRIKE],
                   .seed = random_bits(&(Random){pool->seed + voice->turn}),
                   .turn = (uint32_t)voice->turn};
    zone->kind->start(bank->states[voice - bank->voices], zone->patch, &struck, voice->values,
                      pool->context->offset);
}

void pool_open_input(Pool *pool) {
    if (!pool_passes_input(pool) || pool->bank->count > pool->bank->leaving)
        return;
    bool sudden = pool_has_sounded(pool);
    Voice *voice = add_voice(pool, &wire_kind, &(NoteEvent){.note = NAN, .velocity = 1}, 1);
    if (sudden)
        voice->fade =
            (Ramp){0, 1, voice->start, voice->start + context_frames(pool->context, CROSSFADE_SECONDS)};
    voice_begin(pool, pool->bank, voice);
}

// ---- Finding voices

typedef struct {
    const NoteEvent *note;
    bool every, held_only, by_id;
} Search;

static bool matches(const Search *search, const Voice *voice) {
    const NoteEvent *note = search->note;
    if (voice->leaving || voice->kind == &wire_kind || (note->group && note->group != voice->group))
        return false;
    if (search->held_only && voice->key_state != KEY_DOWN)
        return false;
    if (search->every)
        return true;
    return search->by_id ? voice->id == note->id : fabs(voice->note - note->note) <= NOTE_TOLERANCE;
}

static Search search_for(const Pool *pool, const NoteEvent *note, bool every, bool held_only) {
    Search search = {note, every, held_only, note->id != 0};
    // A number may be an id or a note.
    if (every || !search.by_id || isnan(note->note))
        return search;
    for (const Bank *bank = pool->bank; bank; bank = bank->older)
        for (int at = 0; at < bank->count; at++)
            if (matches(&search, &bank->voices[at]))
                return search;
    search.by_id = false;
    return search;
}

// ---- Changing them

static void release(Pool *pool, Bank *bank, int at) {
    Voice *voice = &bank->voices[at];
    voice->key_state = pool->values[PARAM_SUSTAIN].to >= 0.5F ? KEY_SUSTAINED : KEY_RELEASED;
    bank_rank(bank, at);
    if (voice->key_state == KEY_SUSTAINED)
        return;
    voice_catch_up(pool, bank, at);
    voice->kind->release(bank->states[at], pool->context->offset);
}

void pool_note_off(Pool *pool, const NoteEvent *note, bool every) {
    Search search = search_for(pool, note, every, true);
    Bank *oldest_bank = NULL;
    int oldest = 0;
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        for (int at = 0; at < bank->count; at++) {
            const Voice *voice = &bank->voices[at];
            if (!matches(&search, voice))
                continue;
            if (every)
                release(pool, bank, at);
            else if (!oldest_bank || voice->turn < oldest_bank->voices[oldest].turn) {
                oldest_bank = bank;
                oldest = at;
            }
        }
    if (oldest_bank)
        release(pool, oldest_bank, oldest);
}

void pool_lift_pedal(Pool *pool) {
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        for (int at = 0; at < bank->count; at++)
            if (bank->voices[at].key_state == KEY_SUSTAINED && !bank->voices[at].leaving)
                release(pool, bank, at);
}

void pool_release_all(Pool *pool) {
    pool_set_param(pool, PARAM_SUSTAIN, 0, 0);
    pool_note_off(pool, &(NoteEvent){0}, true);
}

static void change(Pool *pool, Bank *bank, int at, const NoteEvent *note, const ParamSet *params) {
    Voice *voice = &bank->voices[at];
    const RenderContext *context = pool->context;
    uint64_t now = context_now(context);
    voice_catch_up(pool, bank, at);
    take_keys(pool, bank, voice, note, params);
    voice->settled = now + context_frames(context, SMOOTHING_SECONDS);
    if (note->hz > 0) {
        double seconds = fmax(glide_seconds(pool, voice), voice->start == now ? 0 : SMOOTHING_SECONDS);
        ramp_toward(&voice->pitch, ratio_to_semitones(note->hz / voice->hz), now,
                    context_frames(context, seconds));
    }
    bank->flags[at] |= PLAN_DUE;
}

void pool_note_set(Pool *pool, const NoteEvent *note, bool every, const ParamSet *params) {
    Search search = search_for(pool, note, every, false);
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        for (int at = 0; at < bank->count; at++)
            if (matches(&search, &bank->voices[at]))
                change(pool, bank, at, note, params);
}

void pool_note_cut(Pool *pool, const NoteEvent *note, bool every) {
    Search search = search_for(pool, note, every, false);
    for (Bank *bank = pool->bank; bank; bank = bank->older)
        for (int at = bank->count - 1; at >= 0; at--)
            if (matches(&search, &bank->voices[at]))
                voice_fade_out(pool, bank, at, PANIC_SECONDS);
}
