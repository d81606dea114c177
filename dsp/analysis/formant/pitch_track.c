// The period of each frame is found by the normalised difference function (de Cheveigné and Kawahara's YIN),
// and then refined by how fast the phases of its first harmonics turn.
#include "dsp/analysis/formant/pitch_track.h"

#include "dsp/base/units.h"
#include "dsp/math/fft.h"

#include <stdlib.h>
#include <string.h>

enum {
    RATE = 16000,
    WINDOW = 480,
    LONGEST_LAG = 352, // 45 Hz
    SHORTEST_LAG = 7,  // 2.3 kHz
    FINE = 4,          // lags are tried in steps of this part of a frame
    FFT_SIZE = 1024,
    SEARCH_STEP = 4, // the search for a voiced stretch looks at one frame in this many
    REFINING_HARMONICS = 6,
};

#define MAX_APERIODICITY 0.3 // of a voiced frame
#define QUIETEST 0.05        // a voiced frame's RMS, against the loudest voiced one's
#define FAINT 0.35           // a frame's RMS, against that of the voiced stretch
#define SHORTEST_VOICE 0.08  // seconds
#define WIDEST_SWING 1.45    // how far a frame's pitch may lie from the one expected

typedef struct {
    double hz, aperiodicity, rms;
} PitchFrame;

typedef struct {
    Clip clip;
    Fft *fft, *fine_fft;
    double complex window_bins[FFT_SIZE / 2 + 1];
    double energy[WINDOW + LONGEST_LAG + 2]; // of the frames before each
    double difference[FINE * LONGEST_LAG + 1];
} Tracker;

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double quantile(double *values, int count, double share) {
    qsort(values, count, sizeof *values, ascending);
    return values[(int)lround(share * (count - 1))];
}

static double sample_at(const Clip *clip, int index) {
    return index >= 0 && index < clip->frames ? clip->samples[index] : 0;
}

static void transform(Tracker *tracker, int first, int count) {
    for (int n = 0; n < FFT_SIZE; n++)
        tracker->fft->time[n] = n < count ? sample_at(&tracker->clip, first + n) : 0;
    fft_forward(tracker->fft);
}

// Fills `difference`, and returns the frame's RMS. A bright, high voice matches itself only between frames.
static double measure_difference(Tracker *tracker, int first) {
    double *energy = tracker->energy;
    for (int n = 0; n <= WINDOW + LONGEST_LAG; n++)
        energy[n + 1] = energy[n] + pow(sample_at(&tracker->clip, first + n), 2);
    transform(tracker, first, WINDOW);
    memcpy(tracker->window_bins, tracker->fft->bins, sizeof tracker->window_bins);
    transform(tracker, first, WINDOW + LONGEST_LAG);
    Fft *fine = tracker->fine_fft;
    for (int k = 0; k <= fine->size / 2; k++)
        fine->bins[k] = k < FFT_SIZE / 2 ? FINE * conj(tracker->window_bins[k]) * tracker->fft->bins[k] : 0;
    fft_inverse(fine);

    double total = 0;
    for (int lag = 1; lag <= FINE * LONGEST_LAG; lag++) {
        double value =
            fmax(0, energy[WINDOW] + energy[lag / FINE + WINDOW] - energy[lag / FINE] - 2 * fine->time[lag]);
        total += value;
        tracker->difference[lag] = total > 0 ? value * lag / total : 1;
    }
    return sqrt(energy[WINDOW] / WINDOW);
}

// The first dip that is nearly as deep as the deepest. `near_hz` is 0 if any pitch will do.
static PitchFrame measure_frame(Tracker *tracker, double seconds, double near_hz) {
    int lead = near_hz > 0 ? (int)(RATE / near_hz) : 0;
    double rms = measure_difference(tracker, (int)(seconds * RATE) - (WINDOW + lead) / 2);
    const double *difference = tracker->difference;
    int low = FINE * SHORTEST_LAG, high = FINE * LONGEST_LAG;
    if (near_hz > 0) {
        double lag = FINE * RATE / near_hz;
        low = (int)clamp(lag / WIDEST_SWING, low, high);
        high = (int)clamp(lag * WIDEST_SWING, low, high);
    }
    double deepest = INFINITY;
    for (int lag = low; lag <= high; lag++)
        deepest = fmin(deepest, difference[lag]);
    int lag = low;
    while (difference[lag] > 2 * deepest + 0.03)
        lag++;
    while (lag < high && difference[lag + 1] < difference[lag])
        lag++;
    bool is_dip = lag > low && lag < high;
    return (PitchFrame){(double)FINE * RATE / lag, is_dip ? difference[lag] : 1, rms};
}

// Through a Hann window of four periods and its derivative, which together give each harmonic's frequency.
static double refine(const Clip *clip, double seconds, double hz) {
    double half = 2 * RATE / hz, centre = seconds * RATE;
    double complex plain[REFINING_HARMONICS] = {0}, derived[REFINING_HARMONICS] = {0};
    for (int n = (int)ceil(centre - half); n <= centre + half; n++) {
        double complex slow = cexp(-I * M_PI * (n - centre) / half), turn = slow * slow * slow * slow;
        double complex term = sample_at(clip, n);
        for (int k = 0; k < REFINING_HARMONICS; k++) {
            term *= turn;
            plain[k] += term * (1 + creal(slow));
            derived[k] += term * cimag(slow) * M_PI / half;
        }
    }
    double change = 0, weight = 1e-30;
    for (int k = 0; k < REFINING_HARMONICS && (k + 1) * hz < RATE / 2.5; k++) {
        change -= (k + 1) * cimag(derived[k] * conj(plain[k]));
        weight += (k + 1) * (k + 1) * creal(plain[k] * conj(plain[k]));
    }
    return clamp(hz + change / weight * RATE / TWO_PI, 0.9 * hz, 1.1 * hz);
}

// Finds the longest run of voiced frames, across gaps of one, and returns its length.
static int longest_run(const PitchFrame *frames, int count, int *first) {
    double loudest = 0;
    for (int i = 0; i < count; i++)
        if (frames[i].aperiodicity < MAX_APERIODICITY)
            loudest = fmax(loudest, frames[i].rms);
    int longest = 0;
    for (int i = 0, begun = 0, last = -3; i < count; i++) {
        if (frames[i].aperiodicity >= MAX_APERIODICITY || frames[i].rms <= QUIETEST * loudest)
            continue;
        begun = i - last > 2 ? i : begun;
        last = i;
        if (i + 1 - begun > longest) {
            longest = i + 1 - begun;
            *first = begun;
        }
    }
    return longest;
}

// Sets the track's extent, and a first median.
static bool find_voice(Tracker *tracker, const Fit *fit, PitchFrame *frames, int count, PitchTrack *track,
                       Error *error) {
    for (int i = 0; i < count; i++) {
        frames[i] = measure_frame(tracker, i * SEARCH_STEP * PITCH_STEP, fit->options.pitch_hz);
        if (!fit_progress(fit, 0.2 * i / count, error))
            return false;
    }
    int first = 0, length = min_int(longest_run(frames, count, &first), MAX_PITCH_FRAMES / SEARCH_STEP);
    if (length * SEARCH_STEP * PITCH_STEP < SHORTEST_VOICE) {
        if (fit->options.pitch_hz > 0)
            return fail(error, "it has no voiced part near %g Hz: leave the pitch to the fit",
                        fit->options.pitch_hz);
        return fail(error, "it has no voiced part: a vowel must hold a pitch from 50 to 2000 Hz for %g s",
                    SHORTEST_VOICE);
    }
    track->start = first * SEARCH_STEP * PITCH_STEP;
    track->count = (length - 1) * SEARCH_STEP + 1;
    for (int i = 0; i < length; i++)
        track->hz[i] = frames[first + i].hz;
    track->median_hz = quantile(track->hz, length, 0.5);
    return true;
}

// Leaves out faint frames, so that a rise or fall in the last breath does not decide the note.
static double heard_median(const PitchTrack *track) {
    double heard[MAX_PITCH_FRAMES], power = 0;
    for (int i = 0; i < track->count; i++)
        power += track->rms[i] * track->rms[i] / track->count;
    int count = 0;
    for (int i = 0; i < track->count; i++)
        if (track->rms[i] >= FAINT * sqrt(power))
            heard[count++] = track->hz[i];
    return quantile(heard, count, 0.5);
}

static bool follow_voice(Tracker *tracker, const Fit *fit, PitchTrack *track, Error *error) {
    double hz = track->median_hz;
    for (int i = 0; i < track->count; i++) {
        double seconds = track->start + i * PITCH_STEP;
        // Following the last frame allows a glide, and the pull of the median undoes a slip of an octave.
        PitchFrame frame = measure_frame(tracker, seconds, cbrt(hz * track->median_hz * track->median_hz));
        hz = refine(&tracker->clip, seconds, frame.aperiodicity < 2 * MAX_APERIODICITY ? frame.hz : hz);
        hz = clamp(hz, track->median_hz / 2, track->median_hz * 2);
        track->hz[i] = hz;
        track->rms[i] = frame.rms;
        if (!fit_progress(fit, 0.2 + 0.2 * i / track->count, error))
            return false;
    }
    track->median_hz = heard_median(track);
    return true;
}

bool pitch_track_measure(const Fit *fit, PitchTrack *track, Error *error) {
    int count = 1 + (int)(clip_seconds(fit->take) / (SEARCH_STEP * PITCH_STEP));
    PitchFrame *frames = calloc(count, sizeof *frames);
    Tracker tracker = {.fft = fft_create(FFT_SIZE), .fine_fft = fft_create(FINE * FFT_SIZE)};
    bool measured = ((frames && tracker.fft && tracker.fine_fft) || fail_memory(error)) &&
                    clip_resample(fit->take, RATE, &tracker.clip, error) &&
                    find_voice(&tracker, fit, frames, count, track, error) &&
                    follow_voice(&tracker, fit, track, error);
    clip_free(&tracker.clip);
    fft_destroy(tracker.fft);
    fft_destroy(tracker.fine_fft);
    free(frames);
    return measured;
}
