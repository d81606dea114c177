#include "server/scene/routes.h"

#include "protocol/midi/edit.h"

#include <string.h>

static bool send_setup(Routes *routes, const MidiSetup *setup, bool learning, When when, Error *error) {
    Router *router = router_create(setup, &routes->playing, learning);
    if (!router)
        return fail_memory(error);
    return scene_send(routes->context,
                      &(Event){EVENT_MIDI_SETUP, .when = when, .resource = &router->base.resource}) ||
           fail_as(error, ERROR_LIMIT, "the engine's queue is full");
}

MidiSetup *routes_edit(Routes *routes) {
    routes->draft = routes->setup;
    return &routes->draft;
}

bool routes_commit(Routes *routes, bool learning, When when, Error *error) {
    if (!send_setup(routes, &routes->draft, learning, when, error))
        return false;
    routes->setup = routes->draft;
    routes->learning = learning;
    scene_changed(routes->context, "/midi/changed");
    return true;
}

void routes_load(Routes *routes, const MidiSetup *setup, When when) {
    routes->draft = *setup;
    for (int i = 0; i < MIDI_VALUES; i++)
        if (!*setup->programs[i])
            memcpy(routes->draft.programs[i], routes->setup.programs[i], sizeof setup->programs[i]);
    Error error;
    if (!routes_commit(routes, routes->learning, when, &error))
        scene_warn(routes->context, error.message);
}

bool routes_restore(Routes *routes, Error *error) {
    router_state_init(&routes->playing);
    return send_setup(routes, &routes->setup, routes->learning, NOW, error);
}

static bool take_controller(Routes *routes, MidiMessage message, Error *error) {
    int channel = midi_channel(message.bytes[0]);
    if (message.bytes[1] == CC_DATA) {
        routes_edit(routes)->mpe = mpe_zones_with(routes->setup.mpe, channel > 0, message.bytes[2]);
        return routes_commit(routes, routes->learning, NOW, error);
    }
    routes->pending.source = message.bytes[1];
    routes->pending.channel = mpe_leader(routes->setup.mpe, channel) + 1;
    return !routes->learning || (midi_setup_learn_control(routes_edit(routes), &routes->pending, error) &&
                                 routes_commit(routes, false, NOW, error));
}

void routes_tick(Routes *routes) {
    Error error;
    for (MidiMessage message; engine_next_midi(routes->context->engine, &message);) {
        if (midi_type(message.bytes[0]) == MIDI_PROGRAM)
            routes->program =
                *routes->setup.programs[message.bytes[1]] ? message.bytes[1] + 1 : routes->program;
        else if (!take_controller(routes, message, &error))
            scene_warn(routes->context, error.message);
    }
}
