#include "server/engine/pools/notes.h"

#include "dsp/base/random.h"
#include "dsp/voices/wire.h"
#include "server/engine/pools/slices.h"
#include "server/engine/pools/values.h"

#include <string.h>

static const double NOTE_TOLERANCE = 0.001;

static const double RESTRIKE_SECONDS = 0.01;

// It bounds a note's work. Only a tiny `restrike` leaves more voices than this on one key.
enum { MAX_RESTRUCK = 128 };

// Until its level is read, a new voice counts as loud.
static const float NEW_VOICE_DB = 20;

static void touch_keys(VoiceSet *set, const Event *event) {
    for (int i = 0; i < event->note.key_count; i++)
        if (event->note.keys[i] < COMMON_PARAM_COUNT || event->params == set->params.set)
            params_touch(&set->params, event->note.keys[i]);
}

static bool has_key(const VoiceSet *set, const Bank *bank, const Event *event, int key) {
    return event->note.keys[key] < COMMON_PARAM_COUNT ||
           (event->params == set->params.set && event->params == design_params(bank->design));
}

static void make_room(VoiceSet *set, Bank *bank) {
    if (bank_is_full(bank))
        voice_fade_out(set, bank, tournament_winner(&bank->to_steal, bank->count), STEAL_SECONDS);
    // With every spare voice still fading, one is cut short.
    if (bank->count == bank->capacity) {
        int at = tournament_winner(&bank->to_cut, bank->count);
        voice_catch_up(set, bank, at);
        bank_remove(bank, at);
    }
}

static Voice *add_voice(VoiceSet *set, NoteSource *source, Voice voice) {
    Bank *bank = set->bank;
    make_room(set, bank);
    voice.turn = source->turns++;
    voice.start = context_now(set->context);
    voice.fade = voice.kept = ramp_steady(1);
    voice.loudness = NEW_VOICE_DB + gain_to_db(voice.velocity);
    voice.key_state = KEY_DOWN;
    voice.fresh = true;
    Voice *added = &bank->voices[bank_add(bank, &voice, set->context->offset)];
    for (int index = 0; index < bank->param_count; index++)
        added->own[index] = NAN;
    if (!set->busy)
        set->busy_from = voice.start;
    set->busy = true;
    return added;
}

static double glide_seconds(const VoiceSet *set, const Voice *voice) {
    uint64_t now = context_now(set->context);
    float own = voice->own[PARAM_GLIDE];
    if (!isnan(own))
        return own;
    float seconds = ramp_at(&set->params.values[PARAM_GLIDE], now) +
                    modulator_at(&set->params.modulators[PARAM_GLIDE], now, voice->turn);
    return param_within_range(PARAM_GLIDE, param_spec(&common_params, PARAM_GLIDE), seconds);
}

static double pitch_of(const VoiceSet *set, const NoteSource *source, const NoteEvent *note) {
    if (note->hz > 0)
        return note->hz;
    if (isnan(note->note))
        return set->bank->design->pitch_hz;
    return tuning_hz(source->tuning ? &source->tuning->tuning : set->context->tuning, note->note);
}

double notes_pitch(const VoiceSet *set, const NoteSource *source, const NoteEvent *note) {
    double hz = pitch_of(set, source, note);
    return hz > 0 ? clamp(hz, MIN_NOTE_HZ, MAX_NOTE_HZ) : 0;
}

static void damp_key(VoiceSet *set, const NoteEvent *note, double key, double hz, float factor);

void notes_on(VoiceSet *set, NoteSource *source, const Event *event) {
    const NoteEvent *note = &event->note;
    Bank *bank = set->bank;
    double hz = bank && !voices_pass_input(set) ? notes_pitch(set, source, note) : 0;
    if (!(bank && hz > 0 && note->velocity > 0))
        return;
    double key = note->hz > 0 || isnan(note->note) ? hz_to_note(hz) : note->note;
    const DesignedZone *zone = design_zone_for(bank->design, key, note->velocity);
    if (zone->restrike > 0 && !note->undamped)
        damp_key(set, note, isnan(note->note) ? key : note->note, hz, 1 - zone->restrike * note->velocity);
    Voice *voice = add_voice(set, source,
                             (Voice){.kind = zone->kind,
                                     .note = isnan(note->note) ? key : note->note,
                                     .hz = hz,
                                     .key = key,
                                     .id = note->id,
                                     .velocity = note->velocity,
                                     .group = note->group,
                                     .undamped = note->undamped});
    touch_keys(set, event);
    for (int i = 0; i < note->key_count; i++)
        if (has_key(set, bank, event, i))
            voice->own[note->keys[i]] = note->values[i];
    uint64_t glide = context_frames(set->context, glide_seconds(set, voice));
    if (glide > 0 && source->last_hz > 0)
        voice->pitch =
            (Ramp){ratio_to_semitones(source->last_hz / hz), 0, voice->start, voice->start + glide};
    source->last_hz = note->undamped ? source->last_hz : hz;
    voice_begin(set, bank, voice);
    uint64_t seed = random_bits(&(Random){source->seed + voice->turn});
    Note struck = {hz,
                   note->velocity,
                   voice->values[PARAM_STRIKE],
                   seed,
                   (uint32_t)voice->turn,
                   key,
                   zone->variation * voice->values[PARAM_VARIATION]};
    zone->kind->start(bank->states[voice - bank->voices], zone->patch, &struck, voice->values,
                      set->context->offset);
}

void notes_open_input(VoiceSet *set, NoteSource *source) {
    if (!voices_pass_input(set) || bank_is_full(set->bank))
        return;
    uint64_t fade_in = voices_have_sounded(set) ? context_frames(set->context, CROSSFADE_SECONDS) : 0;
    Voice *voice = add_voice(set, source, (Voice){.kind = &wire_kind, .note = NAN, .hz = 1, .velocity = 1});
    voice->fade = (Ramp){0, 1, voice->start, voice->start + fade_in};
    voice_begin(set, set->bank, voice);
}

// ---- Finding voices

// It starts as {event, bank}. The voice last found may be changed or removed before the next is asked for.
typedef struct {
    const Event *event;
    Bank *bank; // of the voice found
    VoiceIndex index;
    int at; // its place
    bool within_bank;
    TreeKey next;
} VoiceSearch;

static bool answers_to(const Event *event, const Bank *bank, int at) {
    const Voice *voice = &bank->voices[at];
    return (!event->note.group || event->note.group == bank->groups[at]) && !voice->leaving &&
           !voice->undamped && voice->kind != &wire_kind &&
           (event->type != EVENT_NOTE_OFF || voice->key_state == KEY_DOWN);
}

static bool find_in_bank(VoiceSearch *search) {
    const Event *event = search->event;
    const Bank *bank = search->bank;
    double value = search->index == BY_ID ? id_value(event->note.id) : event->note.note;
    double tolerance = search->index == BY_ID ? 0 : NOTE_TOLERANCE;
    if (!search->within_bank) {
        search->at = bank->count;
        search->next = (TreeKey){value - tolerance, 0};
    }
    while (event->every && search->at > 0)
        if (answers_to(event, bank, --search->at))
            return true;
    while (!event->every) {
        const TreeNode *node = tree_first_from(bank->indexes[search->index], search->next);
        if (!node || !(node->key.value <= value + tolerance))
            break;
        const Voice *voice = &bank->voices[search->at = node->item];
        bool found =
            answers_to(event, bank, search->at) && (search->index != BY_ID || voice->id == event->note.id);
        // A note-off wants only the oldest held voice of each value.
        bool skip = event->type == EVENT_NOTE_OFF && (found || voice->key_state != KEY_DOWN);
        search->next = (TreeKey){node->key.value, skip ? UINT64_MAX : node->key.order + 1};
        if (found)
            return true;
    }
    return false;
}

static bool find_next(VoiceSearch *search) {
    while (search->bank && !(search->within_bank = find_in_bank(search)))
        search->bank = search->bank->older;
    return search->bank;
}

// A number may be an id or a note.
static VoiceSearch search_for(const VoiceSet *set, const Event *event) {
    VoiceSearch trial = {event, set->bank, .index = BY_ID};
    bool by_id = event->note.id && (isnan(event->note.note) || find_next(&trial));
    return (VoiceSearch){event, set->bank, .index = by_id ? BY_ID : BY_NOTE};
}

int notes_find_undamped(const Bank *bank, double note) {
    for (TreeKey next = {note, 0};;) {
        const TreeNode *node = tree_first_from(bank->indexes[BY_NOTE], next);
        if (!node || node->key.value != note || bank->voices[node->item].key_state != KEY_DOWN)
            return -1;
        if (bank->voices[node->item].undamped)
            return node->item;
        next.order = node->key.order + 1;
    }
}

// ---- Changing them

// A hammer or a finger takes away some of what the key still holds. Notes of one frame are a unison, and
// those of another MIDI channel or pitch are another instrument's.
static void damp_key(VoiceSet *set, const NoteEvent *note, double key, double hz, float factor) {
    uint64_t now = context_now(set->context);
    Event event = {EVENT_NOTE_SET, .note = {.note = key, .group = note->group}};
    int left = MAX_RESTRUCK;
    for (VoiceSearch search = search_for(set, &event); left-- > 0 && find_next(&search);) {
        Voice *voice = &search.bank->voices[search.at];
        if (voice->start == now || fabs(voice->hz / hz - 1) > NOTE_TOLERANCE)
            continue;
        if (voice->kept.to * factor < SILENCE) {
            voice_fade_out(set, search.bank, search.at, RESTRIKE_SECONDS);
            continue;
        }
        voice_catch_up(set, search.bank, search.at);
        ramp_toward(&voice->kept, voice->kept.to * factor, now,
                    context_frames(set->context, RESTRIKE_SECONDS));
        search.bank->flags[search.at] |= PLAN_DUE;
    }
}

void notes_release_voice(VoiceSet *set, Bank *bank, int at) {
    bank->voices[at].undamped = false;
    bank_set_key_state(bank, at, KEY_RELEASED);
    voice_catch_up(set, bank, at);
    bank->voices[at].kind->release(bank->states[at], set->context->offset);
}

static void release(VoiceSet *set, Bank *bank, int at) {
    if (set->pedal)
        bank_set_key_state(bank, at, KEY_SUSTAINED);
    else
        notes_release_voice(set, bank, at);
}

void notes_off(VoiceSet *set, const Event *event) {
    VoiceSearch oldest = {0};
    for (VoiceSearch search = search_for(set, event); find_next(&search);)
        if (event->every)
            release(set, search.bank, search.at);
        else if (!oldest.bank || search.bank->voices[search.at].turn < oldest.bank->voices[oldest.at].turn)
            oldest = search;
    if (oldest.bank)
        release(set, oldest.bank, oldest.at);
}

void notes_lift_pedal(VoiceSet *set) {
    for (Bank *bank = set->bank; bank; bank = bank->older)
        for (int at = 0; at < bank->count; at++)
            if (bank->voices[at].key_state == KEY_SUSTAINED && !bank->voices[at].leaving)
                release(set, bank, at);
}

// The voice stands at the present frame.
static void change(const VoiceSet *set, Bank *bank, int at, const Event *event) {
    Voice *voice = &bank->voices[at];
    const RenderContext *context = set->context;
    uint64_t now = context_now(context);
    const NoteEvent *note = &event->note;
    uint64_t frames = context_frames(context, note->seconds);
    for (int i = 0; i < note->key_count; i++)
        if (has_key(set, bank, event, i))
            values_set_own(&set->params, bank, voice, note->keys[i], note->values[i], frames, context);
    if (note->hz > 0) {
        double seconds = fmax(glide_seconds(set, voice), voice->start == now ? 0 : SMOOTHING_SECONDS);
        ramp_toward(&voice->pitch, ratio_to_semitones(note->hz / voice->hz), now,
                    frames ? frames : context_frames(context, seconds));
    }
    bank->flags[at] |= PLAN_DUE;
}

// Voices render several times faster together, so from a quarter of them on the whole slice catches up.
static void change_slice(const Slice *slice, const void *event, BlockRow *scratch) {
    int places[SLICE_VOICES];
    int count = 0;
    for (int at = slice->first; at < slice->end; at++)
        if (answers_to(event, slice->bank, at))
            places[count++] = at;
    if (4 * count >= slice->end - slice->first)
        voice_render_slice(slice, scratch);
    for (int i = 0; i < count; i++) {
        voice_render(slice, places[i], places[i] + 1, scratch);
        change(slice->set, slice->bank, places[i], event);
    }
}

// A MIDI controller comes to every pool, and most have no voice on its channel.
static bool has_group(const Bank *bank, uint8_t group) {
    while (bank && group && !memchr(bank->groups, group, bank->count))
        bank = bank->older;
    return bank;
}

void notes_set(VoiceSet *set, const Event *event) {
    if (!event->every) {
        for (VoiceSearch search = search_for(set, event); find_next(&search);) {
            voice_catch_up(set, search.bank, search.at);
            change(set, search.bank, search.at, event);
        }
    } else if (has_group(set->bank, event->note.group)) {
        slices_add(set->context->slices, set, change_slice, event);
        slices_finish(set->context->slices, set->context);
    }
    touch_keys(set, event);
}

void notes_cut(VoiceSet *set, const Event *event) {
    for (VoiceSearch search = search_for(set, event); find_next(&search);)
        voice_fade_out(set, search.bank, search.at, PANIC_SECONDS);
}
