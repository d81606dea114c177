#include "server/drivers/plan.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// NULL where the library was missing when this was configured.
#ifdef HAVE_PIPEWIRE
static const Backend *const PIPEWIRE = &pipewire_backend;
#else
static const Backend *const PIPEWIRE = NULL;
#endif
#ifdef HAVE_ALSA
static const Backend *const ALSA = &alsa_backend;
#else
static const Backend *const ALSA = NULL;
#endif

static bool is_installed(const char *program) {
    const char *folders = getenv("PATH");
    for (const char *at = folders ? folders : "/usr/local/bin:/usr/bin"; *at; at += *at == ':') {
        int length = (int)strcspn(at, ":");
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s/%s", length, at, program);
        if (access(path, X_OK) == 0)
            return true;
        at += length;
    }
    return false;
}

static void add(DriverPlan *plan, const Backend *backend) {
    if (backend)
        plan->backends[plan->count++] = backend;
}

static void add_automatic(DriverPlan *plan, DriverOptions *options) {
    add(plan, &jack_backend);
    if (options->jack_server)
        return;
    add(plan, PIPEWIRE);
    // A JACK server that starts later must find its card free.
    if (ALSA && !is_installed("jackd") && !is_installed("jackdbus")) {
        add(plan, ALSA);
        options->needs_device = true;
    }
}

static bool add_named(DriverPlan *plan, const char *choice, Error *error) {
    const struct {
        const char *name;
        const Backend *backend;
    } known[] = {{"jack", &jack_backend}, {"pipewire", PIPEWIRE}, {"alsa", ALSA}};
    for (int i = 0; i < COUNT_OF(known); i++)
        if (strcmp(choice, known[i].name) == 0) {
            add(plan, known[i].backend);
            plan->first_must_open = true;
            return known[i].backend || fail(error, "--driver: this belfryd was built without %s", choice);
        }
    return fail(error, "--driver: \"%s\" is not auto, jack, pipewire, alsa or clock", choice);
}

bool driver_plan(const char *choice, DriverOptions *options, DriverPlan *plan, Error *error) {
    *plan = (DriverPlan){0};
    if (strcmp(choice, "auto") == 0)
        add_automatic(plan, options);
    else if (strcmp(choice, "clock") != 0 && !add_named(plan, choice, error))
        return false;
    if (options->device && (plan->count == 0 || plan->backends[plan->count - 1] == &jack_backend))
        return fail(error, "--device names a device of PipeWire or ALSA, and neither is used here");
    add(plan, &clock_backend);
    return true;
}
