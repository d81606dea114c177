#include "server/midi/router.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"
#include "server/midi/voicing.h"

#include <stdlib.h>
#include <string.h>

#define SOFT_VELOCITY 0.6
#define NOTE_ID_TAG 0x4D49444900000000U // keeps these ids apart from those that commands give

enum { ANY_KEY = -1, BEND_CENTRE = 8192 };

// One message, as it is being played.
typedef struct {
    const Router *router;
    Performance *performance;
    Engine *engine;
    int channel;
    MidiChannel *state;
} Play;

static Play play_on(const Router *router, Engine *engine, int channel) {
    return (Play){router, router->performance, engine, channel, &router->performance->channels[channel]};
}

static bool reaches(const Play *play, const HeldNote *note) {
    return performance_reaches(play->performance, play->channel, note->channel);
}

// ---- Notes and pedals

// Releases the notes that no key or pedal holds. Every note ends here, which is why none can stick.
static void release_loose_notes(const Play *play) {
    Performance *performance = play->performance;
    int kept = 0;
    for (int i = 0; i < performance->note_count; i++) {
        HeldNote note = performance->notes[i];
        const MidiChannel *own = &performance->channels[note.channel];
        const MidiChannel *zone = &performance->channels[performance_leader(performance, note.channel)];
        note.latched &= own->sostenuto || zone->sostenuto;
        if (note.down || note.latched || own->sustain || zone->sustain)
            performance->notes[kept++] = note;
        else
            voicing_release(play->engine, &note);
    }
    performance->note_count = kept;
}

static void press_key(const Play *play, int key, int velocity) {
    Performance *performance = play->performance;
    if (performance->note_count == MAX_HELD_NOTES) {
        voicing_release(play->engine, &performance->notes[0]);
        memmove(performance->notes, performance->notes + 1, sizeof(HeldNote) * --performance->note_count);
    }
    HeldNote note = {NOTE_ID_TAG + ++performance->notes_played, play->channel, key, .down = true};
    // As on a piano, a key has one damper for all its strikes. In MPE each note is a finger of its own.
    int leader = performance_leader(performance, play->channel);
    for (HeldNote *old = performance->notes; old < performance->notes + performance->note_count; old++)
        if (old->channel == note.channel && old->key == key && leader == play->channel) {
            old->down = true;
            note.latched |= old->latched;
        }
    performance->notes[performance->note_count++] = note;
    bool soft = play->state->soft || performance->channels[leader].soft;
    voicing_start(play->router, play->engine, &note, (soft ? SOFT_VELOCITY : 1) * velocity / MIDI_TOP);
}

static void lift_keys(const Play *play, int key) {
    Performance *performance = play->performance;
    for (HeldNote *note = performance->notes; note < performance->notes + performance->note_count; note++)
        if (key == ANY_KEY ? reaches(play, note) : note->channel == play->channel && note->key == key)
            note->down = false;
    release_loose_notes(play);
}

static void press_on_key(const Play *play, int key, int pressure) {
    Performance *performance = play->performance;
    for (HeldNote *note = performance->notes; note < performance->notes + performance->note_count; note++)
        if (note->channel == play->channel && note->key == key && note->down) {
            note->pressure = pressure;
            voicing_update_note(play->router, play->engine, note);
        }
}

static void move_pedal(const Play *play, int controller, bool down) {
    Performance *performance = play->performance;
    MidiChannel *state = play->state;
    if (controller == CC_SOSTENUTO && down && !state->sostenuto)
        for (HeldNote *note = performance->notes; note < performance->notes + performance->note_count; note++)
            note->latched |= reaches(play, note);
    *(controller == CC_SUSTAIN     ? &state->sustain
      : controller == CC_SOSTENUTO ? &state->sostenuto
                                   : &state->soft) = down;
    release_loose_notes(play);
}

// ---- Resets and zones

static void reset_channel(const Play *play) {
    Performance *performance = play->performance;
    bool timbre_moved = play->state->timbre_moved;
    midi_channel_reset(play->state);
    play->state->timbre_moved = timbre_moved; // so that its voices return to the centre
    for (HeldNote *note = performance->notes; note < performance->notes + performance->note_count; note++)
        note->down &= note->channel != play->channel;
    release_loose_notes(play);
}

static void reset_controllers(const Play *play) {
    Performance *performance = play->performance;
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        if (performance_reaches(performance, play->channel, channel))
            midi_channel_reset_controllers(&performance->channels[channel]);
    for (HeldNote *note = performance->notes; note < performance->notes + performance->note_count; note++)
        if (reaches(play, note))
            note->pressure = 0;
    release_loose_notes(play);
    voicing_update_channel(play->router, play->engine, play->channel);
}

static void cut_sound(const Play *play) {
    lift_keys(play, ANY_KEY);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        if (performance_reaches(play->performance, play->channel, channel))
            voicing_cut(play->engine, channel);
}

// A channel that enters or leaves a zone starts afresh.
static void set_zones(const Router *router, Engine *engine, MpeZones zones) {
    Performance *performance = router->performance;
    int leaders[MIDI_CHANNELS];
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        leaders[channel] = performance_leader(performance, channel);
    performance->zones = zones;
    for (int channel = 0; channel < MIDI_CHANNELS; channel++) {
        Play play = play_on(router, engine, channel);
        if (leaders[channel] != performance_leader(performance, channel))
            reset_channel(&play);
    }
}

// What a controller has set stays until the setup asks for something new.
static void follow_setup(const Router *router, Engine *engine) {
    Performance *performance = router->performance;
    if (router->zones.lower != performance->asked_zones.lower ||
        router->zones.upper != performance->asked_zones.upper) {
        performance->asked_zones = router->zones;
        set_zones(router, engine, router->zones);
    }
    if (router->bend_range == performance->bend_range)
        return;
    performance->bend_range = router->bend_range;
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        if (performance_leader(performance, channel) == channel)
            performance->channels[channel].bend_range = NAN;
}

// ---- Controllers

static void report(const Play *play, int type, int first, int second) {
    engine_report_midi(play->engine,
                       (MidiMessage){{type | play->channel, first, second}, midi_message_size(type)});
}

// The members of a zone share one range.
static void set_bend_range(const Play *play, double range) {
    Performance *performance = play->performance;
    int leader = performance_leader(performance, play->channel);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++) {
        bool fellow = leader != play->channel && channel != leader &&
                      performance_leader(performance, channel) == leader;
        if (channel == play->channel || fellow) {
            performance->channels[channel].bend_range = fmin(range, MAX_BEND_RANGE);
            voicing_update_channel(play->router, play->engine, channel);
        }
    }
}

static void enter_data(const Play *play, bool fine, int value) {
    const MidiChannel *state = play->state;
    bool upper = play->channel == MIDI_CHANNELS - 1;
    if (state->parameter == RPN_BEND_RANGE && !(fine && isnan(state->bend_range)))
        set_bend_range(play, fine ? floor(state->bend_range) + fmin(value, 99) / 100 : value);
    if (state->parameter == RPN_MPE_ZONE && !fine && (upper || play->channel == 0)) {
        set_zones(play->router, play->engine, mpe_zones_with(play->performance->zones, upper, value));
        report(play, MIDI_CONTROL, CC_DATA, value);
    }
}

static void change_mode(const Play *play, int controller, int value) {
    MidiChannel *state = play->state;
    if (controller == CC_RPN)
        state->parameter = value << 7 | (state->parameter & MIDI_TOP);
    else if (controller == CC_RPN_FINE)
        state->parameter = (state->parameter & ~MIDI_TOP) | value;
    else if (controller == CC_NRPN || controller == CC_NRPN_FINE)
        state->parameter = RPN_NONE;
    else if (controller == CC_DATA || controller == CC_DATA + CC_FINE)
        enter_data(play, controller != CC_DATA, value);
    else if (controller == CC_ALL_SOUND_OFF)
        cut_sound(play);
    else if (controller == CC_RESET_CONTROLLERS)
        reset_controllers(play);
    else if (controller >= CC_ALL_NOTES_OFF)
        lift_keys(play, ANY_KEY);
}

static bool move_mapped(const Play *play, int controller, int value) {
    play->state->controllers[controller] = value;
    if (voicing_control(play->router, play->engine, play->channel, controller, value << 7))
        return true;
    int coarse = controller - CC_FINE;
    return coarse >= 0 && coarse < CC_FINE &&
           voicing_control(play->router, play->engine, play->channel, coarse,
                           play->state->controllers[coarse] << 7 | value);
}

static void turn_knob(const Play *play, int controller, int value) {
    MidiChannel *state = play->state;
    bool under_finger =
        controller == CC_TIMBRE && performance_leader(play->performance, play->channel) != play->channel;
    if (play->router->learning && !under_finger)
        report(play, MIDI_CONTROL, controller, value);
    bool mapped = !under_finger && move_mapped(play, controller, value);
    // A pedal that was mapped while it was down must still come up.
    if (controller == CC_SUSTAIN || controller == CC_SOSTENUTO || controller == CC_SOFT)
        move_pedal(play, controller, !mapped && value >= MIDI_CENTRE);
    uint8_t *field = controller == CC_VOLUME       ? &state->volume
                     : controller == CC_EXPRESSION ? &state->expression
                     : controller == CC_PAN        ? &state->pan
                     : controller == CC_TIMBRE     ? &state->timbre
                                                   : NULL;
    if (mapped || !field)
        return;
    *field = value;
    if (controller == CC_TIMBRE) {
        state->timbre_moved = true;
        voicing_control(play->router, play->engine, play->channel, SOURCE_TIMBRE, value << 7);
    }
    voicing_update_channel(play->router, play->engine, play->channel);
}

// ---- The engine's side

static void play_message(const Play *play, int type, int first, int second) {
    if (type == MIDI_NOTE_ON && second > 0) {
        press_key(play, first, second);
    } else if (type == MIDI_NOTE_ON || type == MIDI_NOTE_OFF) {
        lift_keys(play, first);
    } else if (type == MIDI_KEY_PRESSURE) {
        press_on_key(play, first, second);
    } else if (type == MIDI_CONTROL) {
        (midi_is_knob(first) ? turn_knob : change_mode)(play, first, second);
    } else if (type == MIDI_PROGRAM) {
        report(play, type, first, 0);
    } else if (type == MIDI_PRESSURE) {
        play->state->pressure = first;
        voicing_control(play->router, play->engine, play->channel, SOURCE_PRESSURE, first << 7);
        voicing_update_channel(play->router, play->engine, play->channel);
    } else {
        int bend = (second << 7 | first) - BEND_CENTRE;
        play->state->bend = (double)bend / (bend > 0 ? BEND_CENTRE - 1 : BEND_CENTRE);
        voicing_update_channel(play->router, play->engine, play->channel);
    }
}

static bool receive(MidiRouter *base, Engine *engine, const uint8_t *bytes, size_t size) {
    const Router *router = (const Router *)base;
    if (!midi_is_whole(bytes, size))
        return false;
    follow_setup(router, engine);
    if (midi_is_channel_status(bytes[0])) {
        Play play = play_on(router, engine, midi_channel(bytes[0]));
        play_message(&play, midi_type(bytes[0]), bytes[1], size > 2 ? bytes[2] : 0);
    }
    for (int channel = 0; bytes[0] == MIDI_RESET && channel < MIDI_CHANNELS; channel++) {
        Play play = play_on(router, engine, channel);
        reset_channel(&play);
    }
    return true;
}

static void succeed(MidiRouter *base, MidiRouter *old, Engine *engine) {
    (void)old; // the two share their performance
    follow_setup((const Router *)base, engine);
}

static void forget_notes(MidiRouter *base) {
    Performance *performance = ((Router *)base)->performance;
    performance->note_count = 0;
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        midi_channel_reset_controllers(&performance->channels[channel]);
}

static void destroy(Resource *resource) {
    free(resource);
}

Router *router_create(const MidiSetup *setup, Performance *performance, bool learning) {
    size_t routes_size = sizeof(MidiRoute) * setup->route_count;
    size_t controls_size = sizeof(MidiControl) * setup->control_count;
    Router *router = memory_resident(sizeof *router + routes_size + controls_size);
    if (!router)
        return NULL;
    char *store = (char *)(router + 1);
    *router = (Router){
        .base = {.resource = {.destroy = destroy},
                 .receive = receive,
                 .succeed = succeed,
                 .reset = forget_notes},
        .performance = performance,
        .learning = learning,
        .zones = setup->mpe,
        .bend_range = setup->bend_range,
        .routes = memcpy(store, setup->routes, routes_size),
        .controls = memcpy(store + routes_size, setup->controls, controls_size),
        .route_count = setup->route_count,
        .control_count = setup->control_count,
    };
    return router;
}
