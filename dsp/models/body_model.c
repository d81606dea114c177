#include "dsp/models/body_model.h"

#include "dsp/base/units.h"

#include <stdlib.h>

const char *const BODY_METHOD_NAMES[] = {"model", "modify", NULL};

void body_free(Body *body) {
    free(body->response.points);
    free(body->edits.points);
    free(body->bands.points);
    clip_free(&body->impulse);
    *body = (Body){0};
}

// From 0 to 1, level at both ends.
static double s_curve(double place) {
    return 0.5 - 0.5 * cos(M_PI * place);
}

static double drawn_db(const Curve *edits, double hz) {
    bool inside = edits->count > 0 && hz >= edits->points[0].x && hz <= edits->points[edits->count - 1].x;
    return inside ? curve_at(edits, hz) : 0;
}

static double bands_db(const Curve *bands, double hz) {
    for (int i = 1; i < bands->count; i++) {
        CurvePoint low = bands->points[i - 1], high = bands->points[i];
        if (hz > low.x && hz < high.x)
            return low.y + (high.y - low.y) * s_curve(log(hz / low.x) / log(high.x / low.x));
    }
    return curve_at(bands, hz);
}

static bool is_between_feet(const Resonance *resonance, double hz) {
    return hz > resonance->low_hz && hz < resonance->high_hz;
}

// The response without one resonance: no higher than the line between its feet.
static double ground_db(const Curve *response, const Resonance *resonance, double hz) {
    if (!is_between_feet(resonance, hz))
        return curve_at(response, hz);
    double low = curve_at(response, resonance->low_hz), high = curve_at(response, resonance->high_hz);
    double place = (hz - resonance->low_hz) / (resonance->high_hz - resonance->low_hz);
    return fmin(curve_at(response, hz), low + (high - low) * place);
}

// The resonance is lifted out of the response, and shows in its new place and width wherever it is higher
// than the ground. Adding the two in dB would raise every neighbour that it overlaps.
static double resonance_edit_db(const Curve *response, const ResonanceEdit *edit, double hz) {
    const Resonance *old = &edit->resonance;
    double new_hz = old->hz + edit->shift_hz, source = old->hz + (hz - new_hz) / edit->widen;
    if (!is_between_feet(old, source))
        return is_between_feet(old, hz) ? ground_db(response, old, hz) - curve_at(response, hz) : 0;
    double foot = source < old->hz ? old->low_hz : old->high_hz,
           weight = s_curve((source - foot) / (old->hz - foot));
    // A foot that would hang over lower ground is brought down to it.
    double gap = curve_at(response, foot) - ground_db(response, old, new_hz + (foot - old->hz) * edit->widen);
    double moved = curve_at(response, source) - fmax(gap, 0) * (1 - weight) + fmax(edit->db, 0) * weight;
    return fmax(moved, ground_db(response, old, hz)) + fmin(edit->db, 0) * weight - curve_at(response, hz);
}

double body_change_db(const Body *body, double hz) {
    double db = drawn_db(&body->edits, hz) + bands_db(&body->bands, hz);
    for (int i = 0; i < body->resonance_edit_count; i++)
        db += resonance_edit_db(&body->response, &body->resonance_edits[i], hz);
    return db;
}

// Walks from `from` until the curve has turned by `least_db`, and returns the highest point on the way, or
// with a `sign` of -1 the lowest.
static int next_turn(const Curve *curve, int from, double sign, double least_db) {
    int turn = from;
    for (int i = from; i < curve->count && sign * (curve->points[turn].y - curve->points[i].y) < least_db;
         i++)
        if (sign * curve->points[i].y > sign * curve->points[turn].y)
            turn = i;
    return turn;
}

int body_find_resonances(const Body *body, double least_db, Resonance *found, int most) {
    const Curve *curve = &body->response;
    int count = 0;
    for (int low = next_turn(curve, 0, -1, least_db); count < most;) {
        int peak = next_turn(curve, low, 1, least_db), high = next_turn(curve, peak, -1, least_db);
        CurvePoint left = curve->points[low], top = curve->points[peak], right = curve->points[high];
        if (top.y - fmax(left.y, right.y) < least_db)
            break;
        if (left.x < top.x && top.x < right.x)
            found[count++] = (Resonance){top.x, left.x, right.x};
        low = high;
    }
    return count;
}
