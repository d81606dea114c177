#include "clients/cli/fit_plot.h"
#include "clients/cli/fit_sources.h"
#include "clients/cli/profile_text.h"
#include "clients/cli/progress_bar.h"
#include "clients/cli/subcommands.h"
#include "dsp/base/units.h"
#include "server/fitting/instrument.h"
#include "server/fitting/kind_guess.h"
#include "server/store/files.h"
#include "server/system/options.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    FitOrder order;
    PlanOptions plan;
    char **operands; // after the kind
    int count;
    bool many; // one of them is a folder or an SFZ file
    RecordingSet set;
    Remarks remarks; // on finding the set
    int skipped;
    const char *output, *plot_path;
    char default_output[PATH_MAX];
    FILE *report;
    FitPlot plot;
} FitRun;

static bool is_instrument(const FitRun *run) {
    return run->count > 1 || run->many;
}

static bool show_progress(void *context, double done) {
    (void)context;
    progress_bar_show("fitting", done);
    return true;
}

static bool report_fit(void *context, const char *name, int index, int count, const FitResult *result,
                       Error *error) {
    FitRun *run = context;
    FILE *out = run->report;
    const Take *take = &result->take;
    progress_bar_clear();
    print_harmless(out, name);
    if (count > 1)
        fprintf(out, " (%d of %d)", index + 1, count);
    fprintf(out, "\n  used   %.3f s from %.3f s, at %g Hz\n  found  ", result->take_seconds, take->start,
            take->clip.rate);
    print_summary(out, result->profile->json);
    FitFigure figures[MAX_FIT_FIGURES];
    int figure_count = fit_result_figures(result, figures);
    for (int i = 0; i < figure_count; i++)
        fprintf(out, "%s%s %.2f dB", i ? "; " : "\n  match  ", figures[i].label, figures[i].db);
    const Verdict *verdict = &result->verdict;
    fprintf(out, "\n  grade  %s%s%s", grade_name(verdict->grade), *verdict->advice ? "; " : "",
            verdict->advice);
    for (int i = 0; i < result->remarks.count; i++)
        fprintf(out, "\n  note   %s", result->remarks.lines[i]);
    if (take->sounds > 1)
        fputs("\n  note   --start and --length choose another part of the recording", out);
    fputc('\n', out);
    fflush(out);
    return !run->plot_path || fit_plot_add(&run->plot, name, result, error);
}

static bool report_zone(void *context, const PlannedZone *zone, int index, int count, const FitResult *result,
                        Error *error) {
    return report_fit(context, zone->takes->path, index, count, result, error);
}

static void report_line(FILE *out, const char *label, const char *line) {
    progress_bar_clear();
    fputs(label, out);
    print_harmless(out, line);
    fputc('\n', out);
    fflush(out);
}

static void report_remark(void *context, const char *line) {
    report_line(((FitRun *)context)->report, "note: ", line);
}

static void report_skipped(void *context, const SetRecording *recordings, int count, const Error *why) {
    (void)recordings;
    ((FitRun *)context)->skipped += count;
    report_line(stderr, "belfry fit: skipped ", why->message);
}

// A recording that the user named is one that they count on, so it is never skipped.
static Profile *fit_instrument(FitRun *run, Error *error) {
    for (int i = 0; i < run->remarks.count; i++)
        report_remark(run, run->remarks.lines[i]);
    const InstrumentOrder order = {run->order,
                                   run->plan,
                                   .context = run,
                                   .fitted = report_zone,
                                   .skipped = run->many ? report_skipped : NULL,
                                   .remarked = report_remark};
    return instrument_fit(&order, &run->set, error);
}

static Profile *fit_all(FitRun *run, Error *error) {
    if (is_instrument(run))
        return fit_instrument(run, error);
    FitResult result;
    run->order.source.name = run->operands[0];
    if (!fitting_run(&run->order, &result, error))
        return NULL;
    bool reported = report_fit(run, run->order.source.name, 0, 1, &result, error);
    Profile *profile = reported ? profile_retain(result.profile) : NULL;
    fit_result_free(&result);
    return profile;
}

// The plot takes its name last, so that a profile that cannot be written leaves neither.
static bool write_outputs(FitRun *run, const Profile *profile, Error *error) {
    if (!run->plot_path)
        return file_write_json(run->output, profile->json, error);
    PendingFile file;
    if (!pending_file_open(&file, run->plot_path, error))
        return false;
    if ((fit_plot_write(&run->plot, file.descriptor, error) || fail_at(error, "%s", run->plot_path)) &&
        file_write_json(run->output, profile->json, error))
        return pending_file_commit(&file, error);
    pending_file_abandon(&file);
    return false;
}

static bool is_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

// Before the work, which may be long. `belfry fit bell -o *.wav` must not cost a recording.
static bool check_output(const FitRun *run, const char *path, Error *error) {
    struct stat status, other;
    bool exists = stat(path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
        return true;
    for (int i = 0; exists && i < run->count; i++)
        if (stat(run->operands[i], &other) == 0 && is_same_file(&status, &other))
            return fail(error, "%s: the output would replace the %s", path,
                        run->many ? "input" : "recording");
    AudioReader *sound = exists ? audio_reader_open(&(AudioSource){.name = path}, 0, error) : NULL;
    audio_reader_close(sound);
    if (sound || (exists && error->kind == ERROR_MISSING)) // what is missing then is ffmpeg
        return fail(error, "%s: the output would replace a sound file", path);
    PendingFile file;
    if (!pending_file_open(&file, path, error))
        return false;
    pending_file_abandon(&file);
    return true;
}

// Without -o the profile is named after its recording, and replaces nothing.
static bool choose_output(FitRun *run, Error *error) {
    if (!run->output) {
        char whole[PATH_MAX];
        const char *path = run->many && realpath(run->operands[0], whole) ? whole : run->operands[0];
        const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path, *dot = strrchr(name, '.');
        snprintf(run->default_output, PATH_MAX, "%.*s.json", (int)(dot ? (size_t)(dot - name) : strlen(name)),
                 name);
        run->output = run->default_output;
        if (access(run->output, F_OK) == 0)
            return fail_as(error, ERROR_CONFLICT, "%s: it exists already; name it with -o to replace it",
                           run->output);
    }
    struct stat status, standard;
    bool to_stdout = stat(run->output, &status) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
                     is_same_file(&status, &standard);
    run->report = to_stdout ? stderr : stdout;
    return check_output(run, run->output, error) &&
           (!run->plot_path || check_output(run, run->plot_path, error));
}

static bool run_fit(FitRun *run, Error *error) {
    bool ready = (!is_instrument(run) ||
                  fit_sources_gather(run->operands, run->count, &run->set, &run->remarks, error)) &&
                 choose_output(run, error);
    Profile *profile = ready ? fit_all(run, error) : NULL;
    progress_bar_clear();
    bool written = profile && write_outputs(run, profile, error);
    if (written) {
        if (profile_has_zones(profile))
            print_zones(run->report, profile);
        if (run->skipped > 0)
            fprintf(run->report, "skipped %d file%s, as named above\n", run->skipped,
                    run->skipped == 1 ? "" : "s");
        fprintf(run->report, "wrote %s%s%s\n", run->output, run->plot_path ? " and " : "",
                run->plot_path ? run->plot_path : "");
    }
    profile_release(profile);
    fit_plot_free(&run->plot);
    set_free(&run->set);
    return written;
}

static void take_operands(FitRun *run, const Usage *usage, int count, char **operands) {
    const ProfileKind *kind = run->order.kind = profile_kind_named(operands[0]);
    run->operands = operands + 1;
    run->count = count - 1;
    for (int i = 0; i < run->count; i++)
        run->many |= (!kind || kind->voice) && fit_source_is_many(run->operands[i]);
    bool instrument = is_instrument(run);
    if (!kind && strcasecmp(operands[0], GUESSED_KIND) != 0)
        options_refuse(usage, "\"%s\" is not a kind: expected %s", operands[0], usage->operands);
    if (instrument && kind && !kind->voice)
        options_refuse(usage, "a %s is fitted to one recording", kind->name);
    if (run->count > 1 && !run->output)
        options_refuse(usage, "several recordings need -o to name their profile");
    if (instrument && run->order.options.pitch_hz > 0)
        options_refuse(usage, "--pitch is for one recording");
    if (!instrument && (run->plan.even || run->plan.most_zones))
        options_refuse(usage, "--even and --zones are for several recordings");
    if (run->plot_path && !path_has_extension(run->plot_path, ".svg"))
        options_refuse(usage, "--plot draws SVG, so its file's name ends in .svg");
    if (run->plot_path && run->output && strcmp(run->plot_path, run->output) == 0)
        options_refuse(usage, "-o and --plot name the same file");
}

int fit_main(int argc, char **argv) {
    FitRun run = {.order = {.progress = show_progress, .region.start = NAN}, .plan.zones_option = "--zones"};
    FitOptions *fit = &run.order.options;
    Region *region = &run.order.region;
    const Option options[] = {
        {"output", "FILE", "the profile to write (default: the recording's name, with .json)", 'o',
         .text = &run.output},
        {"plot", "FILE.svg", "draw the recording against the model", .text = &run.plot_path},
        {"start", "SECONDS", "fit the first sound after this time", .number = &region->start,
         .max = MAX_REGION_START},
        {"length", "SECONDS", "use only this much of the file", .number = &region->length, .min = 0.001,
         .max = MAX_RECORDING_SECONDS},
        {"pitch", "HZ", "the note, in place of the one that the fit finds", .number = &fit->pitch_hz,
         .min = MIN_NOTE_HZ, .max = MAX_NOTE_HZ},
        {"modes", "N", "the most modes or formants to keep", .whole = &fit->modes, .min = 1,
         .max = MAX_FIT_MODES},
        {"order", "N", "the order of a string's loss filter or a body's model", .whole = &fit->order,
         .min = 1, .max = MAX_FIT_ORDER},
        {"model", "NAME", "bell: modal, waveguide; formant: global, additive; body: model, modify",
         .text = &fit->model},
        {"figures-only", NULL, "store no audio in the profile", .flag = &fit->figures_only},
        {"zones", "N", "of many recordings, leave keys out evenly until so many zones are left",
         .whole = &run.plan.most_zones, .min = 1, .max = MAX_ZONES},
        {"even", NULL, "of many recordings, smooth the loudness from key to key", .flag = &run.plan.even},
    };
    const Usage usage = {
        .program = "belfry fit",
        .operands = "bell|string|formant|body|room|auto RECORDING...|FOLDER|FILE.sfz",
        .about = "Make a profile from a recording. Several recordings, a folder or an SFZ file make one "
                 "instrument, across its keys and strengths. The kind auto is guessed from the sound.",
        .options = options,
        .option_count = COUNT_OF(options),
        .min_operands = 2,
        .max_operands = INT_MAX,
    };
    take_operands(&run, &usage, options_read(&usage, argc, argv), argv);
    region->start_given = !isnan(region->start);
    region->start = region->start_given ? region->start : 0;
    Error error;
    return run_fit(&run, &error) ? EXIT_SUCCESS : options_report(&usage, &error);
}
