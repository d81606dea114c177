#include "dsp/voices/bell/striker.h"

#include "dsp/voices/bell/clapper.h"

#include <string.h>

// A pulse is cut after this many time constants: the noise 80 dB down, and the mallet at 110 dB.
static const double NOISE_LENGTH = 9.2, MALLET_LENGTH = 15.5;

// A shelf stands in for the tilt of the clapper's sound. It turns at this multiple of the pitch, and reaches
// the tilt's gain at this many octaves.
static const double SHELF_CORNER = 2, SHELF_OCTAVES = 2.5;

// The attack lengthens as a note is transposed down, as far as this.
static const double LONGEST_ATTACK_RATIO = 1.0 / 32;

static const Excitation *choose(const Excitation *excitations, int count, const Note *note) {
    int nearest[MAX_EXCITATIONS] = {0}, tied = 1;
    for (int i = 1; i < count; i++) {
        double distance = key_range_distance(&excitations[i].range, 0, note->velocity);
        double least = key_range_distance(&excitations[nearest[0]].range, 0, note->velocity);
        if (distance < least) {
            nearest[0] = i;
            tied = 1;
        } else if (distance == least) {
            nearest[tied++] = i;
        }
    }
    return &excitations[nearest[note->turn % tied]];
}

// A fitted bell's modes begin with a step that its residual cancels, but only as they were recorded. The
// share of the attack that a note needs is 0 for the recording itself, and 1 from a small change on.
static double attack_share(const Stroke *stroke, float tilt) {
    double semitones_down = fmax(0, -ratio_to_semitones(stroke->ratio));
    return stroke->altered ? 1 : fmin(1, semitones_down / 2 + 2 * fabs((double)stroke->brightness - tilt));
}

void striker_start(Striker *striker, const Excitation *excitations, int count, const Note *note,
                   const Stroke *stroke) {
    double ratio = stroke->ratio;
    const Excitation *excitation = choose(excitations, count, note);
    *striker = (Striker){
        .excitation = excitation,
        .amplitude = note->velocity * note->strike,
        .tilt = excitation->velocity_tilt * (1 - stroke->force),
        .clapper = stroke->clapper,
        .force_frames = 1,
        .memory.random = {note->seed},
    };
    int length = excitation->impact_count > 1;
    if (excitation->type == EXCITE_NOISE) {
        striker->radius = exp(-LN_1000 / excitation->frames);
        length = striker->force_frames = (int)ceil(NOISE_LENGTH * excitation->frames / LN_1000);
    } else if (excitation->type == EXCITE_MALLET) {
        striker->corner = fmax(TWO_PI * ratio * sqrtf(stroke->force) / excitation->frames, 1e-6);
        striker->radius = exp(-striker->corner);
        length = striker->force_frames = (int)ceil(MALLET_LENGTH / striker->corner);
    } else if (excitation->type == EXCITE_RESIDUAL) {
        striker->speed = ratio * excitation->residual.rate / excitation->rate;
        striker->smoothing = -expm1(-TWO_PI * SHELF_CORNER * stroke->hz / excitation->rate);
        striker->air = db_to_gain(SHELF_OCTAVES * (stroke->brightness - striker->tilt));
        length = max_int(length, residual_length(&excitation->residual, striker->speed));
    }
    if (excitation->attack_frames > 0)
        striker->attack_frames = excitation->attack_frames / fmax(ratio, LONGEST_ATTACK_RATIO) *
                                 attack_share(stroke, striker->tilt);
    length = max_int(length, (int)striker->attack_frames);
    striker->end = striker->amplitude > 0 ? (int64_t)excitation->last_impact + length : 0;
}

static bool is_impulse(const Striker *striker) {
    return striker->excitation->type == EXCITE_IMPULSE || striker->excitation->type == EXCITE_RESIDUAL;
}

float striker_impulse(const Striker *striker) {
    return is_impulse(striker) ? striker->amplitude : 0;
}

double striker_gain(const Striker *striker, double radians) {
    double corner = striker->corner;
    return corner > 0 ? corner * corner / (corner * corner + radians * radians) : 1;
}

double striker_correction(const Striker *striker, double radians, double cosine) {
    double gap = 1 - striker->radius;
    return striker_gain(striker, radians) * (1 + 2 * striker->radius * (1 - cosine) / (gap * gap));
}

// Uniform noise under an envelope whose energy is that of the impulse.
static void shape_noise(Striker *striker, int frames, float *force) {
    StrikerMemory *memory = &striker->memory;
    double scale = sqrt(3 * (1 - striker->radius * striker->radius));
    for (int n = 0; n < frames; n++) {
        memory->pulse[0] = striker->radius * memory->pulse[0] + force[n];
        force[n] = memory->pulse[0] * random_between(&memory->random, -scale, scale);
    }
}

// Two lowpasses in a row. Unlike a half sine, they have no nulls in which a mode could vanish.
static void shape_mallet(Striker *striker, int frames, float *force) {
    double *pulse = striker->memory.pulse, radius = striker->radius;
    for (int n = 0; n < frames; n++) {
        pulse[0] = radius * pulse[0] + (1 - radius) * force[n];
        pulse[1] = radius * pulse[1] + (1 - radius) * pulse[0];
        force[n] = pulse[1];
    }
}

// The frames for which a pulse goes on from `frame` with no further impact, or else minus those until the
// next.
static int64_t stretch_from(const Striker *striker, int64_t frame) {
    const Excitation *excitation = striker->excitation;
    int64_t lasts = 0, wait = INT64_MAX;
    for (int i = is_impulse(striker); i < excitation->impact_count; i++) {
        int64_t until = excitation->impacts[i].frame - frame;
        if (until > 0 && until < wait)
            wait = until;
        else if (until <= 0 && until + striker->force_frames > lasts)
            lasts = until + striker->force_frames;
    }
    return lasts > 0 ? lasts : -wait;
}

bool striker_has_force(const Striker *striker, int64_t frame) {
    return frame < striker->end &&
           ((double)frame < striker->attack_frames || stretch_from(striker, frame) != -INT64_MAX);
}

bool striker_force(Striker *striker, int64_t first, int frames, float *force) {
    const Excitation *excitation = striker->excitation;
    if (stretch_from(striker, first) <= -frames)
        return false;
    memset(force, 0, sizeof(float) * frames);
    for (int i = is_impulse(striker); i < excitation->impact_count; i++)
        if (excitation->impacts[i].frame >= first && excitation->impacts[i].frame < first + frames)
            force[excitation->impacts[i].frame - first] += striker->amplitude * excitation->impacts[i].gain;

    // Pulses begin and end on their own frames, wherever the runs are cut.
    for (int at = 0; at < frames && !is_impulse(striker);) {
        int64_t stretch = stretch_from(striker, first + at);
        int count = (int)fmin(fabs((double)stretch), frames - at);
        if (stretch > 0)
            (excitation->type == EXCITE_NOISE ? shape_noise : shape_mallet)(striker, count, force + at);
        at += count;
    }
    return true;
}

void striker_add_clapper(Striker *striker, int64_t first, int frames, float *output) {
    const Excitation *excitation = striker->excitation;
    if (excitation->type != EXCITE_RESIDUAL || first >= striker->end)
        return;
    frames = (int)fmin(frames, (double)(striker->end - first));
    BlockRow sound = {0};
    for (int i = 0; i < excitation->impact_count; i++)
        KERNEL_PICK(clapper_add)
    (&excitation->residual, striker->speed, (int)(first - excitation->impacts[i].frame), frames,
     striker->amplitude * striker->clapper * excitation->impacts[i].gain, striker->air == 1 ? output : sound);
    float dull = striker->memory.dull;
    for (int n = 0; striker->air != 1 && n < frames; n++) {
        dull += striker->smoothing * (sound[n] - dull);
        output[n] += dull + striker->air * (sound[n] - dull);
    }
    striker->memory.dull = dull;
}

void striker_fade_in(const Striker *striker, int64_t first, int frames, float *output) {
    for (int n = 0; n < frames && (double)(first + n + 1) < striker->attack_frames; n++) {
        double x = (double)(first + n + 1) / striker->attack_frames;
        output[n] *= x * x * x * (10 + x * (6 * x - 15));
    }
}

float striker_pending(const Striker *striker, int64_t frame) {
    const Excitation *excitation = striker->excitation;
    float sum = 0;
    for (int i = 0; i < excitation->impact_count; i++)
        if (frame < striker->end - excitation->last_impact + excitation->impacts[i].frame)
            sum += excitation->impacts[i].gain;
    return striker->amplitude * sum;
}
