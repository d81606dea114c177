#include "server/daemon/settings.h"

#include "dsp/base/units.h"
#include "server/drivers/plan.h"
#include "server/network/web/guard.h"
#include "server/store/data_folder.h"
#include "server/store/files.h"
#include "server/system/log.h"
#include "server/system/options.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_TOKEN_FILE = 4096, SAFE_TOKEN_BYTES = 16 };

// Flags that need more work before they are settings.
typedef struct {
    const char *driver, *listen, *token_file, *allow;
    bool no_connect;
} Words;

static void check_access(const Usage *usage, const Words *words, Settings *settings) {
    NetworkConfig *network = &settings->network;
    Error error;
    if (!address_resolve(words->listen, 0, &settings->host, &error))
        options_refuse(usage, "--listen: %s", error.message);
    if (words->allow && !address_ranges_parse(words->allow, &network->allowed, &error))
        options_refuse(usage, "--allow: %s", error.message);
    if (network->public_hosts && !guard_check_hosts(network->public_hosts, &error))
        options_refuse(usage, "--public-host: %s", error.message);
    if (!words->token_file && (network->public_hosts || !address_is_loopback(&settings->host)))
        options_refuse(usage,
                       "%s lets other machines reach the editor, so it needs --token-file. To make one:\n"
                       "  (umask 077; head -c 24 /dev/urandom | base64 > token)",
                       network->public_hosts ? "--public-host" : "--listen beyond loopback");
}

static bool read_token(const char *path, Settings *settings, Error *error) {
    size_t size;
    char *bytes = file_read(path, MAX_TOKEN_FILE, &size, error);
    if (!bytes)
        return false;
    settings->token = guard_read_token(bytes, size, error);
    settings->network.token = settings->token;
    free(bytes);
    if (!settings->token)
        return fail_at(error, "%s", path);
    if (strlen(settings->token) < SAFE_TOKEN_BYTES)
        log_line("%s: a token of under %d characters can be guessed", path, SAFE_TOKEN_BYTES);
    return true;
}

bool settings_read(Settings *settings, int argc, char **argv, Error *error) {
    *settings = (Settings){
        .driver = {.name = "belfry", .channels = 2, .inputs = 2},
        .threads = 1,
        .osc_port = DEFAULT_OSC_PORT,
        .http_port = DEFAULT_HTTP_PORT,
    };
    Words words = {.driver = "auto", .listen = "127.0.0.1"};
    DriverOptions *driver = &settings->driver;
    NetworkConfig *network = &settings->network;
    const Option options[] = {
        {"driver", "NAME", "jack, pipewire, alsa, clock, or auto: the first of those that works (auto)",
         .text = &words.driver},
        {"device", "NAME", "of PipeWire or ALSA, if not the default one", .text = &driver->device},
        {"jack-server", "NAME", "play through this JACK server alone", .text = &driver->jack_server},
        {"name", "NAME", "of its ports, in OSCQuery and Zeroconf (belfry)", .text = &driver->name},
        {"channels", "N", "outputs (2)", .whole = &driver->channels, .min = 1, .max = MAX_CHANNELS},
        {"inputs", "N", "audio inputs (2)", .whole = &driver->inputs, .max = MAX_CHANNELS},
        {"no-connect", NULL, "leave the outputs unconnected, on JACK or PipeWire", .flag = &words.no_connect},
        {"threads", "N", "that render voices (1)", .whole = &settings->threads, .min = 1, .max = MAX_THREADS},
        {"profiles", "DIR", "your profiles and scenes (in the XDG data folder)", .text = &settings->profiles},
        {"scene", "FILE", "start with this scene: a file, or a stored name", .text = &settings->scene},
        {"state", "DIR", "keep the current scene here, and start from it", .text = &settings->state},
        {"scl", "FILE", "tune by this Scala scale", .text = &settings->scl},
        {"kbm", "FILE", "and by this keyboard mapping", .text = &settings->kbm},
        {"listen", "ADDRESS", "to listen on; 0.0.0.0 or :: for all (127.0.0.1)", .text = &words.listen},
        {"osc-port", "PORT", "UDP and TCP; 0 picks one (7770)", .whole = &settings->osc_port, .max = 65535},
        {"http-port", "PORT", "editor and API; 0 picks one (7780)", .whole = &settings->http_port,
         .max = 65535},
        {"token-file", "FILE", "the editor and API need the token in it", .text = &words.token_file},
        {"allow", "RANGES", "admit only these other hosts: 10.0.0.0/24,...", .text = &words.allow},
        {"allow-osc-writes", NULL, "let OSC from other hosts write and delete files",
         .flag = &network->remote_writes},
        {"no-zeroconf", NULL, "do not announce it when it listens beyond loopback",
         .flag = &settings->no_zeroconf},
        {"public-host", "NAMES", "further host names, such as a reverse proxy's",
         .text = &network->public_hosts},
    };
    const Usage usage = {
        .program = "belfryd",
        .operands = "",
        .about = "Play bells, strings and voices, as told over OSC, MIDI and a WebSocket.",
        .options = options,
        .option_count = COUNT_OF(options),
    };
    options_read(&usage, argc, argv);
    if (!driver_plan(words.driver, driver, &settings->plan, error))
        options_refuse(&usage, "%s", error->message);
    driver->connect = !words.no_connect;
    if (!*driver->name)
        options_refuse(&usage, "--name is empty");
    check_access(&usage, &words, settings);
    data_folder_shipped(settings->editor_folder, "web");
    network->editor_folder = settings->editor_folder;
    network->name = driver->name;
    return !words.token_file || read_token(words.token_file, settings, error);
}

void settings_free(Settings *settings) {
    free(settings->token);
}
