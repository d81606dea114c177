#include "dsp/design/string/grid_design.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"
#include "dsp/design/string/grid_layout.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_SHARES = 3 * MAX_MIX };

// Much of what sets one recording apart from its neighbours is chance. So half way between two, this share
// goes to the recordings beyond them.
#define WIDER_SHARE 0.25
#define WIDER_REACH 1.25 // of the gap between the two

#define ALONE 0.999       // a member with this weight plays as it is
#define MOST_KNOCK_GAIN 4 // by which a knock is raised to the level of its neighbours'

typedef struct {
    bool failed;
    Error error;
    Remarks remarks;
} Report;

// Members and columns are designed side by side, and each reports apart.
typedef struct {
    StringGrid *grid;
    StringSource *sources; // one for each member
    Report *reports;       // one for each member, or for each column
} Work;

typedef struct {
    const Work *work;
    Report *report;
    MixedString mixed;
    Dispersion stiffness; // of the last cell, from which the next is found sooner
} ColumnWork;

typedef struct {
    StringShare list[MAX_SHARES];
    int count;
} Shares;

static void add_mix(const Work *work, const Mix *mix, double weight, Shares *shares) {
    for (int i = 0; weight > 0 && i < mix->count; i++) {
        const StringSource *source = &work->sources[mix->members[i]];
        StringShare *share = shares->list;
        while (share < shares->list + shares->count && share->source != source)
            share++;
        if (share == shares->list + shares->count)
            shares->list[shares->count++] = (StringShare){source, 0};
        share->weight += weight * mix->weights[i];
    }
}

// How far a place lies from the keys of its members, and how far the blend reaches on both sides of it.
static void measure_gap(const Blend *blend, const Mix *mix, double key, double *between, double *reach) {
    const BlendMember *heaviest = &blend->members[mix->members[0]];
    double low = key, high = key, below = key, above = key;
    for (const BlendMember *member = blend->members; member < blend->members + blend->count; member++)
        if (member->morph == heaviest->morph) {
            low = fmin(low, member->key);
            high = fmax(high, member->key);
        }
    for (int i = 0; i < mix->count; i++)
        if (blend->members[mix->members[i]].morph == heaviest->morph) {
            below = fmin(below, blend->members[mix->members[i]].key);
            above = fmax(above, blend->members[mix->members[i]].key);
        }
    *between = above > below ? 4 * (key - below) * (above - key) / ((above - below) * (above - below)) : 0;
    *reach = fmin(WIDER_REACH * (above - below), fmin(key - low, high - key));
}

// The wider mixes lie equally far on each side, so they keep what changes steadily along the keys.
static Shares shares_of(const Work *work, const Mix *mix, double key, double velocity, double morph) {
    const Blend *blend = work->grid->blend;
    double between, reach;
    measure_gap(blend, mix, key, &between, &reach);
    double wider =
        work->sources[mix->members[0]].model->touch.type == STRING_RECORDED ? WIDER_SHARE * between : 0;
    Shares shares = {0};
    add_mix(work, mix, 1 - wider, &shares);
    for (int side = -1; side <= 1; side += 2) {
        Mix beyond = blend_mix(blend, key + side * reach, velocity, morph);
        add_mix(work, &beyond, wider / 2, &shares);
    }
    return shares;
}

// The knocks of the two heaviest members stand for all. They share the mean level as unrelated sounds do, and
// fade out toward a member that has none.
static void mix_knocks(const StringGrid *grid, const Mix *mix, StringPatch *patch) {
    const BlendMember *members = grid->blend->members;
    int chosen[MAX_KNOCKS] = {0}, count = 0;
    double weights[MAX_KNOCKS] = {0}, present = 0, log_energy = 0;
    for (int i = 0; i < mix->count; i++) {
        int member = mix->members[i];
        if (!(grid->knocks[member].energy > 0))
            continue;
        int place = count < MAX_KNOCKS ? count++ : members[member].column != members[chosen[0]].column;
        if (weights[place] == 0)
            chosen[place] = member;
        weights[place] += mix->weights[i];
        present += mix->weights[i];
        log_energy += mix->weights[i] * log(grid->knocks[member].energy);
    }
    for (int i = 0; i < count; i++) {
        const KnockSound *sound = &grid->knocks[chosen[i]];
        double gain = fmin(sqrt(exp(log_energy / present) / sound->energy), MOST_KNOCK_GAIN);
        patch->knocks[i] =
            (PatchKnock){sound, (float)(gain * sqrt(weights[i] * present)), i ? 0 : (float)(gain * present)};
    }
}

static double mean_loudness(const Work *work, const Mix *mix) {
    double sum = 0;
    for (int i = 0; i < mix->count; i++)
        sum += mix->weights[i] * work->sources[mix->members[i]].loudness;
    return sum;
}

static bool design_cell(ColumnWork *column, double key, double velocity, double morph, StringCell *cell) {
    const Work *work = column->work;
    const StringGrid *grid = work->grid;
    Mix mix = blend_mix(grid->blend, key, velocity, morph);
    const StringSource *heaviest = &work->sources[mix.members[0]];
    const StringModel *model = heaviest->model;
    double hz = note_to_hz(key);
    if (mix.weights[0] > ALONE) {
        mix.count = 1;
        mix.weights[0] = 1;
        cell->colour = string_source_colour(heaviest);
    } else {
        Shares shares = shares_of(work, &mix, key, velocity, morph);
        string_mix(shares.list, shares.count, hz, mean_loudness(work, &mix), &column->mixed);
        model = &column->mixed.model;
        cell->colour = column->mixed.colour;
    }
    cell->patch = string_patch_design_key(model, hz, grid->rate, &column->stiffness, &column->report->error);
    if (!cell->patch)
        return false;
    if (mix.count == 1 && fabs(key - grid->blend->members[mix.members[0]].key) < 0.5)
        string_patch_judge(cell->patch, model, &column->report->remarks);
    mix_knocks(grid, &mix, cell->patch);
    cell->log_t60 = (float)log(curve_at(&model->decays, hz));
    return true;
}

static void design_column(void *context, int index) {
    const Work *work = context;
    const StringColumn *column = &work->grid->columns[index];
    ColumnWork own = {.work = work, .report = &work->reports[index]};
    int morphs = work->grid->morph_count;
    for (int morph = 0; morph < morphs; morph++)
        for (int i = 0; i < column->velocity_count && !own.report->failed; i++)
            own.report->failed =
                !design_cell(&own, column->key, column->velocities[i], morph / fmax(1, morphs - 1),
                             &column->cells[i * morphs + morph]);
}

static void prepare_member(void *context, int index) {
    const Work *work = context;
    const StringModel *model = work->grid->blend->members[index].model;
    Report *report = &work->reports[index];
    string_source_make(model, &work->sources[index]);
    report->failed = !knock_sound_design(model, work->grid->rate, &work->grid->knocks[index], &report->error);
}

static bool do_each(Work *work, int count, void (*task)(void *context, int index), Remarks *remarks,
                    Error *error) {
    work->reports = calloc(count, sizeof(Report));
    if (!work->reports)
        return fail_memory(error);
    work->grid->blend->for_each(count, task, work);
    const Report *report = work->reports;
    for (; report < work->reports + count && !report->failed; report++)
        for (int line = 0; line < report->remarks.count; line++)
            remark(remarks, "%s", report->remarks.lines[line]);
    bool done = report == work->reports + count;
    if (!done)
        *error = report->error;
    free(work->reports);
    return done;
}

// In one piece they get large pages. Otherwise each note's knock would miss the processor's page table cache.
static bool gather_knocks(StringGrid *grid) {
    size_t frames = 0;
    for (int i = 0; i < grid->blend->count; i++)
        frames += grid->knocks[i].frames;
    int16_t *next = grid->knock_samples = memory_resident(sizeof *next * frames);
    for (KnockSound *sound = grid->knocks; next && sound < grid->knocks + grid->blend->count; sound++) {
        if (sound->frames)
            memcpy(next, sound->samples, sizeof *next * sound->frames);
        free(sound->samples);
        sound->samples = next;
        next += sound->frames;
    }
    return next;
}

static bool design_cells(Work *work, Remarks *remarks, Error *error) {
    StringGrid *grid = work->grid;
    bool designed = do_each(work, grid->blend->count, prepare_member, remarks, error) &&
                    (gather_knocks(grid) || fail_memory(error)) &&
                    do_each(work, grid->column_count, design_column, remarks, error);
    for (int i = 0; designed && i < grid->cell_count; i++)
        grid->most_beats = max_int(grid->most_beats, grid->cells[i].patch->beat_count);
    return designed;
}

StringGrid *string_grid_design(const Blend *blend, double rate, Remarks *remarks, Error *error) {
    StringGrid *grid = calloc(1, sizeof *grid);
    Work work = {.grid = grid, .sources = calloc(blend->count, sizeof(StringSource))};
    bool designed = false;
    if (grid && work.sources) {
        *grid = (StringGrid){blend, rate, .knocks = calloc(blend->count, sizeof(KnockSound))};
        designed = grid->knocks && string_grid_lay_out(grid);
    }
    designed = designed ? design_cells(&work, remarks, error) : fail_memory(error);
    free(work.sources);
    if (designed)
        return grid;
    string_grid_destroy(grid);
    return NULL;
}

void string_grid_destroy(StringGrid *grid) {
    if (!grid)
        return;
    for (int i = 0; grid->cells && i < grid->cell_count; i++)
        string_patch_destroy(grid->cells[i].patch);
    for (int i = 0; grid->knocks && !grid->knock_samples && i < grid->blend->count; i++)
        free(grid->knocks[i].samples);
    free(grid->knock_samples);
    free(grid->knocks);
    free(grid->cells);
    free(grid->columns);
    free(grid);
}
