#include "protocol/midi/edit.h"

#include "protocol/text/names.h"

#include <string.h>

enum { ANY_CHANNEL = -1 };

static void drop_routes(MidiSetup *setup, const char *pool, int channel) {
    int kept = 0;
    for (const MidiRoute *route = setup->routes; route < setup->routes + setup->route_count; route++)
        if ((pool && !names_equal(route->pool.text, pool)) ||
            (channel != ANY_CHANNEL && route->channel != channel))
            setup->routes[kept++] = *route;
    setup->route_count = kept;
}

bool midi_setup_add_route(MidiSetup *setup, const MidiRoute *route, Error *error) {
    drop_routes(setup, route->pool.text, route->channel);
    if (setup->route_count == MAX_MIDI_ROUTES)
        return fail_as(error, ERROR_LIMIT, "there can be %d routes at most", MAX_MIDI_ROUTES);
    setup->routes[setup->route_count++] = *route;
    return true;
}

void midi_setup_remove_routes(MidiSetup *setup, const char *pool) {
    drop_routes(setup, pool, ANY_CHANNEL);
}

typedef bool ControlMatch(const MidiControl *old, const MidiControl *given);

static bool same_target(const MidiControl *old, const MidiControl *given) {
    return names_equal(old->pool.text, given->pool.text) && strcmp(old->param, given->param) == 0;
}

static bool same_link(const MidiControl *old, const MidiControl *given) {
    return same_target(old, given) && old->source == given->source && old->channel == given->channel;
}

static bool knob_on_target(const MidiControl *old, const MidiControl *given) {
    return same_target(old, given) && old->source < SOURCE_PRESSURE;
}

static void drop_controls(MidiSetup *setup, const MidiControl *given, ControlMatch *matches) {
    int kept = 0;
    for (int i = 0; given && i < setup->control_count; i++)
        if (!matches(&setup->controls[i], given))
            setup->controls[kept++] = setup->controls[i];
    setup->control_count = kept;
}

static bool put_control(MidiSetup *setup, const MidiControl *control, ControlMatch *replaces, Error *error) {
    drop_controls(setup, control, replaces);
    if (setup->control_count == MAX_MIDI_CONTROLS)
        return fail_as(error, ERROR_LIMIT, "there can be %d controls at most", MAX_MIDI_CONTROLS);
    setup->controls[setup->control_count++] = *control;
    return true;
}

bool midi_setup_add_control(MidiSetup *setup, const MidiControl *control, Error *error) {
    return put_control(setup, control, same_link, error);
}

bool midi_setup_learn_control(MidiSetup *setup, const MidiControl *control, Error *error) {
    return put_control(setup, control, knob_on_target, error);
}

void midi_setup_remove_controls(MidiSetup *setup, const MidiControl *like) {
    drop_controls(setup, like, same_target);
}
