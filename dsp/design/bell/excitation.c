#include "dsp/design/bell/excitation.h"

#include "dsp/base/units.h"

bool excitation_create(Excitation *excitation, const BellExcitation *model, double rate, Error *error) {
    *excitation = (Excitation){
        .type = model->type,
        .rate = rate,
        .frames = model->seconds * rate,
        .attack_frames = model->attack * rate,
        .velocity_tilt = model->velocity_tilt,
        // Velocities are floats, and one that is written like a bound must fall on it.
        .range = {0, 0, (float)model->velocity_low,
                  model->velocity_high > 0 ? (float)model->velocity_high : 1},
        .impacts = {{0, 1}},
        .impact_count = model->impact_count + 1,
    };
    for (int i = 0; i < model->impact_count; i++) {
        excitation->impacts[i + 1].frame = (int)lround(model->impacts[i].seconds * rate);
        excitation->impacts[i + 1].gain = db_to_gain(model->impacts[i].db);
        excitation->last_impact = max_int(excitation->last_impact, excitation->impacts[i + 1].frame);
    }
    return model->type != EXCITE_RESIDUAL ||
           residual_create(&excitation->residual, &model->residual, db_to_gain(model->residual_db), error);
}

void excitation_free(Excitation *excitation) {
    residual_free(&excitation->residual);
}
