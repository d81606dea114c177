#include "dsp/analysis/formant/delivery.h"

#include "dsp/base/units.h"

#include <complex.h>
#include <string.h>

enum { PIECE = 200 }; // frames over which a vibrato keeps its rate

#define SLOWEST_VIBRATO 4.0 // Hz
#define FASTEST_VIBRATO 9.0
#define LEAST_VIBRATO_CENTS 5.0
#define LEAST_VIBRATO_CYCLES 3.0
#define LEAST_VIBRATO_SHARE 0.55 // of the power in all movement of the pitch

// A voice's jitter has as much power in each octave, and a piece shows this share of its RMS.
#define JITTER_SEEN 0.78
#define SLOW_JITTER_SEEN 0.52 // under the rate of a vibrato

// A pitch that strays further than either of these has a contour. So much jitter would put notes out of tune.
#define MOST_JITTER_CENTS 20.0
#define GLIDE_CENTS 150.0

#define CONTOUR_TOLERANCE_CENTS 10.0
#define CONTOUR_SMOOTHING 0.04 // seconds
#define CONTOUR_RETURN 0.1     // seconds in which the pitch comes back to the note

// The track of a perfectly steady voice wavers by nearly this much.
#define LEAST_JITTER_CENTS 1.0

// Up to a second of the pitch in cents, less its trend.
typedef struct {
    double cents[PIECE];
    int count;
} PitchPiece;

// Frames first to first + count - 1.
typedef struct {
    const PitchTrack *track;
    int first, count;
} TrackStretch;

static double cents_at(const PitchTrack *track, int frame) {
    return 1200 * log2(track->hz[frame] / track->median_hz);
}

// Pieces overlap by about half.
static int piece_count(const TrackStretch *stretch) {
    return stretch->count <= PIECE ? 1 : 2 * stretch->count / PIECE;
}

static void remove_trend(PitchPiece *piece) {
    double mean = 0, rise = 0, spread = 1e-9, middle = (piece->count - 1) / 2.0;
    for (int i = 0; i < piece->count; i++) {
        mean += piece->cents[i] / piece->count;
        rise += piece->cents[i] * (i - middle);
        spread += (i - middle) * (i - middle);
    }
    for (int i = 0; i < piece->count; i++)
        piece->cents[i] -= mean + rise / spread * (i - middle);
}

static PitchPiece cut_piece(const TrackStretch *stretch, int index) {
    PitchPiece piece = {.count = min_int(PIECE, stretch->count)};
    int first =
        stretch->first + index * (stretch->count - piece.count) / max_int(1, piece_count(stretch) - 1);
    for (int i = 0; i < piece.count; i++)
        piece.cents[i] = cents_at(stretch->track, first + i);
    remove_trend(&piece);
    return piece;
}

static double complex swing_at(const PitchPiece *piece, double hz) {
    double complex sum = 0;
    for (int i = 0; i < piece->count; i++)
        sum += piece->cents[i] * (1 - cos(TWO_PI * (i + 0.5) / piece->count)) *
               cexp(-I * TWO_PI * hz * i * PITCH_STEP);
    return 2 * sum / piece->count;
}

// An RMS that a scoop or a crack does not sway.
static double usual_rms(const PitchPiece *piece) {
    double sizes[PIECE];
    for (int i = 0; i < piece->count; i++)
        sizes[i] = fabs(piece->cents[i]);
    return quantile(sizes, piece->count, 0.6827);
}

typedef struct {
    double hz, cents;
    double share;      // of the piece's power
    double rms, drift; // of the pitch, and of its mean over each cycle
} Swing;

// A real vibrato is uneven, and only a mean over each cycle takes all of it out.
static double drift_under(const PitchPiece *piece, double hz) {
    int cycle = min_int((int)lround(1 / (hz * PITCH_STEP)), piece->count);
    PitchPiece means = {.count = piece->count + 1 - cycle};
    for (int i = 0; i < means.count; i++)
        for (int n = 0; n < cycle; n++)
            means.cents[i] += piece->cents[i + n] / cycle;
    remove_trend(&means);
    return usual_rms(&means);
}

static Swing strongest_swing(PitchPiece piece) {
    Swing swing = {.hz = SLOWEST_VIBRATO, .rms = usual_rms(&piece)};
    for (int step = 0; step <= 20 * (FASTEST_VIBRATO - SLOWEST_VIBRATO); step++) {
        double hz = SLOWEST_VIBRATO + step / 20.0, cents = cabs(swing_at(&piece, hz));
        if (cents > swing.cents) {
            swing.hz = hz;
            swing.cents = cents;
        }
    }
    swing.drift = drift_under(&piece, swing.hz);
    double complex phasor = swing_at(&piece, swing.hz);
    for (int i = 0; i < piece.count; i++)
        piece.cents[i] -= creal(phasor * cexp(I * TWO_PI * swing.hz * i * PITCH_STEP));

    double power = swing.cents * swing.cents / 2;
    bool repeats = swing.hz > SLOWEST_VIBRATO && swing.hz * piece.count * PITCH_STEP >= LEAST_VIBRATO_CYCLES;
    swing.share = repeats ? power / (power + pow(usual_rms(&piece), 2) + 1e-9) : 0;
    return swing;
}

static void measure_wander(const TrackStretch *stretch, Delivery *delivery) {
    enum { MAX_PIECES = 2 * MAX_PITCH_FRAMES / PIECE };
    double rates[MAX_PIECES], depths[MAX_PIECES], jitters[MAX_PIECES];
    int count = piece_count(stretch), swinging = 0;
    for (int i = 0; i < count; i++) {
        Swing swing = strongest_swing(cut_piece(stretch, i));
        bool is_vibrato = swing.share >= LEAST_VIBRATO_SHARE && swing.cents >= LEAST_VIBRATO_CENTS;
        jitters[i] = is_vibrato ? swing.drift / SLOW_JITTER_SEEN : swing.rms / JITTER_SEEN;
        rates[swinging] = swing.hz;
        depths[swinging] = swing.cents;
        swinging += is_vibrato;
    }
    if (2 * swinging >= count) {
        delivery->vibrato_hz = quantile(rates, swinging, 0.5);
        delivery->vibrato_cents = fmin(quantile(depths, swinging, 0.5), MAX_VIBRATO_CENTS);
    }
    double jitter = quantile(jitters, count, 0.5);
    delivery->jitter_cents = jitter < LEAST_JITTER_CENTS ? 0 : fmin(jitter, MOST_JITTER_CENTS);
}

// The mean over `width` frames, or over fewer near the ends.
static double smooth_cents_at(const PitchTrack *track, int frame, int width) {
    int half = min_int(width / 2, min_int(frame, track->count - 1 - frame));
    double sum = 0;
    for (int i = frame - half; i <= frame + half; i++)
        sum += cents_at(track, i);
    return sum / (2 * half + 1);
}

// Lines through the smoothed track, each broken where it strays most. A held note then comes to its own
// pitch.
static void trace_contour(const PitchTrack *track, FormantModel *model) {
    const Delivery *delivery = &model->delivery;
    int width =
        (int)((delivery->vibrato_cents > 0 ? 1 / delivery->vibrato_hz : CONTOUR_SMOOTHING) / PITCH_STEP);
    CurvePoint smooth[MAX_PITCH_FRAMES] = {0};
    for (int i = 0; i < track->count; i++)
        smooth[i] = (CurvePoint){track->start + i * PITCH_STEP, smooth_cents_at(track, i, width)};
    Curve lines = {model->contour, 2};
    lines.points[0] = smooth[0];
    lines.points[1] = smooth[track->count - 1];
    while (lines.count < MAX_CONTOUR_POINTS - 1) {
        const CurvePoint *worst = NULL;
        double most = CONTOUR_TOLERANCE_CENTS;
        for (const CurvePoint *point = smooth; point < smooth + track->count; point++) {
            double miss = fabs(point->y - curve_at(&lines, point->x));
            worst = miss > most ? point : worst;
            most = fmax(most, miss);
        }
        if (!worst)
            break;
        int at = lines.count++;
        for (; lines.points[at - 1].x > worst->x; at--)
            lines.points[at] = lines.points[at - 1];
        lines.points[at] = *worst;
    }
    lines.points[lines.count] = (CurvePoint){lines.points[lines.count - 1].x + CONTOUR_RETURN, 0};
    model->contour_count = lines.count + 1;
}

// What is left beside the contour is the vibrato and the jitter.
static void follow_glide(const TrackStretch *stretch, FormantModel *model) {
    trace_contour(stretch->track, model);
    PitchTrack rest = *stretch->track;
    Curve contour = {model->contour, model->contour_count};
    for (int i = 0; i < rest.count; i++)
        rest.hz[i] /= exp2(curve_at(&contour, rest.start + i * PITCH_STEP) / 1200);
    measure_wander(&(TrackStretch){&rest, stretch->first, stretch->count}, &model->delivery);
}

void delivery_measure(const PitchTrack *track, FormantModel *model, Remarks *remarks) {
    Delivery *delivery = &model->delivery;
    double sorted[MAX_PITCH_FRAMES];
    memcpy(sorted, track->rms, sizeof(double) * track->count);
    double usual = quantile(sorted, track->count, 0.5);

    // The pitch settles once the level has.
    int first = 0, last = track->count - 1;
    while (track->rms[first] < M_SQRT1_2 * usual)
        first++;
    while (track->rms[last] < M_SQRT1_2 * usual)
        last--;
    TrackStretch stretch = {track, first, last + 1 - first};
    measure_wander(&stretch, delivery);

    // A voice's fade in is 3 dB down after this share of its length. Its first grain takes about 15 ms
    // anyway.
    double rise = first * PITCH_STEP + fmin(track->start, 0.05);
    delivery->attack = rise > 0.015 ? rise / 0.64 : 0;

    for (int i = 0; i < stretch.count; i++)
        sorted[i] = cents_at(track, first + i);
    double low = quantile(sorted, stretch.count, 0.1), high = quantile(sorted, stretch.count, 0.9);
    if (high - low > GLIDE_CENTS + 2 * delivery->vibrato_cents ||
        delivery->jitter_cents >= MOST_JITTER_CENTS) {
        follow_glide(&stretch, model);
        remark(remarks,
               "the pitch moves between %.0f and %.0f Hz, and each note follows that; set the parameter "
               "contour to 0 to hold it",
               track->median_hz * exp2(low / 1200), track->median_hz * exp2(high / 1200));
    }
}
