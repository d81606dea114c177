#include "server/midi/voices.h"

#include "dsp/base/units.h"
#include "dsp/tuning/tuning.h"
#include "server/midi/controls.h"

#define PRESSURE_DB 6.0
#define TIMBRE_SHARE (1 / 6.0)   // of the range of `brightness`, each way
#define HARDNESS_SHARE (1 / 3.0) // the same, for strings, which have `hardness` in its place
#define TIMBRE_RATIO 2.0         // the same, where it is a factor

static const MidiRoute EVERYTHING = {.pool = {"*", true}, .high = MIDI_TOP, .curve = 1};

static void set_key(Event *event, int param, double value) {
    NoteEvent *note = &event->note;
    const ParamSpec *spec = param_spec(event->params, param);
    int at = 0;
    while (at < note->key_count && note->keys[at] != param)
        at++;
    if (at == MAX_NOTE_KEYS || spec->combine == PARAM_POOL_ONLY)
        return;
    if (at == note->key_count)
        note->keys[note->key_count++] = param;
    else if (spec->combine == PARAM_ADDS)
        value += note->values[at];
    note->values[at] = (float)clamp(value, spec->min, spec->max);
}

// False if no control takes the source in this pool.
static bool set_mapped_keys(const MidiContext *midi, Event *event, int channel, int source, double amount) {
    bool mapped = false;
    for (const MidiControl *control = midi->controls; control < midi->controls + midi->control_count;
         control++) {
        bool applies = control->source == source && midi_hears(midi->state, control->channel, channel);
        int param = applies ? control_param(control, event->pool) : -1;
        if (param >= 0)
            set_key(event, param, control_value(control, param, param_spec(event->params, param), amount));
        mapped |= param >= 0;
    }
    return mapped;
}

static void set_brightness(Event *event, double amount) {
    int param = param_find(event->params, "brightness");
    double share = param < 0 ? HARDNESS_SHARE : TIMBRE_SHARE;
    if (param < 0)
        param = param_find(event->params, "hardness");
    if (param < 0)
        return;
    const ParamSpec *spec = param_spec(event->params, param);
    double swing = 2 * amount - 1;
    double shift = swing * share * (spec->max - spec->min);
    set_key(event, param,
            spec->combine == PARAM_MULTIPLIES ? pow(TIMBRE_RATIO, swing)
            : spec->combine == PARAM_ADDS     ? shift
                                              : spec->initial + shift);
}

static void add_expression(Event *event, const Expression *expression, double detuning) {
    set_key(event, PARAM_BEND, expression->bend + detuning);
    set_key(event, PARAM_GAIN, 2 * gain_to_db(expression->loudness));
    set_key(event, PARAM_PAN, 2 * control_amount(expression->pan << 7) - 1);
}

// For one note, or with none for all of a channel's voices.
static Event event_for(EventType type, Pool *pool, int channel, const MidiNote *note) {
    return (Event){.type = type,
                   .every = !note,
                   .pool = pool,
                   .params = pool_params(pool),
                   .note = {.note = NAN, .id = note ? note->id : 0, .group = channel + 1}};
}

// An MPE member channel passes from note to note, so a note whose key has risen keeps what its channel last
// gave it. The leading channel still reaches it.
static Event expressive_event(const MidiContext *midi, Pool *pool, int channel, const MidiNote *note) {
    Event event = event_for(EVENT_NOTE_SET, pool, channel, note);
    bool member = midi_is_member(midi->state, channel);
    Expression zone = midi_expression(midi->state, midi_leader(midi->state, channel));
    Expression own = !member ? zone : note && !note->down ? note->own : midi_expression(midi->state, channel);
    // Controllers may tune every channel of a zone alike, which must not count twice.
    add_expression(&event, &own, own.detuning != 0 ? own.detuning : zone.detuning);
    if (member)
        add_expression(&event, &zone, 0);
    double pressure =
        control_amount(max_int(max_int(own.pressure, zone.pressure), note ? note->pressure : 0) << 7);
    if (!set_mapped_keys(midi, &event, channel, SOURCE_PRESSURE, pressure))
        set_key(&event, PARAM_GAIN, PRESSURE_DB * pressure);
    double timbre = isnan(own.timbre) ? zone.timbre : own.timbre;
    double amount = isnan(timbre) ? 0.5 : control_amount((int)timbre << 7);
    if (!set_mapped_keys(midi, &event, channel, SOURCE_TIMBRE, amount) && !isnan(timbre))
        set_brightness(&event, amount);
    return event;
}

static bool has_live_route(const MidiContext *midi) {
    for (int i = 0; i < midi->route_count; i++)
        for (Pool *pool = NULL; (pool = engine_next_pool(midi->engine, pool));)
            if (pool_choice_matches(&midi->routes[i].pool, pool_name(pool)))
                return true;
    return false;
}

// NULL if the pool does not hear the note.
static const MidiRoute *route_for(const MidiContext *midi, bool routed, const MidiNote *note,
                                  const Pool *pool) {
    const MidiRoute *first = routed ? midi->routes : &EVERYTHING;
    for (const MidiRoute *route = first; route < first + (routed ? midi->route_count : 1); route++)
        if (note->key >= route->low && note->key <= route->high &&
            midi_hears(midi->state, route->channel, note->channel) &&
            pool_choice_matches(&route->pool, pool_name(pool)))
            return route;
    return NULL;
}

void voices_start(const MidiContext *midi, const MidiNote *note, double velocity) {
    bool routed = has_live_route(midi);
    for (Pool *pool = NULL; (pool = engine_next_pool(midi->engine, pool));) {
        const MidiRoute *route = route_for(midi, routed, note, pool);
        if (!route)
            continue;
        Event event = expressive_event(midi, pool, note->channel, note);
        event.type = EVENT_NOTE_ON;
        event.note.note = note->key + route->transpose;
        event.note.hz = isnan(note->pitch) ? 0 : note_to_hz(note->pitch + route->transpose);
        event.note.velocity = (float)pow(velocity, route->curve);
        if (event.note.note >= LOWEST_NOTE && event.note.note <= HIGHEST_NOTE)
            engine_apply(midi->engine, &event);
    }
}

// Whatever the routes are by now, a note's id and group find its voices.
static void tell_every_pool(const MidiContext *midi, EventType type, int channel, const MidiNote *note) {
    for (Pool *pool = NULL; (pool = engine_next_pool(midi->engine, pool));) {
        Event event = type == EVENT_NOTE_SET ? expressive_event(midi, pool, channel, note)
                                             : event_for(type, pool, channel, note);
        engine_apply(midi->engine, &event);
    }
}

void voices_release(const MidiContext *midi, const MidiNote *note) {
    tell_every_pool(midi, EVENT_NOTE_OFF, note->channel, note);
}

void voices_cut(const MidiContext *midi, int channel) {
    tell_every_pool(midi, EVENT_NOTE_CUT, channel, NULL);
}

void voices_update_note(const MidiContext *midi, const MidiNote *note) {
    tell_every_pool(midi, EVENT_NOTE_SET, note->channel, note);
}

void voices_update_channel(const MidiContext *midi, int channel) {
    const RouterState *state = midi->state;
    bool member = midi_is_member(state, channel);
    if (!member)
        tell_every_pool(midi, EVENT_NOTE_SET, channel, NULL);
    for (const MidiNote *note = state->held; note < state->held + state->held_count; note++)
        if (note->channel != channel ? midi_reaches(state, channel, note->channel)
            : member                 ? note->down
                                     : note->pressure > 0)
            voices_update_note(midi, note);
    for (const MidiNote *note = state->released; note < state->released + MAX_RELEASED_NOTES; note++)
        if (note->id && note->channel != channel && midi_reaches(state, channel, note->channel))
            voices_update_note(midi, note);
}

static void retune(const MidiContext *midi, bool routed, MidiNote *note) {
    double pitch = midi_pitch(midi->state, note->channel, note->key);
    if (pitch == note->pitch || (isnan(pitch) && isnan(note->pitch)))
        return;
    note->pitch = pitch;
    for (Pool *pool = NULL; (pool = engine_next_pool(midi->engine, pool));) {
        const MidiRoute *route = route_for(midi, routed, note, pool);
        if (!route)
            continue;
        Event event = event_for(EVENT_NOTE_SET, pool, note->channel, note);
        event.note.hz = note_to_hz((isnan(pitch) ? note->key : pitch) + route->transpose);
        engine_apply(midi->engine, &event);
    }
}

void voices_retune(const MidiContext *midi) {
    RouterState *state = midi->state;
    bool routed = has_live_route(midi);
    for (int i = 0; i < state->held_count; i++)
        retune(midi, routed, &state->held[i]);
    for (int i = 0; i < MAX_RELEASED_NOTES; i++)
        if (state->released[i].id)
            retune(midi, routed, &state->released[i]);
}
