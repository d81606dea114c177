#include "dsp/design/room/patch.h"

#include "dsp/base/random.h"
#include "dsp/design/string/loss_design.h"

#include <stdlib.h>

enum { GAIN_POINTS = 24, ENERGY_POINTS = 128, SIGN_SEED = 2 };

#define LOWEST_HZ 60.0     // a loss filter follows the curve from here up
#define HIGHEST_HZ 12000.0 // and is judged up to here
#define MOST_OVERSHOOT 1.5 // no frequency rings longer than this times the curve's longest T60
#define ROUNDING_LOSS 4e-6 // so that coefficients rounded to float cannot make it grow
#define MOST_TAP_LOSS 2.0  // nepers; with more, the speakers would all hear the same few taps
#define ENERGY_RATE 48000.0
#define NOTABLE_ERROR 1.3

static double judged_hz(int point, double rate) {
    return LOWEST_HZ * pow(fmin(HIGHEST_HZ, 0.45 * rate) / LOWEST_HZ, point / (GAIN_POINTS - 1.0));
}

static double longest_t60(const Curve *decays) {
    double longest = 0;
    for (int i = 0; i < decays->count; i++)
        longest = fmax(longest, decays->points[i].y);
    return longest;
}

// The plain gain beside the filter, with the least relative error in T60 that the filter's proven peak
// allows.
static double plain_gain(const LossSpec *spec, const LossFilter *filter, int frames) {
    double sum = 0, weights = 0;
    for (int point = 0; point < GAIN_POINTS; point++) {
        double hz = judged_hz(point, spec->rate);
        double wanted = LN_1000 * frames / (curve_at(spec->decays, hz) * spec->rate);
        double gain = cabs(loss_filter_response(filter, 1, tan(M_PI * hz / spec->rate)));
        sum += (wanted + log(fmax(gain, 1e-9))) / (wanted * wanted);
        weights += 1 / (wanted * wanted);
    }
    return fmin(exp(-sum / weights), exp(-spec->least_loss) / loss_filter_bound(filter, 1));
}

static bool design_loss(const RoomModel *room, int line, RoomPatch *patch) {
    int frames = patch->delays.lines[line];
    double least = LN_1000 * frames / (MOST_OVERSHOOT * longest_t60(&room->decays) * patch->rate);
    LossSpec spec = {.hz = LOWEST_HZ,
                     .rate = patch->rate,
                     .order = 2 * ROOM_LOSS_SECTIONS,
                     .decays = &room->decays,
                     .round_trips = &(Curve){&(CurvePoint){0, frames}, 1},
                     .least_loss = fmax(least, ROUNDING_LOSS)};
    LossFilter filter;
    if (!loss_filter_design(&spec, &filter))
        return false;
    double gain = plain_gain(&spec, &filter, frames);
    patch->loss.direct[line] = gain * (1 + filter.direct);
    patch->loss.depth[line] = gain;
    for (int i = 0; i < filter.count; i++)
        section_lanes_set(&patch->loss.sections[i], line, filter.sections[i]);
    return true;
}

// The share of its energy that a line gives back.
static double line_power(const RoomPatch *patch, int line, double hz) {
    double complex sum = 0;
    double tangent = tan(M_PI * hz / patch->rate);
    for (int i = 0; i < ROOM_LOSS_SECTIONS; i++)
        sum += section_lanes_response(&patch->loss.sections[i], line, tangent);
    return squared_size(patch->loss.direct[line] + patch->loss.depth[line] * sum);
}

double room_patch_t60(const RoomPatch *patch, double hz) {
    double loss = 0, frames = 0;
    for (int line = 0; line < ROOM_LINES; line++) {
        loss -= log(fmax(line_power(patch, line, hz), 1e-30)) / 2;
        frames += patch->delays.lines[line];
    }
    return LN_1000 * frames / (loss * patch->rate);
}

// A later tap is quieter by what the room loses meanwhile, so that the tail falls evenly from its start.
// Mixed signs keep the bass, which is in phase at all taps, from gathering in one row of the matrix.
static void weigh_taps(const int *delays, double loss_a_frame, Random *random, float *gains) {
    int first = delays[0];
    for (int i = 0; i < ROOM_LINES; i++)
        first = min_int(first, delays[i]);
    double power = 0;
    for (int i = 0; i < ROOM_LINES; i++) {
        gains[i] = exp(-fmin(loss_a_frame * (delays[i] - first), MOST_TAP_LOSS)) *
                   (random_below(random, 2) ? 1 : -1);
        power += gains[i] * gains[i];
    }
    for (int i = 0; i < ROOM_LINES; i++)
        gains[i] /= sqrt(power);
}

// The energy of the response as it would be at ENERGY_RATE. Each line carries an equal share of all that goes
// round. What this rate cannot play is taken from the model, so that the rest is as loud at every rate.
static double response_energy(const RoomModel *room, const RoomPatch *patch) {
    double energy = 0;
    for (int point = 0; point < ENERGY_POINTS; point++) {
        double place = (point + 0.5) / ENERGY_POINTS, hz = ENERGY_RATE / 2 * place * place * place;
        bool plays = hz < patch->rate / 2;
        double radius = t60_to_radius(curve_at(&room->decays, hz), patch->rate), kept = 0;
        for (int line = 0; line < ROOM_LINES; line++)
            kept += plays ? line_power(patch, line, hz) : pow(radius, 2 * patch->delays.lines[line]);
        double gain = plays ? colour_filter_gain(&patch->colour, hz, patch->rate)
                            : db_to_gain(curve_at(&room->colour, hz));
        energy += 3 * place * place / ENERGY_POINTS * gain * gain / (ROOM_LINES - kept);
    }
    return energy;
}

static void design_gains(const RoomModel *room, RoomPatch *patch) {
    Random random = {SIGN_SEED};
    double loss_a_frame = LN_1000 / (room_middle_t60(room) * patch->rate);
    weigh_taps(patch->delays.inputs, loss_a_frame, &random, patch->input_gains);
    for (int set = 0; set < ROOM_TAP_SETS; set++)
        weigh_taps(patch->delays.taps[set], loss_a_frame, &random, patch->tap_gains[set]);
    double scale = 1 / sqrt(response_energy(room, patch));
    for (int line = 0; line < ROOM_LINES; line++)
        patch->input_gains[line] *= scale;
}

static void remark_on_decays(const RoomModel *room, const RoomPatch *patch, Remarks *remarks) {
    double worst = log(NOTABLE_ERROR), worst_hz = 0;
    for (int point = 0; point < GAIN_POINTS; point++) {
        double hz = judged_hz(point, patch->rate);
        double off = fabs(log(room_patch_t60(patch, hz) / curve_at(&room->decays, hz)));
        if (off > worst) {
            worst = off;
            worst_hz = hz;
        }
    }
    if (worst_hz > 0)
        remark(remarks,
               "decays: at %.0f Hz it rings for %.3g s, not %.3g s; a smoother curve or a smaller `size` is "
               "followed more closely",
               worst_hz, room_patch_t60(patch, worst_hz), curve_at(&room->decays, worst_hz));
}

RoomPatch *room_patch_design(const RoomModel *room, double rate, Remarks *remarks, Error *error) {
    RoomPatch *patch = memory_resident(sizeof *patch);
    bool whole = patch && colour_filter_design(&room->colour, rate, &patch->colour);
    if (whole) {
        patch->rate = rate;
        room_delays_design(room, rate, &patch->delays);
    }
    for (int line = 0; whole && line < ROOM_LINES; line++)
        whole = design_loss(room, line, patch);
    if (!whole) {
        free(patch);
        fail_memory(error);
        return NULL;
    }
    design_gains(room, patch);
    remark_on_decays(room, patch, remarks);
    return patch;
}
