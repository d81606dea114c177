#include "server/midi/router.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"
#include "server/midi/controls.h"
#include "server/midi/keys.h"
#include "server/midi/voices.h"

#include <stdlib.h>
#include <string.h>

// A sender promises a message every 0.3 s, and the rest allows for delay on the way.
#define ACTIVE_SENSING_SECONDS 0.33

enum { BEND_CENTRE = 8192, ALL_CHANNELS = (1 << MIDI_CHANNELS) - 1 };

static void set(const MidiContext *midi, int channel, int setting, double value) {
    midi_setting_set(&midi->state->channels[channel].settings[setting], value, midi->sender);
}

static void report(const MidiContext *midi, int status, int first, int second) {
    engine_report_midi(midi->engine,
                       (MidiMessage){{status, first, second}, midi_message_size(status), midi->sender});
}

// ---- Resets and zones

// Released notes are left as they ring, so that a reset after a fade-out does not bring them back.
static void follow_reset(const MidiContext *midi) {
    keys_release_loose(midi);
    for (int i = 0; i < midi->state->held_count; i++)
        if (midi->state->held[i].down)
            voices_update_note(midi, &midi->state->held[i]);
}

static void reset_all(const MidiContext *midi) {
    keys_lift_all(midi, ALL_CHANNELS, false);
    bool live = midi_sender_is_live(midi->sender);
    for (MidiChannel *channel = midi->state->channels; channel < midi->state->channels + MIDI_CHANNELS;
         channel++)
        if (live)
            midi_channel_reset(channel, CHANNEL_SETTING_COUNT, midi->sender);
        else
            midi_channel_undo(channel, midi->sender);
    if (live)
        midi_tunings_reset(&midi->state->tunings);
    else
        midi_tunings_undo(&midi->state->tunings, midi->sender);
    controls_undo(midi);
    follow_reset(midi);
}

static void reset_controllers(const MidiContext *midi, int from) {
    RouterState *state = midi->state;
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        if (midi_reaches(state, from, channel))
            midi_channel_reset(&state->channels[channel], CHANNEL_CONTROLLER_COUNT, midi->sender);
    for (MidiNote *note = state->held; note < state->held + state->held_count; note++)
        if (midi_reaches(state, from, note->channel))
            note->pressure = 0;
    keys_release_loose(midi);
    voices_update_channel(midi, from);
}

static void end_notes(const MidiContext *midi, int from, bool cut) {
    unsigned channels = 0;
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        channels |= (unsigned)midi_reaches(midi->state, from, channel) << channel;
    keys_lift_all(midi, channels, false);
    for (int channel = 0; cut && channel < MIDI_CHANNELS; channel++)
        if (channels >> channel & 1)
            voices_cut(midi, channel);
}

// A channel that enters or leaves a zone starts afresh, whoever was playing on it.
static void set_zones(MidiContext midi, MpeZones zones) {
    RouterState *state = midi.state;
    midi.sender = MIDI_FROM_COMMAND;
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        if (mpe_leader(zones, channel) != midi_leader(state, channel)) {
            keys_lift_all(&midi, 1U << channel, false);
            midi_channel_reset(&state->channels[channel], CHANNEL_SETTING_COUNT, midi.sender);
        }
    state->zones = zones;
    keys_release_loose(&midi);
}

// What a controller has set stays until the setup asks for something new.
static MidiContext follow_setup(const Router *router, Engine *engine, MidiSender sender) {
    MidiContext midi = router->context;
    RouterState *state = midi.state;
    midi.engine = engine;
    if (router->zones.lower != state->asked_zones.lower || router->zones.upper != state->asked_zones.upper) {
        state->asked_zones = router->zones;
        set_zones(midi, router->zones);
    }
    for (int channel = 0; router->bend_range != state->bend_range && channel < MIDI_CHANNELS; channel++)
        if (!midi_is_member(state, channel))
            set(&midi, channel, CHANNEL_BEND_RANGE, NAN);
    state->bend_range = router->bend_range;
    midi.sender = sender;
    return midi;
}

// ---- Controllers

static void enter_data(const MidiContext *midi, int from, int controller, int value) {
    RouterState *state = midi->state;
    MidiChannel *own = &state->channels[from];
    int parameter = (int)midi_channel_get(own, CHANNEL_PARAMETER);
    bool upper = from == MIDI_CHANNELS - 1;
    if (parameter == RPN_MPE_ZONE && controller == CC_DATA && (upper || from == 0)) {
        set_zones(*midi, mpe_zones_with(state->zones, upper, value));
        report(midi, MIDI_CONTROL | from, CC_DATA, value);
    }
    if (!midi_channel_enter_data(own, controller, value, midi_usual_bend_range(state, from), midi->sender))
        return;
    if (parameter == RPN_TUNING_PROGRAM || parameter == RPN_TUNING_BANK) {
        midi_tunings_recall(&state->tunings, own);
        return;
    }
    voices_update_channel(midi, from);
    // The members of a zone share one range.
    for (int channel = 0;
         parameter == RPN_BEND_RANGE && midi_is_member(state, from) && channel < MIDI_CHANNELS; channel++)
        if (midi_is_member(state, channel) && midi_leader(state, channel) == midi_leader(state, from)) {
            set(midi, channel, CHANNEL_BEND_RANGE, midi_channel_get(own, CHANNEL_BEND_RANGE));
            voices_update_channel(midi, channel);
        }
}

static void change_mode(const MidiContext *midi, int channel, int controller, int value) {
    if (controller >= CC_NRPN_FINE && controller <= CC_RPN)
        midi_channel_select_parameter(&midi->state->channels[channel], controller, value, midi->sender);
    else if (controller == CC_DATA || controller == CC_DATA + CC_FINE || controller == CC_DATA_INCREMENT ||
             controller == CC_DATA_DECREMENT)
        enter_data(midi, channel, controller, value);
    else if (controller == CC_RESET_CONTROLLERS)
        reset_controllers(midi, channel);
    else if (controller == CC_ALL_SOUND_OFF || controller >= CC_ALL_NOTES_OFF)
        end_notes(midi, channel, controller == CC_ALL_SOUND_OFF);
}

static bool move_mapped(const MidiContext *midi, int channel, int controller, int value) {
    uint8_t *values = midi->state->controllers[channel];
    values[controller] = value;
    if (controls_move(midi, channel, controller, value << 7))
        return true;
    int coarse = controller - CC_FINE;
    return coarse >= 0 && coarse < CC_FINE &&
           controls_move(midi, channel, coarse, values[coarse] << 7 | value);
}

static void turn_knob(const Router *router, const MidiContext *midi, int channel, int controller, int value) {
    bool under_finger = controller == CC_TIMBRE && midi_is_member(midi->state, channel);
    if (router->learning && !under_finger)
        report(midi, MIDI_CONTROL | channel, controller, value);
    bool mapped = !under_finger && move_mapped(midi, channel, controller, value);
    int setting = midi_channel_setting_of(controller);
    // A pedal that was mapped while it was down must still come up.
    if (setting == CHANNEL_SUSTAIN || setting == CHANNEL_SOSTENUTO || setting == CHANNEL_SOFT) {
        keys_move_pedal(midi, channel, setting, !mapped && value >= MIDI_CENTRE);
    } else if (setting >= 0 && !mapped) {
        set(midi, channel, setting, value);
        if (controller == CC_TIMBRE)
            controls_move(midi, channel, SOURCE_TIMBRE, value << 7);
        voices_update_channel(midi, channel);
    }
}

// ---- Messages

static void play_channel_message(const Router *router, const MidiContext *midi, int status, int first,
                                 int second) {
    int type = midi_type(status);
    int channel = midi_channel(status);
    if (type == MIDI_NOTE_ON && second > 0) {
        keys_press(midi, channel, first, second);
    } else if (type == MIDI_NOTE_ON || type == MIDI_NOTE_OFF) {
        keys_lift(midi, channel, first, 0);
    } else if (type == MIDI_KEY_PRESSURE) {
        keys_set_pressure(midi, channel, first, second);
    } else if (type == MIDI_CONTROL && midi_is_knob(first)) {
        turn_knob(router, midi, channel, first, second);
    } else if (type == MIDI_CONTROL) {
        change_mode(midi, channel, first, second);
    } else if (type == MIDI_PROGRAM) {
        report(midi, status, first, 0);
    } else if (type == MIDI_PRESSURE) {
        set(midi, channel, CHANNEL_PRESSURE, first);
        controls_move(midi, channel, SOURCE_PRESSURE, first << 7);
        voices_update_channel(midi, channel);
    } else {
        int bend = (second << 7 | first) - BEND_CENTRE;
        set(midi, channel, CHANNEL_BEND, (double)bend / (bend > 0 ? BEND_CENTRE - 1 : BEND_CENTRE));
        voices_update_channel(midi, channel);
    }
}

static bool play_exclusive(const MidiContext *midi, const uint8_t *bytes, size_t size) {
    MidiExclusive message;
    if (!midi_exclusive_parse(&message, bytes, size))
        return false;
    MidiExclusiveType type = message.type;
    if (type == EXCLUSIVE_RESET)
        reset_all(midi);
    else if (type == EXCLUSIVE_LIFT)
        keys_lift(midi, message.lift.channel, message.lift.key, message.lift.strikes_left);
    else if (type == EXCLUSIVE_KEY_TUNING)
        midi_tunings_store(&midi->state->tunings, &message, midi->sender);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        midi_channel_tune(&midi->state->channels[channel], channel, &message, midi->sender);
    if (message.real_time && (type == EXCLUSIVE_KEY_TUNING || type == EXCLUSIVE_OCTAVE_TUNING))
        voices_retune(midi);
    for (int channel = 0;
         (type == EXCLUSIVE_MASTER_FINE || type == EXCLUSIVE_MASTER_COARSE) && channel < MIDI_CHANNELS;
         channel++)
        voices_update_channel(midi, channel);
    return true;
}

// ---- The engine's side

static bool receive(MidiRouter *base, Engine *engine, MidiSender sender, const uint8_t *bytes, size_t size) {
    const Router *router = (const Router *)base;
    MidiContext midi = follow_setup(router, engine, sender);
    RouterState *state = midi.state;
    MidiAssembly message =
        midi_assemble(sender == MIDI_FROM_PORT ? &state->port_pieces : &state->command_pieces, bytes, size);
    int status = message.bytes ? message.bytes[0] : 0;
    if (midi_sender_is_live(sender) && (status == MIDI_ACTIVE_SENSING || state->patience[sender] > 0))
        state->patience[sender] = status == MIDI_RESET ? 0 : ACTIVE_SENSING_SECONDS;
    if (midi_is_channel_status(status))
        play_channel_message(router, &midi, status, message.bytes[1],
                             message.size > 2 ? message.bytes[2] : 0);
    else if (status == MIDI_RESET)
        reset_all(&midi);
    else if (status == MIDI_EXCLUSIVE)
        message.broken |= !play_exclusive(&midi, message.bytes, message.size);
    return !message.broken;
}

static void pass_time(MidiRouter *base, Engine *engine, double seconds) {
    const Router *router = (const Router *)base;
    RouterState *state = router->context.state;
    for (int sender = 0; sender < MIDI_FROM_PLAYBACK; sender++) {
        if (state->patience[sender] <= 0 || (state->patience[sender] -= seconds) > 0)
            continue;
        MidiContext midi = follow_setup(router, engine, sender);
        keys_lift_all(&midi, ALL_CHANNELS, true);
        for (int channel = 0; channel < MIDI_CHANNELS; channel++)
            midi_channel_abandon(&state->channels[channel], sender);
        follow_reset(&midi);
    }
}

static void succeed(MidiRouter *base, Engine *engine) {
    follow_setup((const Router *)base, engine, MIDI_FROM_COMMAND);
}

// A panic stops the scores too, which then have no chance to undo their settings.
static void forget_notes(MidiRouter *base) {
    RouterState *state = ((Router *)base)->context.state;
    state->held_count = 0;
    state->command_pieces.size = 0;
    midi_tunings_undo(&state->tunings, MIDI_FROM_ANY_PLAYBACK);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++) {
        midi_channel_undo(&state->channels[channel], MIDI_FROM_ANY_PLAYBACK);
        midi_channel_reset(&state->channels[channel], CHANNEL_CONTROLLER_COUNT, MIDI_FROM_COMMAND);
    }
}

Router *router_create(const MidiSetup *setup, RouterState *state, bool learning) {
    size_t routes_size = sizeof(MidiRoute) * setup->route_count;
    size_t controls_size = sizeof(MidiControl) * setup->control_count;
    Router *router = memory_resident(sizeof *router + routes_size + controls_size);
    if (!router)
        return NULL;
    char *store = (char *)(router + 1);
    *router = (Router){
        .base = {{0}, receive, pass_time, succeed, forget_notes},
        .context = {.state = state,
                    .routes = memcpy(store, setup->routes, routes_size),
                    .controls = memcpy(store + routes_size, setup->controls, controls_size),
                    .route_count = setup->route_count,
                    .control_count = setup->control_count},
        .learning = learning,
        .zones = setup->mpe,
        .bend_range = setup->bend_range,
    };
    return router;
}
