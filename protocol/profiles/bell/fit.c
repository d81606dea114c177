#include "protocol/profiles/bell/fit.h"

#include "dsp/analysis/bell/bell_fit.h"
#include "dsp/base/units.h"
#include "dsp/voices/bell/resonances.h"
#include "protocol/profiles/bell/codec.h"

#include <strings.h>

// With room left for a description and a credit.
enum { PROFILE_BYTES = 58000, MODE_BYTES = 84 };

// A waveguide is chosen for being cheap, and each mode beyond its loops costs a resonator.
enum { DEFAULT_MODES = 128, DEFAULT_WAVEGUIDE_MODES = 24 };

static bool choose_structure(const char *name, BellStructure *structure, Error *error) {
    *structure = BELL_MODAL;
    while (name && strcasecmp(name, bell_structure_names[*structure]) != 0)
        if (!bell_structure_names[++*structure])
            return fail(error, "model: a bell's is modal or waveguide, not \"%s\"", name);
    return true;
}

static double residual_seconds_beside(int modes, double rate) {
    double frames = (PROFILE_BYTES - MODE_BYTES * modes) * 0.75 / sizeof(float); // in Base64
    return fmin(MAX_RESIDUAL_SECONDS, frames / fmin(rate, MAX_RESIDUAL_RATE));
}

// The voice knows which ratios, pitches and decays its loops cannot meet.
static bool remark_on_loops(const BellModel *bell, const Fit *fit, Error *error) {
    BellResonances achieved;
    if (!bell_list_resonances(bell, clamp(fit->take->rate, MIN_RATE, MAX_RATE), bell->pitch_hz, &achieved,
                              error))
        return false;
    for (int i = 0; i < achieved.remarks.count; i++)
        remark(fit->remarks, "%s", achieved.remarks.lines[i]);
    return true;
}

cJSON *bell_profile_fit(const Fit *fit, Error *error) {
    BellPlan plan = {.most_modes = min_int(fit->options.modes, MAX_MODES)};
    if (!choose_structure(fit->options.model, &plan.structure, error))
        return NULL;
    if (plan.most_modes <= 0)
        plan.most_modes = plan.structure == BELL_WAVEGUIDE ? DEFAULT_WAVEGUIDE_MODES : DEFAULT_MODES;
    if (!fit->options.figures_only)
        plan.residual_seconds = residual_seconds_beside(plan.most_modes, fit->take->rate);
    BellModel *bell = bell_analyse(fit, plan, error);
    cJSON *json = NULL;
    if (bell && (plan.structure == BELL_MODAL || remark_on_loops(bell, fit, error))) {
        json = bell_profile_encode(bell);
        if (!json)
            fail_memory(error);
    }
    bell_model_destroy(bell);
    return json;
}
