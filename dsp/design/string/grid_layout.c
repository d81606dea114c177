#include "dsp/design/string/grid_layout.h"

#include "dsp/base/units.h"

#include <stdlib.h>

// A grid with more cells is made coarser, until it is MAX_COARSENESS times as coarse.
enum { USUAL_CELLS = 1200, MAX_COARSENESS = 6, MAX_COLUMNS = 400, MORPH_STEPS = 8 };

#define VELOCITY_STEP 0.16

typedef struct {
    float *values;
    int count, room;
} Axis;

static int rising(const void *first, const void *second) {
    float a = *(const float *)first, b = *(const float *)second;
    return (a > b) - (a < b);
}

// Takes the marks, but for those within `nearest` of the last, and fills the gaps with steps of about `step`.
static void fill_axis(Axis *axis, float *marks, int count, double nearest, double step) {
    qsort(marks, count, sizeof *marks, rising);
    axis->values[0] = marks[0];
    axis->count = 1;
    for (int i = 1; i < count; i++) {
        double last = axis->values[axis->count - 1], gap = marks[i] - last;
        int steps = gap > nearest ? max_int(1, (int)lround(gap / step)) : 0;
        for (int taken = 1; taken <= steps && axis->count < axis->room; taken++)
            axis->values[axis->count++] = taken == steps ? marks[i] : (float)(last + gap * taken / steps);
    }
}

// Past the outermost zones only the filters change, so the keys lie as far apart there as those of one
// string.
static void choose_keys(const StringGrid *grid, int coarseness, float *marks, Axis *keys) {
    const Blend *blend = grid->blend;
    double lowest = hz_to_note(LOWEST_KEY_HZ), highest = hz_to_note(string_highest_key_hz(grid->rate));
    for (int i = 0; i < blend->count; i++)
        marks[i] = (float)clamp(blend->members[i].key, lowest, highest);
    float inner[MAX_COLUMNS];
    Axis zones = {inner, 0, MAX_COLUMNS - 2 * MAX_KEYS};
    int step = blend->count == blend->morph_count ? max_int(coarseness, KEY_SEMITONES) : coarseness;
    fill_axis(&zones, marks, blend->count, coarseness > 1 ? 0.7 * step : 0.4, step);
    int outer_step = max_int(coarseness, KEY_SEMITONES);
    keys->count = 0;
    for (int below = (int)((inner[0] - lowest) / outer_step); below > 0; below--)
        keys->values[keys->count++] = inner[0] - (float)(below * outer_step);
    for (int i = 0; i < zones.count; i++)
        keys->values[keys->count++] = inner[i];
    for (; keys->values[keys->count - 1] + (float)outer_step <= highest; keys->count++)
        keys->values[keys->count] = keys->values[keys->count - 1] + (float)outer_step;
}

static bool is_heard(const Blend *blend, int member, double key) {
    const BlendMember *own = &blend->members[member];
    Mix mix = blend_mix(blend, key, own->velocity, own->morph / fmax(1, blend->morph_count - 1));
    for (int i = 0; i < mix.count; i++)
        if (mix.members[i] == member)
            return mix.weights[i] > 1e-3F;
    return false;
}

static void choose_velocities(const Blend *blend, int coarseness, float *marks, StringColumn *column) {
    int count = 0;
    for (int i = 0; i < blend->count; i++)
        if (is_heard(blend, i, column->key))
            marks[count++] = (float)blend->members[i].velocity;
    if (count == 0)
        marks[count++] = 1;
    Axis axis = {column->velocities, 0, MAX_GRID_VELOCITIES};
    double step = VELOCITY_STEP * coarseness;
    fill_axis(&axis, marks, count, 0.3 * step, step);
    bool layered = false; // if no morph has layers, every velocity gives the same string
    for (int i = 1; i < blend->count; i++) {
        const BlendMember *member = &blend->members[i], *before = member - 1;
        layered |= member->morph == before->morph && member->velocity != before->velocity;
    }
    column->velocity_count = layered ? axis.count : 1;
}

static void lay_out(StringGrid *grid, int coarseness, float *marks) {
    float values[MAX_COLUMNS];
    Axis keys = {values, 0, MAX_COLUMNS};
    choose_keys(grid, coarseness, marks, &keys);
    grid->column_count = keys.count;
    grid->morph_count = 1 + (grid->blend->morph_count - 1) * max_int(1, MORPH_STEPS >> (coarseness / 2));
    grid->cell_count = 0;
    for (int i = 0; i < keys.count; i++) {
        grid->columns[i].key = values[i];
        choose_velocities(grid->blend, coarseness, marks, &grid->columns[i]);
        grid->cell_count += grid->columns[i].velocity_count * grid->morph_count;
    }
}

bool string_grid_lay_out(StringGrid *grid) {
    float *marks = calloc(grid->blend->count, sizeof *marks);
    grid->columns = marks ? calloc(MAX_COLUMNS, sizeof *grid->columns) : NULL;
    if (!grid->columns) {
        free(marks);
        return false;
    }
    for (int coarseness = 1; coarseness <= MAX_COARSENESS; coarseness++) {
        lay_out(grid, coarseness, marks);
        if (grid->cell_count <= USUAL_CELLS)
            break;
    }
    free(marks);
    StringCell *cells = grid->cells = grid->cell_count ? calloc(grid->cell_count, sizeof *cells) : NULL;
    for (int i = 0; cells && i < grid->column_count; i++) {
        grid->columns[i].cells = cells;
        cells += grid->columns[i].velocity_count * grid->morph_count;
    }
    return cells;
}
