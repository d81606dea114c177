#include "server/midi/voicing.h"

#include "dsp/base/units.h"
#include "dsp/tuning/tuning.h"

#define PRESSURE_DB 6.0
#define TIMBRE_SHARE (1 / 6.0) // of the range of `brightness`, each way
#define TIMBRE_RATIO 2.0       // the same, where it is a factor

enum { FINE_BITS = 7, QUIETEST_DB = -60, RATIO_FOR_RATIOS = 10 };

static const MidiRoute EVERYTHING = {.pool = {"*", true}, .high = MIDI_TOP, .curve = 1};

// From 0 to 1, with 64 exactly halfway and 127 at the top.
static double amount_of(int value) {
    const int centre = MIDI_CENTRE << FINE_BITS;
    const int top = MIDI_TOP << FINE_BITS;
    return value <= centre ? 0.5 * value / centre : fmin(1, 0.5 + 0.5 * (value - centre) / (top - centre));
}

static double between(double low, double high, double amount) {
    bool by_ratios = fmin(low, high) > 0 && fmax(low, high) >= RATIO_FOR_RATIOS * fmin(low, high);
    return by_ratios ? low * pow(high / low, amount) : low + (high - low) * amount;
}

// The whole range of some parameters is far more than a knob should sweep.
static double control_value(const MidiControl *control, int param, const ParamSpec *spec, double amount) {
    bool level = param == PARAM_GAIN || param == PARAM_DRIVE;
    double low = level ? QUIETEST_DB : param == PARAM_BEND ? -12 : param == PARAM_DECAY ? 0.1 : spec->min;
    double high = level ? 0 : param == PARAM_BEND ? 12 : param == PARAM_DECAY ? 10 : spec->max;
    double value = between(isnan(control->low) ? low : control->low,
                           isnan(control->high) ? high : control->high, amount);
    return clamp(spec->whole ? round(value) : value, spec->min, spec->max);
}

static bool hears_channel(const Router *router, int wanted, int channel) {
    return wanted == 0 || wanted - 1 == performance_leader(router->performance, channel);
}

// The index of the parameter that a control moves in a pool, or -1.
static int controlled_param(const MidiControl *control, const Pool *pool) {
    return pool_choice_matches(&control->pool, pool_name(pool))
               ? param_find(pool_params(pool), control->param)
               : -1;
}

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
static bool set_mapped_keys(const Router *router, Event *event, int channel, int source, double amount) {
    bool mapped = false;
    for (const MidiControl *control = router->controls; control < router->controls + router->control_count;
         control++) {
        bool applies = control->source == source && hears_channel(router, control->channel, channel);
        int param = applies ? controlled_param(control, event->pool) : -1;
        if (param >= 0)
            set_key(event, param, control_value(control, param, param_spec(event->params, param), amount));
        mapped |= param >= 0;
    }
    return mapped;
}

static void set_brightness(Event *event, double amount) {
    int param = param_find(event->params, "brightness");
    if (param < 0)
        return;
    const ParamSpec *spec = param_spec(event->params, param);
    double swing = 2 * amount - 1;
    double shift = swing * TIMBRE_SHARE * (spec->max - spec->min);
    set_key(event, param,
            spec->combine == PARAM_MULTIPLIES ? pow(TIMBRE_RATIO, swing)
            : spec->combine == PARAM_ADDS     ? shift
                                              : spec->initial + shift);
}

static void set_channel_keys(Event *event, const Performance *performance, int channel) {
    const MidiChannel *state = &performance->channels[channel];
    set_key(event, PARAM_BEND, performance_bend(performance, channel));
    set_key(event, PARAM_GAIN,
            2 * gain_to_db((double)state->volume * state->expression / (MIDI_TOP * MIDI_TOP)));
    set_key(event, PARAM_PAN, 2 * amount_of(state->pan << FINE_BITS) - 1);
}

// An event for one note, or with none for all of a channel's voices, that carries all of their expression.
static Event expressive_event(const Router *router, Pool *pool, int channel, const HeldNote *note) {
    Event event = {.type = EVENT_NOTE_SET,
                   .every = !note,
                   .pool = pool,
                   .params = pool_params(pool),
                   .note = {.note = NAN, .id = note ? note->id : 0, .group = channel + 1}};
    const Performance *performance = router->performance;
    int leader = performance_leader(performance, channel);
    const MidiChannel *own = &performance->channels[channel];
    const MidiChannel *zone = &performance->channels[leader];
    set_channel_keys(&event, performance, channel);
    if (leader != channel)
        set_channel_keys(&event, performance, leader);
    double pressure =
        amount_of(max_int(max_int(own->pressure, zone->pressure), note ? note->pressure : 0) << FINE_BITS);
    if (!set_mapped_keys(router, &event, channel, SOURCE_PRESSURE, pressure))
        set_key(&event, PARAM_GAIN, PRESSURE_DB * pressure);
    const MidiChannel *timbred = own->timbre_moved ? own : zone;
    double timbre = amount_of(timbred->timbre << FINE_BITS);
    if (!set_mapped_keys(router, &event, channel, SOURCE_TIMBRE, timbre) && timbred->timbre_moved)
        set_brightness(&event, timbre);
    return event;
}

static bool has_live_route(const Router *router, Engine *engine) {
    for (int i = 0; i < router->route_count; i++)
        for (Pool *pool = NULL; (pool = engine_next_pool(engine, pool));)
            if (pool_choice_matches(&router->routes[i].pool, pool_name(pool)))
                return true;
    return false;
}

static bool route_takes(const Router *router, const MidiRoute *route, const HeldNote *note,
                        const Pool *pool) {
    return note->key >= route->low && note->key <= route->high &&
           hears_channel(router, route->channel, note->channel) &&
           pool_choice_matches(&route->pool, pool_name(pool));
}

void voicing_start(const Router *router, Engine *engine, const HeldNote *note, double velocity) {
    bool routed = has_live_route(router, engine);
    const MidiRoute *first = routed ? router->routes : &EVERYTHING;
    const MidiRoute *end = first + (routed ? router->route_count : 1);
    for (Pool *pool = NULL; (pool = engine_next_pool(engine, pool));) {
        const MidiRoute *route = first;
        while (route < end && !route_takes(router, route, note, pool))
            route++;
        if (route == end)
            continue;
        Event event = expressive_event(router, pool, note->channel, note);
        event.type = EVENT_NOTE_ON;
        event.note.note = note->key + route->transpose;
        event.note.velocity = (float)pow(velocity, route->curve);
        if (event.note.note >= LOWEST_NOTE && event.note.note <= HIGHEST_NOTE)
            engine_apply(engine, &event);
    }
}

// Whatever the routes are by now, a note's id and group find its voices.
static void tell_every_pool(Engine *engine, Event event) {
    while ((event.pool = engine_next_pool(engine, event.pool))) {
        event.params = pool_params(event.pool);
        engine_apply(engine, &event);
    }
}

void voicing_release(Engine *engine, const HeldNote *note) {
    tell_every_pool(engine, (Event){.type = EVENT_NOTE_OFF,
                                    .note = {.note = NAN, .id = note->id, .group = note->channel + 1}});
}

void voicing_cut(Engine *engine, int channel) {
    tell_every_pool(
        engine, (Event){.type = EVENT_NOTE_CUT, .every = true, .note = {.note = NAN, .group = channel + 1}});
}

static void update(const Router *router, Engine *engine, int channel, const HeldNote *note) {
    for (Pool *pool = NULL; (pool = engine_next_pool(engine, pool));) {
        Event event = expressive_event(router, pool, channel, note);
        engine_apply(engine, &event);
    }
}

void voicing_update_note(const Router *router, Engine *engine, const HeldNote *note) {
    update(router, engine, note->channel, note);
}

// An MPE member channel passes from note to note, so what it does must not reach earlier notes: neither their
// tails, nor those that only a pedal holds.
void voicing_update_channel(const Router *router, Engine *engine, int channel) {
    const Performance *performance = router->performance;
    bool member = performance_leader(performance, channel) != channel;
    if (!member)
        update(router, engine, channel, NULL);
    for (const HeldNote *note = performance->notes; note < performance->notes + performance->note_count;
         note++) {
        bool in_zone = performance_leader(performance, note->channel) != note->channel;
        if (performance_reaches(performance, channel, note->channel) &&
            (in_zone ? note->down : note->pressure > 0))
            voicing_update_note(router, engine, note);
    }
}

static bool control_master(Engine *engine, const MidiControl *control, double amount) {
    static const ParamSpec master_gain = {.min = MIN_MASTER_DB, .max = MAX_MASTER_DB};
    float value = (float)control_value(control, PARAM_GAIN, &master_gain, amount);
    engine_apply(engine, &(Event){.type = EVENT_MASTER, .param = {.index = MASTER_GAIN, .value = value}});
    return true;
}

static bool control_pools(Engine *engine, const MidiControl *control, double amount) {
    bool moved = false;
    for (Pool *pool = NULL; (pool = engine_next_pool(engine, pool));) {
        int param = controlled_param(control, pool);
        const ParamSpec *spec = param >= 0 ? param_spec(pool_params(pool), param) : NULL;
        if (!spec || (control->source >= SOURCE_PRESSURE && spec->combine != PARAM_POOL_ONLY))
            continue;
        ParamEvent change = {.index = param, .value = (float)control_value(control, param, spec, amount)};
        engine_apply(
            engine,
            &(Event){.type = EVENT_PARAM, .pool = pool, .params = pool_params(pool), .param = change});
        moved = true;
    }
    return moved;
}

bool voicing_control(const Router *router, Engine *engine, int channel, int source, int value) {
    bool mapped = false;
    for (const MidiControl *control = router->controls; control < router->controls + router->control_count;
         control++)
        if (control->source == source && hears_channel(router, control->channel, channel))
            mapped |=
                (*control->pool.text ? control_pools : control_master)(engine, control, amount_of(value));
    return mapped;
}
