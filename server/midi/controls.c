#include "server/midi/controls.h"

#include "dsp/base/units.h"

#include <string.h>

enum { QUIETEST_DB = -60, RATIO_FOR_RATIOS = 10 };

double control_amount(int value) {
    const int centre = MIDI_CENTRE << 7;
    const int top = MIDI_TOP << 7;
    return value <= centre ? 0.5 * value / centre : fmin(1, 0.5 + 0.5 * (value - centre) / (top - centre));
}

static double between(double low, double high, double amount) {
    bool by_ratios = fmin(low, high) > 0 && fmax(low, high) >= RATIO_FOR_RATIOS * fmin(low, high);
    return by_ratios ? low * pow(high / low, amount) : low + (high - low) * amount;
}

// The whole range of some parameters is far more than a knob should sweep.
double control_value(const MidiControl *control, int param, const ParamSpec *spec, double amount) {
    bool level = param == PARAM_GAIN || param == PARAM_DRIVE;
    double low = level ? QUIETEST_DB : param == PARAM_BEND ? -12 : param == PARAM_DECAY ? 0.1 : spec->min;
    double high = level ? 0 : param == PARAM_BEND ? 12 : param == PARAM_DECAY ? 10 : spec->max;
    double value = between(isnan(control->low) ? low : control->low,
                           isnan(control->high) ? high : control->high, amount);
    return clamp(spec->whole ? round(value) : value, spec->min, spec->max);
}

int control_param(const MidiControl *control, const Pool *pool) {
    return pool_choice_matches(&control->pool, pool_name(pool))
               ? param_find(pool_params(pool), control->param)
               : -1;
}

// Here and below, no pool means the master.
static float present_value(const MidiContext *midi, const Pool *pool, int param) {
    return pool ? pool_param_target(pool, param) : engine_master_gain_target(midi->engine);
}

static void set_value(const MidiContext *midi, Pool *pool, int param, float value) {
    engine_apply(midi->engine, &(Event){.type = pool ? EVENT_PARAM : EVENT_MASTER,
                                        .pool = pool,
                                        .params = pool ? pool_params(pool) : NULL,
                                        .param = {.index = param, .value = value}});
}

static void move(const MidiContext *midi, Pool *pool, int param, float value) {
    RouterState *state = midi->state;
    const char *name = pool ? pool_name(pool) : "";
    ControlUndo *undo = state->undos;
    ControlUndo *end = undo + state->undo_count;
    while (undo < end && (undo->param != param || strcmp(undo->pool, name) != 0))
        undo++;
    if (!midi_sender_is_live(midi->sender) && undo < state->undos + MAX_CONTROL_UNDOS) {
        float present = present_value(midi, pool, param);
        float before = undo < end && undo->after == present ? undo->before : present;
        *undo = (ControlUndo){.param = param, .before = before, .after = value, .sender = midi->sender};
        memcpy(undo->pool, name, strlen(name) + 1);
        state->undo_count += undo == end;
    }
    set_value(midi, pool, param, value);
}

static bool move_targets(const MidiContext *midi, const MidiControl *control, double amount) {
    static const ParamSpec master_gain = {.min = MIN_MASTER_DB, .max = MAX_MASTER_DB};
    if (!*control->pool.text) {
        move(midi, NULL, MASTER_GAIN, (float)control_value(control, PARAM_GAIN, &master_gain, amount));
        return true;
    }
    bool moved = false;
    for (Pool *pool = NULL; (pool = engine_next_pool(midi->engine, pool));) {
        int param = control_param(control, pool);
        const ParamSpec *spec = param >= 0 ? param_spec(pool_params(pool), param) : NULL;
        if (!spec || (control->source >= SOURCE_PRESSURE && spec->combine != PARAM_POOL_ONLY))
            continue;
        move(midi, pool, param, (float)control_value(control, param, spec, amount));
        moved = true;
    }
    return moved;
}

bool controls_move(const MidiContext *midi, int channel, int source, int value) {
    bool mapped = false;
    for (const MidiControl *control = midi->controls; control < midi->controls + midi->control_count;
         control++)
        if (control->source == source && midi_hears(midi->state, control->channel, channel))
            mapped |= move_targets(midi, control, control_amount(value));
    return mapped;
}

void controls_undo(const MidiContext *midi) {
    RouterState *state = midi->state;
    for (int i = state->undo_count - 1; i >= 0; i--) {
        ControlUndo *undo = &state->undos[i];
        if (undo->sender != midi->sender)
            continue;
        Pool *pool = engine_next_pool(midi->engine, NULL);
        while (pool && strcmp(pool_name(pool), undo->pool) != 0)
            pool = engine_next_pool(midi->engine, pool);
        bool exists = pool ? undo->param < param_count(pool_params(pool)) : !*undo->pool;
        if (exists && present_value(midi, pool, undo->param) == undo->after)
            set_value(midi, pool, undo->param, undo->before);
        *undo = state->undos[--state->undo_count];
    }
}
