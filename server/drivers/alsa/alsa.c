// The ALSA backend: playback on one device, and MIDI from the sequencer.
#include "dsp/base/memory.h"
#include "server/drivers/alsa/sequencer.h"
#include "server/drivers/backend.h"
#include "server/drivers/threads.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <sys/resource.h>

enum { WANTED_RATE = 48000, WANTED_PERIOD = 256, PERIODS = 3, MAX_PERIOD = 8192 };
enum { WANTED_PRIORITY = 70, WAIT_MILLISECONDS = 100 };

#define ABANDON_SECONDS 2.0 // of a card that takes no sound, after which it is opened anew

typedef struct {
    Device *device;
    snd_pcm_t *pcm;
    snd_pcm_uframes_t period, buffer;
    Sequencer sequencer; // outlasts the card, so that its connections do
    pthread_t thread;
    bool started;
    atomic_bool stopping, failed;

    // The audio thread's own, with room for a period.
    float *outputs[MAX_CHANNELS];
    float *interleaved;
} Alsa;

// A limit below the wish is what the user's group was given.
static void promote(void *state, int priority) {
    (void)state;
    struct rlimit limit;
    struct sched_param param = {priority};
    if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &param) == 0 ||
        getrlimit(RLIMIT_RTPRIO, &limit) != 0 || limit.rlim_cur >= (rlim_t)priority)
        return;
    param.sched_priority = (int)limit.rlim_cur;
    pthread_setschedparam(pthread_self(), SCHED_FIFO, &param);
}

// ---- The audio thread. Functions that give an int give ALSA's negative code on failure.

// Starts the card with a full buffer of silence, so that the engine is asked for one period at a time.
static int restart(Alsa *alsa) {
    memset(alsa->interleaved, 0, sizeof(float) * alsa->period * alsa->device->channels);
    snd_pcm_sframes_t result = snd_pcm_prepare(alsa->pcm);
    for (snd_pcm_uframes_t filled = 0; result >= 0 && filled + alsa->period <= alsa->buffer;
         filled += alsa->period)
        result = snd_pcm_writei(alsa->pcm, alsa->interleaved, alsa->period);
    if (result < 0 && result != -EAGAIN)
        return (int)result;
    return snd_pcm_state(alsa->pcm) == SND_PCM_STATE_PREPARED ? snd_pcm_start(alsa->pcm) : 0;
}

static int play_period(Alsa *alsa, uint32_t frame) {
    Sequencer *sequencer = &alsa->sequencer;
    PeriodStart period = {.frame = frame, .steady = clock_steady()};
    sequencer_read(sequencer);
    Cycle cycle = {.frames = (int)alsa->period,
                   .outputs = alsa->outputs,
                   .midi = sequencer->midi,
                   .midi_count = sequencer->count};
    device_play(alsa->device, &cycle, period, true);
    if (sequencer->sender_lost)
        device_orphan_midi(alsa->device);
    int channels = alsa->device->channels;
    for (int channel = 0; channel < channels; channel++)
        for (int i = 0; i < cycle.frames; i++)
            alsa->interleaved[i * channels + channel] = alsa->outputs[channel][i];
    snd_pcm_sframes_t written = snd_pcm_writei(alsa->pcm, alsa->interleaved, alsa->period);
    return written == -EAGAIN || (written >= 0 && written < cycle.frames) ? -EPIPE : (int)written;
}

// Plays until it is stopped or the card fails. Devices such as "null" and "file" take any amount at once, so
// the system's clock holds the thread back for as long as the device does not.
static int play(Alsa *alsa) {
    double period_seconds = (double)alsa->period / alsa->device->rate;
    double buffer_seconds = (double)alsa->buffer / alsa->device->rate;
    double due = clock_steady() - buffer_seconds;
    double last_start = 0;
    int result = restart(alsa);
    for (uint32_t frame = 0; result >= 0 && !alsa->stopping;) {
        snd_pcm_sframes_t room = snd_pcm_avail_update(alsa->pcm);
        if (room < 0)
            return (int)room;
        if ((snd_pcm_uframes_t)room < alsa->period) {
            result = snd_pcm_wait(alsa->pcm, WAIT_MILLISECONDS);
            due = 0;
            continue;
        }
        due = fmax(due + period_seconds, clock_steady() - 2 * buffer_seconds);
        thread_sleep_until(due);
        double now = clock_steady();
        if (frame > 0 && now - last_start > buffer_seconds + period_seconds)
            device_count_xrun(alsa->device); // a plugin may not tell
        last_start = now;
        result = play_period(alsa, frame);
        frame += alsa->period;
    }
    return result;
}

static void *run(void *context) {
    Alsa *alsa = context;
    promote(alsa, WANTED_PRIORITY);
    int result;
    while (((result = play(alsa)) == -EPIPE || result == -ESTRPIPE) && !alsa->stopping) { // ran dry, or slept
        device_count_xrun(alsa->device);
        alsa->device->map = (TimeMap){0};
        thread_sleep_until(clock_steady() + (double)alsa->period / alsa->device->rate); // it may fail at once
    }
    alsa->failed = true;
    device_wake(alsa->device);
    return NULL;
}

// ---- The thread of its connection

// The library prints several lines for each failed attempt.
static void ignore_message(const char *file, int line, const char *function, int code, const char *format,
                           ...) {
    (void)file, (void)line, (void)function, (void)code, (void)format;
}

// Takes the card's own rate, since the engine can play at that and ALSA resamples poorly.
static int choose_format(Alsa *alsa, snd_pcm_hw_params_t *params, unsigned *rate) {
    snd_pcm_t *pcm = alsa->pcm;
    snd_pcm_uframes_t longest = MAX_PERIOD;
    *rate = WANTED_RATE;
    alsa->period = WANTED_PERIOD;
    int result = snd_pcm_hw_params_any(pcm, params);
    result = result < 0 ? result : snd_pcm_hw_params_set_rate_resample(pcm, params, 0);
    result = result < 0 ? result : snd_pcm_hw_params_set_access(pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED);
    result = result < 0 ? result : snd_pcm_hw_params_set_format(pcm, params, SND_PCM_FORMAT_FLOAT);
    result = result < 0 ? result : snd_pcm_hw_params_set_channels(pcm, params, alsa->device->channels);
    result = result < 0 ? result : snd_pcm_hw_params_set_rate_near(pcm, params, rate, NULL);
    result = result < 0 ? result : snd_pcm_hw_params_set_period_size_max(pcm, params, &longest, NULL);
    result = result < 0 ? result : snd_pcm_hw_params_set_period_size_near(pcm, params, &alsa->period, NULL);
    alsa->buffer = PERIODS * alsa->period;
    result = result < 0 ? result : snd_pcm_hw_params_set_buffer_size_near(pcm, params, &alsa->buffer);
    return result < 0 ? result : snd_pcm_hw_params(pcm, params);
}

// Through "plug", which converts to whatever samples and channels the card has.
static bool open_card(Alsa *alsa, const char *name, Error *error) {
    char plug[512];
    if (strpbrk(name, "'\\") || snprintf(plug, sizeof plug, "plug:'%s'", name) >= (int)sizeof plug)
        return fail(error, "\"%s\" cannot be the name of an ALSA device", name);
    int result = snd_pcm_open(&alsa->pcm, plug, SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK);
    if (result < 0) {
        alsa->pcm = NULL;
        return fail_as(error, result == -EBUSY || result == -EACCES ? ERROR_SYSTEM : ERROR_MISSING,
                       "cannot open the ALSA device \"%s\": %s", name, snd_strerror(result));
    }
    snd_pcm_hw_params_t *params;
    if (snd_pcm_hw_params_malloc(&params) < 0)
        return fail_memory(error);
    unsigned rate;
    result = choose_format(alsa, params, &rate);
    snd_pcm_hw_params_free(params);
    if (result < 0)
        return fail_as(error, ERROR_SYSTEM, "the ALSA device \"%s\" cannot play %d channels: %s", name,
                       alsa->device->channels, snd_strerror(result));
    alsa->device->period = (int)alsa->period;
    return device_set_rate(alsa->device, rate) || fail_rate(error, name, rate);
}

static bool open_alsa(void *state, Device *device, const DriverOptions *options, Error *error) {
    Alsa *alsa = state;
    const char *name = options->device ? options->device : "default";
    alsa->device = device;
    alsa->stopping = alsa->failed = false;
    snd_lib_error_set_handler(ignore_message);
    if (!open_card(alsa, name, error))
        return false;
    size_t samples = alsa->period * options->channels;
    if (!(alsa->interleaved = memory_resident(2 * sizeof(float) * samples)))
        return fail_memory(error);
    for (int i = 0; i < options->channels; i++)
        alsa->outputs[i] = alsa->interleaved + samples + i * alsa->period;
    log_line("playing through ALSA's \"%s\", at %d Hz in periods of %d frames", name, device->rate,
             device->period);
    Error trouble;
    if (!sequencer_open(&alsa->sequencer, options->name, &trouble))
        log_lasting("there is no midi_in: %s", trouble.message);
    device->linked = device->wants_real_time = true;
    alsa->started = thread_start(&alsa->thread, "belfry-card", run, alsa, error);
    return alsa->started;
}

static void close_alsa(void *state) {
    Alsa *alsa = state;
    alsa->stopping = true;
    if (alsa->started)
        pthread_join(alsa->thread, NULL);
    device_reset(alsa->device); // now, since closing may take long
    if (alsa->pcm)
        snd_pcm_close(alsa->pcm);
    free(alsa->interleaved);
    alsa->started = false;
    alsa->pcm = NULL;
    alsa->interleaved = NULL;
}

static BackendHealth tend(void *state, double stalled_seconds) {
    return ((Alsa *)state)->failed || stalled_seconds > ABANDON_SECONDS ? BACKEND_LOST : BACKEND_STEADY;
}

static void destroy(void *state) {
    sequencer_close(&((Alsa *)state)->sequencer);
}

const Backend alsa_backend = {
    .name = "alsa",
    .title = "ALSA",
    .state_size = sizeof(Alsa),
    .open = open_alsa,
    .close = close_alsa,
    .tend = tend,
    .promote = promote,
    .destroy = destroy,
};
