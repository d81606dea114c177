#include "clients/cli/progress_bar.h"
#include "clients/cli/render/feed.h"
#include "clients/cli/subcommands.h"
#include "dsp/base/units.h"
#include "server/audio_files/writer.h"
#include "server/commands/score_player.h"
#include "server/system/log.h"
#include "server/system/options.h"

#include <signal.h>
#include <stdlib.h>

#define HOLD_SECONDS 2          // after the last event, until held notes are released
#define TAIL_SECONDS 600        // after that, until the render stops even if it is not silent
#define EXPECTED_TAIL_SECONDS 8 // for the progress bar

typedef struct {
    PieceSources sources;
    const char *out, *profiles;
    int rate, channels, block, threads;
    double seconds; // NaN: until silence
} RenderSettings;

typedef struct {
    const RenderSettings *settings;
    Session *session;
    Piece piece;
    Feed feed;
    ScorePlayer *player;
    AudioWriter *writer;
    float *samples; // one step
    uint64_t frame;
} Render;

static volatile sig_atomic_t interruption;

static void interrupt(int signal) {
    interruption = signal;
}

// A signal that the caller ignores, as nohup does, stays ignored.
static void catch_signals(void) {
    const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    for (int i = 0; i < COUNT_OF(signals); i++)
        if (signal(signals[i], interrupt) == SIG_IGN)
            signal(signals[i], SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static uint64_t frames_in(const Render *render, double seconds) {
    return (uint64_t)nearbyint(seconds * render->settings->rate);
}

// Renders one step, or less so as to stop on frame `end`, and returns how many frames that is; -1 on failure.
static int step(Render *render, uint64_t end, double expected_seconds, Error *error) {
    uint64_t most = score_player_step_frames(render->player);
    int frames = (int)(end - render->frame < most ? end - render->frame : most);
    if (interruption) {
        error_set(error, ERROR_CANCELLED, "interrupted");
        return -1;
    }
    progress_bar_show(render->settings->out,
                      (double)render->frame / render->settings->rate / expected_seconds);
    render->frame += frames;
    return score_player_step(render->player, frames, render->samples, error) ? frames : -1;
}

static bool play_for_seconds(Render *render, Error *error) {
    double seconds = render->settings->seconds;
    for (uint64_t end = frames_in(render, seconds); render->frame < end;) {
        int frames = step(render, end, seconds, error);
        if (frames < 0 || !audio_writer_write(render->writer, render->samples, frames, error))
            return false;
    }
    return true;
}

// Leaves out the zeros at the end of the last step, so that the length does not depend on the block.
static int frames_to_keep(const Render *render, int frames, uint64_t last_event) {
    int channels = render->settings->channels;
    int count = frames * channels;
    while (count > 0 && render->samples[count - 1] == 0)
        count--;
    uint64_t start = render->frame - frames;
    return max_int((count + channels - 1) / channels, last_event > start ? (int)(last_event - start) : 0);
}

static bool play_until_silence(Render *render, Error *error) {
    uint64_t last_event = score_player_last_event(render->player);
    double expected = (double)last_event / render->settings->rate + EXPECTED_TAIL_SECONDS;
    uint64_t end = UINT64_MAX; // of the hold, and then of the tail
    for (bool released = false;;) {
        double so_far = (double)render->frame / render->settings->rate;
        int frames = step(render, end, fmax(expected, so_far + 1), error);
        if (frames < 0)
            return false;
        bool busy = end == UINT64_MAX && (render->frame <= last_event || render->feed.flowing);
        if (end == UINT64_MAX && !busy) {
            last_event = last_event > render->feed.frames ? last_event : render->feed.frames;
            end = last_event + frames_in(render, HOLD_SECONDS);
        }
        if (!busy && !engine_status(session_engine(render->session)).sounding)
            return audio_writer_write(render->writer, render->samples,
                                      frames_to_keep(render, frames, last_event), error);
        if (!audio_writer_write(render->writer, render->samples, frames, error))
            return false;
        if (render->frame == end && released)
            return true;
        if (render->frame == end) {
            piece_release(render->session);
            released = true;
            end += frames_in(render, TAIL_SECONDS);
        }
    }
}

static void report_flaws(const Render *render) {
    Remarks remarks = {0};
    uint64_t clipped = audio_writer_clipped(render->writer);
    uint64_t bad_midi = engine_status(session_engine(render->session)).bad_midi;
    if (render->feed.reader)
        audio_reader_remark(render->feed.reader, &remarks);
    for (int i = 0; i < remarks.count; i++)
        log_line("warning: %s: %s", render->settings->sources.input, remarks.lines[i]);
    if (clipped)
        log_line("%s: %ju samples were clipped; lower the gain, or write .wav", render->settings->out,
                 (uintmax_t)clipped);
    if (bad_midi)
        log_line("%ju broken MIDI messages were skipped", (uintmax_t)bad_midi);
}

static bool write_piece(Render *render, Error *error) {
    const RenderSettings *settings = render->settings;
    bool timed = !isnan(settings->seconds);
    uint64_t most = timed                 ? frames_in(render, settings->seconds)
                    : render->feed.reader ? UINT64_MAX
                                          : score_player_last_event(render->player) +
                                                frames_in(render, HOLD_SECONDS + TAIL_SECONDS);
    catch_signals();
    if (!(render->writer = audio_writer_open(settings->out,
                                             (AudioShape){settings->rate, settings->channels, most}, error)))
        return false;
    bool played = timed ? play_for_seconds(render, error) : play_until_silence(render, error);
    progress_bar_clear();
    if (!played) {
        audio_writer_abandon(render->writer);
        return false;
    }
    report_flaws(render);
    return audio_writer_finish(render->writer, error);
}

static bool prepare(Render *render, Error *error) {
    const RenderSettings *settings = render->settings;
    SceneConfig config = {
        {.rate = settings->rate, .channels = settings->channels, .threads = settings->threads},
        settings->profiles,
        .offline = true};
    if (!(render->session = session_create(&config, error)))
        return false;
    if (!piece_load(&render->piece, render->session, &settings->sources, error) ||
        !feed_open(&render->feed, &render->piece, settings->sources.input, settings->rate, error))
        return false;
    if (render->piece.endless && isnan(settings->seconds) && !settings->sources.input) {
        render->piece.misused = true;
        return fail(error, "a scene by itself has no end: give --seconds");
    }
    ScorePlayerOptions options = {settings->block, feed_read, &render->feed, render->feed.channels};
    if (!(render->player = score_player_create(render->session, &options, error)))
        return false;
    score_player_play(render->player, &render->piece.score, render->piece.place);
    render->samples = calloc(score_player_step_frames(render->player), sizeof(float) * settings->channels);
    return render->samples || fail_memory(error);
}

static int render_with(const RenderSettings *settings, const Usage *usage) {
    Render render = {.settings = settings};
    Error error;
    bool done = prepare(&render, &error) && write_piece(&render, &error);
    if (render.session)
        session_destroy(render.session);
    score_player_destroy(render.player);
    feed_close(&render.feed);
    score_free(&render.piece.score);
    free(render.samples);
    if (!done && interruption) {
        signal(interruption, SIG_DFL);
        raise(interruption);
    }
    if (render.piece.misused)
        options_refuse(usage, "%s", error.message);
    return done ? EXIT_SUCCESS : options_report(usage, &error);
}

int render_main(int argc, char **argv) {
    RenderSettings settings = {.rate = 48000, .channels = 2, .block = 64, .threads = 1, .seconds = NAN};
    PieceSources *sources = &settings.sources;
    const Option options[] = {
        {"output", "OUT", "the sound file: " AUDIO_WRITER_EXTENSIONS, 'o', .text = &settings.out},
        {"rate", "HZ", "samples a second (48000)", .whole = &settings.rate, .min = MIN_RATE, .max = MAX_RATE},
        {"channels", "N", "outputs (2)", .whole = &settings.channels, .min = 1, .max = MAX_CHANNELS},
        {"seconds", "S", "the exact length (until silence)", .number = &settings.seconds,
         .max = MAX_SCORE_SECONDS},
        {"block", "FRAMES", "frames in each run of the engine (64)", .whole = &settings.block, .min = 1,
         .max = MAX_RENDER_BLOCK},
        {"threads", "N", "threads that render voices (1)", .whole = &settings.threads, .min = 1,
         .max = MAX_THREADS},
        {"profiles", "DIR", "where to look for profiles and scenes first", .text = &settings.profiles},
        {"profile", "NAME", "a profile or its file, for the pool \"main\"", .text = &sources->profile},
        {"scene", "FILE", "a scene or its file, to start from", .text = &sources->scene},
        {"input", "AUDIO", "a sound file as the live input", .text = &sources->input},
        {"scl", "FILE", "a Scala scale", .text = &sources->scl},
        {"kbm", "FILE", "a Scala keyboard mapping", .text = &sources->kbm},
    };
    const Usage usage = {.program = "belfry render",
                         .operands = "FILE -o OUT",
                         .about = "Play FILE into a sound file. It is a score, a MIDI file,\n"
                                  "a scene, or a profile or its name, which plays one note.",
                         .options = options,
                         .option_count = COUNT_OF(options),
                         .max_operands = 1};
    sources->file = options_read(&usage, argc, argv) ? argv[0] : NULL;
    if (!(sources->file || sources->scene) || !settings.out)
        options_refuse(&usage, "expected %s", usage.operands);
    if (!audio_writer_knows(settings.out))
        options_refuse(&usage, "%s: the name must end in " AUDIO_WRITER_EXTENSIONS, settings.out);
    log_set_program(usage.program);
    return render_with(&settings, &usage);
}
