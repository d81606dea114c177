#include "dsp/models/bell_model.h"

#include <stdlib.h>

BellExcitation bell_excitation_default(BellExcitationType type) {
    static const BellExcitation DEFAULTS[] = {
        [EXCITE_IMPULSE] = {EXCITE_IMPULSE, .velocity_high = 1},
        [EXCITE_NOISE] = {EXCITE_NOISE, .seconds = 0.005, .velocity_tilt = 6, .velocity_high = 1},
        [EXCITE_MALLET] = {EXCITE_MALLET, .seconds = 0.0003, .velocity_high = 1},
        [EXCITE_RESIDUAL] = {EXCITE_RESIDUAL, .velocity_tilt = 6, .velocity_high = 1},
    };
    return DEFAULTS[type];
}

void bell_model_destroy(BellModel *bell) {
    if (!bell)
        return;
    for (int i = 0; i < MAX_EXCITATIONS; i++)
        clip_free(&bell->excitations[i].residual);
    free(bell->modes);
    free(bell);
}
