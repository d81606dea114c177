// What belfryd's command line asks for. For the main thread.
#pragma once

#include "server/network/network.h"

#include <limits.h>

typedef struct {
    DriverPlan plan;
    DriverOptions driver;
    int threads;
    const char *profiles, *state, *scene, *scl, *kbm; // each may be NULL
    Address host;
    int osc_port, http_port;
    bool no_zeroconf;
    NetworkConfig network;
    char *token;
    char editor_folder[PATH_MAX];
} Settings;

// It ends the process after --help, --version or wrong usage, and is false if the token cannot be read.
bool settings_read(Settings *settings, int argc, char **argv, Error *error);

void settings_free(Settings *settings);
