#include "clients/cli/fit_plot.h"

#include "dsp/analysis/recording/spectrogram.h"
#include "dsp/analysis/room/reverberation.h"
#include "dsp/base/units.h"
#include "protocol/profiles/room/kind.h"
#include "protocol/text/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define RECORDING_COLOUR "#8793a1"
#define MODEL_COLOUR "#d1410c"
#define DIFFERENCE_COLOUR "#1769aa"

enum { WIDTH = 1100, SECTION_HEIGHT = 850, POINTS = 700, LEVEL_STEPS = 200, DEPTH_DB = 80 };
enum { ROWS = 120, COLUMNS = 200 };

// From quiet to loud, in even steps over DEPTH_DB.
static const char *const SHADES[] = {"#0b0a1d", "#1d1240", "#371564", "#561a74", "#762377", "#972d72",
                                     "#b83a66", "#d54f54", "#ea7043", "#f79842", "#fcc45c", "#fcf0a4"};

typedef enum { UNIT_HZ, UNIT_SECONDS, UNIT_DB } Unit;

// Frequency is drawn on a logarithmic scale.
typedef struct {
    Unit unit;
    double low, high;
} PlotAxis;

typedef struct {
    double left, top, width, height;
    PlotAxis x, y;
} Panel;

static double axis_place(const PlotAxis *axis, double value) {
    return clamp(axis->unit == UNIT_HZ ? log(value / axis->low) / log(axis->high / axis->low)
                                       : (value - axis->low) / (axis->high - axis->low),
                 0, 1);
}

// The least of 1, 2, 5, 10... that is above `value`.
static double round_step_above(double value) {
    double decade = pow(10, floor(log10(value * 1.001))), digit = value * 1.001 / decade;
    return decade * (digit < 2 ? 2 : digit < 5 ? 5 : 10);
}

static double tick_after(const PlotAxis *axis, double value) {
    double step = round_step_above((axis->high - axis->low) / 9);
    return axis->unit == UNIT_HZ ? round_step_above(value) : step * (floor(value / step + 1e-3) + 1);
}

static void draw_axis(FILE *out, const Panel *panel, bool across) {
    static const char *const UNITS[] = {"Hz", "s", "dB"};
    const PlotAxis *axis = across ? &panel->x : &panel->y;
    double tick = tick_after(axis, axis->low);
    while (tick <= axis->high) {
        double x = panel->left + (across ? panel->width * axis_place(axis, tick) : 0);
        double y = panel->top + panel->height * (across ? 1 : 1 - axis_place(axis, tick));
        bool kilo = axis->unit == UNIT_HZ && tick >= 1000;
        fprintf(out, "<path d='M%.1f %.1f%c%g' stroke='#888' stroke-opacity='.25'/>", x, y,
                across ? 'v' : 'h', across ? -panel->height : panel->width);
        fprintf(out, "<text x='%.1f' y='%.1f' text-anchor='%s' font-size='11'>%g %s%s</text>\n",
                across ? x : x - 5, y + (across ? 15 : 4), across ? "middle" : "end",
                kilo ? tick / 1000 : tick + 0.0, kilo ? "k" : "", UNITS[axis->unit]);
        tick = tick_after(axis, tick);
    }
}

static void draw_frame(FILE *out, const Panel *panel, const char *title) {
    draw_axis(out, panel, true);
    draw_axis(out, panel, false);
    fprintf(out, "<rect x='%g' y='%g' width='%g' height='%g' fill='none' stroke='#888'/>", panel->left,
            panel->top, panel->width, panel->height);
    fprintf(out, "<text x='%g' y='%g' font-weight='bold'>%s</text>\n", panel->left, panel->top - 7, title);
}

// The points lie evenly across the panel.
static void draw_line(FILE *out, const Panel *panel, const float *db, int count, const char *colour,
                      double width) {
    fprintf(out, "<polyline fill='none' stroke='%s' stroke-width='%g' stroke-linejoin='round' points='",
            colour, width);
    for (int i = 0; i < count; i++)
        fprintf(out, "%.1f,%.1f ", panel->left + panel->width * i / (count - 1),
                panel->top + panel->height * (1 - axis_place(&panel->y, db[i])));
    fputs("'/>\n", out);
}

static PlotAxis level_axis(const float *db, int count) {
    double peak = gain_to_db(0);
    for (int i = 0; i < count; i++)
        peak = fmax(peak, db[i]);
    return (PlotAxis){UNIT_DB, peak - DEPTH_DB, peak + 5};
}

static bool draw_spectra(FILE *out, const FitResult *result, double width, Error *error) {
    Bands bands = {BANDS_LOGARITHMIC, 30, fmin(20000, 0.49 * result->model.rate), POINTS};
    double octaves = log2(bands.high_hz / bands.low_hz) / (POINTS - 1);
    float recording[POINTS], model[POINTS];
    if (!spectrum_measure(&result->take.clip, bands, octaves, recording, error) ||
        !spectrum_measure(&result->model, bands, octaves, model, error))
        return false;
    double peak = level_axis(recording, POINTS).low + DEPTH_DB;
    for (int i = 0; i < POINTS; i++) {
        recording[i] -= peak;
        model[i] -= peak;
    }
    Panel panel = {70, 90, width, 230, {UNIT_HZ, bands.low_hz, bands.high_hz}, {UNIT_DB, -DEPTH_DB, 5}};
    draw_frame(out, &panel, "Spectrum, against the recording's peak");
    draw_line(out, &panel, recording, POINTS, RECORDING_COLOUR, 2.5);
    draw_line(out, &panel, model, POINTS, MODEL_COLOUR, 1);
    return true;
}

static void draw_times(FILE *out, const Panel *panel, const Reverberation *measured, const char *colour,
                       double radius) {
    for (const BandDecay *octave = measured->octaves; octave < measured->octaves + ROOM_OCTAVES; octave++)
        if (decay_is_clear(octave))
            fprintf(out, "<circle cx='%.1f' cy='%.1f' r='%g' fill='%s'/>\n",
                    panel->left + panel->width * axis_place(&panel->x, octave->hz),
                    panel->top + panel->height * (1 - axis_place(&panel->y, octave->t60)), radius, colour);
}

static bool draw_reverberation(FILE *out, const FitResult *result, Error *error) {
    Reverberation recording, model;
    if (!reverberation_measure(&result->take.clip, 1, &recording, error) ||
        !reverberation_measure(&result->model, 1, &model, error))
        return false;
    double longest = 0.1;
    for (int i = 0; i < ROOM_OCTAVES; i++)
        longest = fmax(longest, decay_is_clear(&recording.octaves[i]) ? recording.octaves[i].t60 : 0);
    Panel panel = {605, 90, 465, 230, {UNIT_HZ, 45, 22000}, {UNIT_SECONDS, 0, 1.3 * longest}};
    draw_frame(out, &panel, "Decay in each octave, as T60");
    draw_times(out, &panel, &recording, RECORDING_COLOUR, 6);
    draw_times(out, &panel, &model, MODEL_COLOUR, 3);
    return true;
}

// `minus` may be NULL.
static void measure_levels(const Clip *clip, const Clip *minus, float *db) {
    int reach = (int)clamp(0.015 * clip->rate, 1.0 * clip->frames / LEVEL_STEPS, clip->frames / 30.0) + 1;
    for (int step = 0; step < LEVEL_STEPS; step++) {
        int centre = (int)((clip->frames - 1.0) * step / (LEVEL_STEPS - 1));
        int first = max_int(0, centre - reach), end = min_int(clip->frames, centre + reach);
        double energy = 0;
        for (int i = first; i < end; i++) {
            double sample = clip->samples[i] - (minus ? minus->samples[i] : 0);
            energy += sample * sample;
        }
        db[step] = gain_to_db(sqrt(energy / (end - first)));
    }
}

static void draw_levels(FILE *out, const FitResult *result, bool difference) {
    float db[LEVEL_STEPS];
    measure_levels(&result->take.clip, NULL, db);
    Panel panel = {
        70, 370, 1000, 140, {UNIT_SECONDS, 0, clip_seconds(&result->model)}, level_axis(db, LEVEL_STEPS)};
    draw_frame(out, &panel, "Level");
    draw_line(out, &panel, db, LEVEL_STEPS, RECORDING_COLOUR, 2.5);
    measure_levels(&result->model, NULL, db);
    draw_line(out, &panel, db, LEVEL_STEPS, MODEL_COLOUR, 1);
    if (difference) {
        measure_levels(&result->take.clip, &result->model, db);
        draw_line(out, &panel, db, LEVEL_STEPS, DIFFERENCE_COLOUR, 1);
    }
}

// Each shade is one path of horizontal runs, over all that is at least that loud.
static void draw_spectrogram(FILE *out, const Spectrogram *picture, double peak, double left,
                             const char *title) {
    int columns = picture->columns;
    Panel panel = {left,
                   560,
                   465,
                   260,
                   {UNIT_SECONDS, 0, columns * picture->step},
                   {UNIT_HZ, bands_hz(&picture->bands, -0.5), bands_hz(&picture->bands, ROWS - 0.5)}};
    fprintf(out, "<g transform='translate(%g %g) scale(%g %g)' shape-rendering='crispEdges'>", left,
            panel.top, panel.width / columns, panel.height / ROWS);
    fprintf(out, "<rect width='%d' height='%d' fill='%s'/>\n", columns, ROWS, SHADES[0]);
    for (int shade = 1; shade < COUNT_OF(SHADES); shade++) {
        double least = peak - DEPTH_DB + (double)DEPTH_DB * shade / COUNT_OF(SHADES);
        fprintf(out, "<path stroke='%s' d='M0 0", SHADES[shade]);
        for (int row = 0; row < ROWS; row++)
            for (int column = 0; column < columns; column++) {
                int first = column;
                while (column < columns && picture->db[column * ROWS + row] >= least)
                    column++;
                if (column > first)
                    fprintf(out, "M%d %d.5h%d", first, ROWS - 1 - row, column - first);
            }
        fputs("'/>\n", out);
    }
    fputs("</g>\n", out);
    draw_frame(out, &panel, title);
}

static bool draw_spectrograms(FILE *out, const FitResult *result, Error *error) {
    Spectrogram recording = {0}, model = {0};
    bool measured = spectrogram_for_display(&result->take.clip, ROWS, COLUMNS, &recording, error) &&
                    spectrogram_for_display(&result->model, ROWS, COLUMNS, &model, error);
    if (measured) {
        draw_spectrogram(out, &recording, spectrogram_peak(&recording), 70, "Recording");
        draw_spectrogram(out, &model, spectrogram_peak(&recording), 605, "Model");
    }
    free(recording.db);
    free(model.db);
    return measured;
}

static void write_escaped(FILE *out, const char *text) {
    char mended[256];
    snprintf(mended, sizeof mended, "%s", text);
    text_mend_utf8(mended);
    for (const char *at = mended; *at; at++)
        if (strchr("<>&", *at))
            fprintf(out, "&#%d;", *at);
        else
            fputc((unsigned char)*at < ' ' ? '?' : *at, out);
}

bool fit_plot_add(FitPlot *plot, const char *name, const FitResult *result, Error *error) {
    if (!plot->out)
        plot->out = open_memstream(&plot->sections, &plot->size);
    FILE *out = plot->out;
    if (!out)
        return fail_memory(error);
    FitFigure figures[MAX_FIT_FIGURES];
    int count = fit_result_figures(result, figures);
    const char *slash = strrchr(name, '/');
    fprintf(out, "<g transform='translate(0 %d)'><text x='70' y='30' font-size='19'>",
            SECTION_HEIGHT * plot->count++);
    write_escaped(out, slash ? slash + 1 : name);
    fprintf(out, "</text>\n<text x='70' y='52'>Fitted as a %s", result->profile->kind->name);
    for (int i = 0; i < count; i++)
        fprintf(out, "; %s %.2f dB", figures[i].label, figures[i].db);
    bool cancels = count > 1;
    fprintf(out,
            "</text>\n<g font-weight='bold' text-anchor='end'>"
            "<text x='%d' y='83' fill='" RECORDING_COLOUR "'>recording</text>"
            "<text x='1070' y='83' fill='" MODEL_COLOUR "'>model</text>%s</g>\n",
            1010,
            cancels ? "<text x='1070' y='363' fill='" DIFFERENCE_COLOUR "'>their difference</text>" : "");
    draw_levels(out, result, cancels);
    bool room = result->profile->kind == &room_profile_kind;
    bool drawn = draw_spectra(out, result, room ? 465 : 1000, error) &&
                 (!room || draw_reverberation(out, result, error)) && draw_spectrograms(out, result, error);
    fputs("</g>\n", out);
    return drawn;
}

bool fit_plot_write(FitPlot *plot, int descriptor, Error *error) {
    if (fflush(plot->out) != 0 || ferror(plot->out))
        return fail_memory(error);
    int height = SECTION_HEIGHT * plot->count;
    return dprintf(descriptor,
                   "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
                   "font-family='sans-serif' font-size='13' fill='#222'>\n"
                   "<rect width='100%%' height='100%%' fill='#fff'/>\n%s</svg>\n",
                   WIDTH, height, WIDTH, height, plot->sections) > 0 ||
           fail_as(error, ERROR_SYSTEM, "cannot write it: %s", strerror(errno));
}

void fit_plot_free(FitPlot *plot) {
    if (plot->out)
        fclose(plot->out);
    free(plot->sections);
    *plot = (FitPlot){0};
}
