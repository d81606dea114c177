#include "dsp/analysis/bell/bell_fit.h"

#include "dsp/analysis/bell/hum.h"
#include "dsp/analysis/bell/partials.h"
#include "dsp/analysis/bell/pursuit.h"
#include "dsp/analysis/bell/strike_note.h"
#include "dsp/base/units.h"
#include "dsp/simd/simd.h"

#include <stdlib.h>

enum { MODES_FOR_PITCH = 32, MODES_FOR_WAVEGUIDE = 128 };

#define SHORTEST_TAKE_SECONDS 0.02
#define HEARD_SECONDS 2.0
#define WAVEGUIDE_CLANG_T60 0.4
#define VELOCITY_TILT 6.0
#define ATTACK_SECONDS 0.0005

static int by_hz(const void *a, const void *b) {
    double first = ((const Mode *)a)->hz, second = ((const Mode *)b)->hz;
    return (first > second) - (first < second);
}

static void copy_modes(const Draft *draft, BellModel *bell) {
    bell->mode_count = draft->mode_count;
    for (int i = 0; i < draft->mode_count; i++)
        bell->modes[i] = draft->modes[i].mode;
    qsort(bell->modes, bell->mode_count, sizeof(Mode), by_hz);
}

static double mean_power(const Clip *clip, int first, int count) {
    double sum = 0;
    for (int n = first; n < first + count; n++)
        sum += (double)clip->samples[n] * clip->samples[n];
    return sum / count;
}

// The modes run in parallel, so inverse filtering comes down to subtracting them. What is no louder than the
// background, or too faint to hear, is not kept.
static bool keep_residual(Draft *draft, double seconds, BellExcitation *excitation, Error *error) {
    static const double OVER_BACKGROUND = 1.5, FAINTEST = 1e-6;
    Clip opening = draft->remainder;
    int frames = opening.frames = min_int(opening.frames, (int)(seconds * opening.rate));
    *excitation = bell_excitation_default(EXCITE_IMPULSE);
    excitation->velocity_tilt = VELOCITY_TILT;
    excitation->attack = ATTACK_SECONDS;
    if (frames == 0)
        return true;
    double power = mean_power(&opening, 0, frames), background = 0;
    if (draft->remainder.frames >= 4 * frames)
        background = mean_power(&draft->remainder, draft->remainder.frames - frames, frames);
    if (power < OVER_BACKGROUND * background || power < FAINTEST * mean_power(draft->take, 0, frames))
        return true;
    for (int n = 0; n < frames; n++)
        opening.samples[n] *= residual_taper(n, frames);
    excitation->type = EXCITE_RESIDUAL;
    if (!clip_resample(&opening, fmin(opening.rate, MAX_RESIDUAL_RATE), &excitation->residual, error))
        return false;
    Clip *residual = &excitation->residual;
    residual->frames = min_int(residual->frames, (int)(seconds * residual->rate));
    return true;
}

static void remark_on_decay(const Draft *draft, Remarks *remarks) {
    if (draft->hearing.faded)
        remark(remarks, "the recording fades out, and so does the model; for the bell's own decay, end "
                        "the part that is fitted before the fade");
    else if (draft_main_t60(draft) > 0.99 * draft_longest_t60(draft))
        remark(remarks, "the sound hardly decays within the recording, so its T60 is held to %.0f s",
               draft_longest_t60(draft));
}

static bool analyse(const Fit *fit, Draft *draft, BellPlan plan, BellModel *bell, Error *error) {
    bool waveguide = plan.structure == BELL_WAVEGUIDE;
    int wanted = max_int(plan.most_modes, waveguide ? MODES_FOR_WAVEGUIDE : 1);
    Pursuit pursuit = {.fit = fit, .draft = draft};
    if (!hum_remove(draft, fit->remarks, error) ||
        !pursuit_grow(&pursuit, max_int(wanted, MODES_FOR_PITCH), error))
        return false;
    hum_drop_steady_modes(draft, fit->remarks);
    if (draft->mode_count == 0)
        return fail(error, "nothing in the recording rings: it holds only %s",
                    draft->mains_hz ? "hum and noise" : "noise");
    copy_modes(draft, bell);
    bell->pitch_hz =
        fit->options.pitch_hz > 0 ? fit->options.pitch_hz : strike_note_hz(bell->modes, bell->mode_count);
    if (!pursuit_prune(&pursuit, wanted, error))
        return false;
    // Brief modes imitate the clapper only by their phases, and would take the loops from the partials.
    if (waveguide)
        draft_set_brief_aside(draft, WAVEGUIDE_CLANG_T60);
    draft_give_back_aside(draft);
    copy_modes(draft, bell);
    remark_on_decay(draft, fit->remarks);
    if (waveguide) {
        partials_simplify(bell, plan.most_modes);
        qsort(bell->modes, bell->mode_count, sizeof(Mode), by_hz);
    }
    bell->structure = plan.structure;
    bell->excitation_count = 1;
    return keep_residual(draft, plan.residual_seconds, bell->excitations, error);
}

BellModel *bell_analyse(const Fit *fit, BellPlan plan, Error *error) {
    if (clip_seconds(fit->take) < SHORTEST_TAKE_SECONDS) {
        fail(error, "the sound lasts %.2g ms, which is too short for a bell", 1000 * clip_seconds(fit->take));
        return NULL;
    }
    unsigned long float_mode = simd_flush_subnormals();
    BellModel *bell = calloc(1, sizeof *bell);
    if (bell)
        bell->modes = calloc(MAX_DRAFT_MODES, sizeof(Mode));
    // Without its phases, a waveguide cannot count on the residual to put the first moments right.
    double covered_seconds = plan.structure == BELL_MODAL ? plan.residual_seconds : 0;
    Draft *draft = NULL;
    bool done = ((bell && bell->modes) || fail_memory(error)) &&
                (draft = draft_create(fit->take, covered_seconds, error)) &&
                analyse(fit, draft, plan, bell, error);
    draft_destroy(draft);
    simd_restore_mode(float_mode);
    if (done)
        return bell;
    bell_model_destroy(bell);
    return NULL;
}

bool bell_hear(const Fit *fit, double *hz, Error *error) {
    Clip opening = *fit->take;
    opening.frames = (int)fmin(opening.frames, HEARD_SECONDS * opening.rate);
    BellModel *bell =
        bell_analyse(&(Fit){.take = &opening}, (BellPlan){.most_modes = MODES_FOR_PITCH}, error);
    if (!bell)
        return false;
    *hz = fit->options.pitch_hz > 0 ? strike_note_near(bell->modes, bell->mode_count, fit->options.pitch_hz)
                                    : bell->pitch_hz;
    bell_model_destroy(bell);
    return true;
}
