#include "dsp/design/string/grid.h"

#include "dsp/base/units.h"

// A point on an axis: `part` of the way from `below` to the next, which exists if `part` is over 0.
typedef struct {
    int below;
    float part;
} Between;

static float part_of(float value, float low, float high) {
    return (float)clamp((value - low) / (high - low), 0, 1);
}

static Between find_key(const StringGrid *grid, float key) {
    int low = 0;
    for (int gaps = grid->column_count - 1; gaps > 1; gaps -= gaps / 2)
        low = grid->columns[low + gaps / 2].key <= key ? low + gaps / 2 : low;
    return (Between){
        low, grid->column_count > 1 ? part_of(key, grid->columns[low].key, grid->columns[low + 1].key) : 0};
}

static Between find_velocity(const StringColumn *column, float velocity) {
    int low = 0;
    while (low + 2 < column->velocity_count && column->velocities[low + 1] <= velocity)
        low++;
    return (Between){low, column->velocity_count > 1
                              ? part_of(velocity, column->velocities[low], column->velocities[low + 1])
                              : 0};
}

static float weight_of(Between between, int side) {
    return side ? between.part : 1 - between.part;
}

static int nearest_side(Between between) {
    return between.part > 0.5F;
}

StringPlace string_grid_place(const StringGrid *grid, float key, float velocity, float morph) {
    float steps = (float)clamp(morph, 0, 1) * (float)(grid->morph_count - 1);
    Between by_key = find_key(grid, key), by_morph = {(int)steps, steps - (float)(int)steps};
    StringPlace place = {0};
    for (int side = 0; side <= (by_key.part > 0); side++) {
        const StringColumn *column = &grid->columns[by_key.below + side];
        Between by_velocity = find_velocity(column, velocity);
        const StringCell *first = &column->cells[by_velocity.below * grid->morph_count + by_morph.below];
        for (int layer = 0; layer <= (by_velocity.part > 0); layer++)
            for (int step = 0; step <= (by_morph.part > 0); step++) {
                const StringCell *cell = first + layer * grid->morph_count + step;
                float weight =
                    weight_of(by_key, side) * weight_of(by_velocity, layer) * weight_of(by_morph, step);
                place.colour.bass += weight * cell->colour.bass;
                place.colour.treble += weight * cell->colour.treble;
                place.log_t60 += weight * cell->log_t60;
            }
        if (side == nearest_side(by_key))
            place.cell = first + nearest_side(by_velocity) * grid->morph_count + nearest_side(by_morph);
    }
    return place;
}
