// belfryd: joins a driver, a session and the network, and runs the control thread's loop.
#include "dsp/simd/simd.h"
#include "server/daemon/settings.h"
#include "server/daemon/supervisor.h"
#include "server/network/zeroconf.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { EXIT_DEADLINE_SECONDS = 10 };

static const double STALL_SECONDS = 2; // with no audio cycle, before /health says so
static const double RATE_RETRY_SECONDS = 5;
static const double FADE_SECONDS = 0.06; // of audio: the 50 ms of a /panic, and a margin
static const double LONGEST_FADE_WAIT = 1;

typedef struct {
    Settings settings;
    Sockets sockets;
    Driver *driver;
    Session *session;
    Network *network;
    Zeroconf *zeroconf;
    Supervisor supervisor;
    uint64_t cycles;
    double last_progress, next_rate_try;
} Daemon;

static volatile sig_atomic_t stopping;

static void give_up(int signal) {
    (void)signal;
    static const char LINE[] = "belfryd: could not stop in time, and ends now\n";
    ssize_t written = write(STDERR_FILENO, LINE, sizeof LINE - 1);
    (void)written;
    _exit(EXIT_FAILURE);
}

static void ask_to_stop(int signal) {
    (void)signal;
    if (!stopping)
        alarm(EXIT_DEADLINE_SECONDS);
    stopping = true;
}

// Handlers, and not a signalfd: some LAPACKs start threads before main, which no mask of ours would reach.
static void catch_signals(void) {
    struct sigaction stop = {.sa_handler = ask_to_stop, .sa_flags = SA_RESTART}, hangup;
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGINT, &stop, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) // unless under nohup
        sigaction(SIGHUP, &stop, NULL);
    signal(SIGALRM, give_up);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static bool open_session(Daemon *daemon, Error *error) {
    const Settings *settings = &daemon->settings;
    SceneConfig config = {
        .engine = {.rate = driver_status(daemon->driver).rate,
                   .channels = settings->driver.channels,
                   .threads = settings->threads},
        .profiles = settings->profiles,
    };
    Session *session = daemon->session = session_create(&config, error);
    if (!session)
        return false;
    driver_attach(daemon->driver, session_engine(session));
    bool restored = false;
    if (settings->state && !scene_keep_state(session_scene(session), settings->state, &restored, error))
        return false;
    if (restored && settings->scene)
        log_line("carrying on from the state in %s, and not from the scene \"%s\"", settings->state,
                 settings->scene);
    return (restored || !settings->scene || scene_load(session_scene(session), settings->scene, error)) &&
           tuning_load_files(&session_scene(session)->tuning, settings->scl, settings->kbm, error);
}

static bool start(Daemon *daemon, Error *error) {
    daemon->driver = driver_open(&daemon->settings.plan, &daemon->settings.driver, error);
    if (!daemon->driver || !open_session(daemon, error))
        return false;
    daemon->network = network_open(&daemon->settings.network, &daemon->sockets, daemon->session, error);
    daemon->last_progress = clock_steady();
    return daemon->network;
}

static double engine_rate(Daemon *daemon) {
    return engine_config(session_engine(daemon->session))->rate;
}

static void follow_rate(Daemon *daemon, double rate, double now) {
    if (rate == engine_rate(daemon) || now < daemon->next_rate_try)
        return;
    Error error;
    driver_attach(daemon->driver, NULL);
    if (!session_set_rate(daemon->session, rate, &error)) {
        log_lasting("cannot play at %g Hz: %s", rate, error.message);
        daemon->next_rate_try = now + RATE_RETRY_SECONDS;
    }
    driver_attach(daemon->driver, session_engine(daemon->session));
}

static void tick(Daemon *daemon) {
    double now = clock_steady();
    DriverStatus status = driver_status(daemon->driver);
    follow_rate(daemon, status.rate, now);
    if (status.cycles != daemon->cycles && status.rate == engine_rate(daemon)) {
        daemon->last_progress = now;
        supervisor_feed(&daemon->supervisor, now);
    }
    daemon->cycles = status.cycles;
    session_tick(daemon->session, &status);
    network_tick(daemon->network, now - daemon->last_progress < STALL_SECONDS);
}

static void announce(Daemon *daemon) {
    Address page = daemon->sockets.http_address;
    int http_port = address_port(&page);
    if (address_is_wildcard(&page))
        page.v4 = (struct sockaddr_in){AF_INET, htons(http_port), {htonl(INADDR_LOOPBACK)}, {0}};
    char text[ADDRESS_TEXT_SIZE];
    DriverStatus status = driver_status(daemon->driver);
    printf("belfryd ready: http://%s/ osc=%d http=%d driver=%s rate=%g\n", address_text(&page, text),
           address_port(&daemon->sockets.osc_address), http_port, status.name, status.rate);
    fflush(stdout);
    supervisor_tell(&daemon->supervisor, "READY=1");
    if (!daemon->settings.no_zeroconf)
        daemon->zeroconf = zeroconf_start(daemon->settings.network.name, &daemon->sockets.osc_address,
                                          &daemon->sockets.http_address);
}

static void serve(Daemon *daemon) {
    double next_tick = INFINITY;
    while (!stopping) {
        next_tick = fmin(next_tick, clock_steady() + session_tick_interval(daemon->session));
        network_serve(daemon->network, next_tick);
        if (clock_steady() >= next_tick) {
            tick(daemon);
            next_tick = INFINITY;
        }
    }
}

// Counts frames, since a long period or a busy machine may stretch the fade.
static void fade_out(Daemon *daemon) {
    Engine *engine = session_engine(daemon->session);
    engine_panic(engine);
    double frames = FADE_SECONDS * engine_rate(daemon) + 3 * driver_status(daemon->driver).period;
    uint64_t end = engine_status(engine).frame + (uint64_t)frames;
    for (double limit = clock_steady() + LONGEST_FADE_WAIT;
         engine_status(engine).frame < end && clock_steady() < limit;)
        usleep(5000);
}

// The session saves its state before the driver closes, which a frozen JACK server can hold up.
static void stop(Daemon *daemon) {
    if (daemon->session) {
        driver_attach(daemon->driver, NULL);
        session_destroy(daemon->session);
    }
    zeroconf_stop(daemon->zeroconf);
    network_close(daemon->network);
    sockets_close(&daemon->sockets);
    driver_close(daemon->driver);
}

static bool run(Daemon *daemon, Error *error) {
    const Settings *settings = &daemon->settings;
    if (!simd_init(error) ||
        !sockets_open(&daemon->sockets, settings->host, settings->osc_port, settings->http_port, error))
        return false;
    supervisor_open(&daemon->supervisor);
    bool started = start(daemon, error);
    if (started) {
        tick(daemon);
        announce(daemon);
        serve(daemon);
        supervisor_tell(&daemon->supervisor, "STOPPING=1");
        fade_out(daemon);
    }
    stop(daemon);
    supervisor_close(&daemon->supervisor);
    return started;
}

int main(int argc, char **argv) {
    log_set_program("belfryd");
    catch_signals();
    Daemon daemon = {0};
    Error error;
    bool done = settings_read(&daemon.settings, argc, argv, &error) && run(&daemon, &error);
    if (!done)
        fprintf(stderr, "belfryd: %s\n", error.message);
    settings_free(&daemon.settings);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
