// An octave's filter hears its neighbours too, and mostly the slower one. So the model is played, measured as
// the recording was, and corrected by the difference. It is heard at several speakers, so that the luck of
// one does not bend its curves.
#include "dsp/analysis/room/room_fit.h"

#include "dsp/analysis/room/reverberation.h"
#include "dsp/base/units.h"
#include "dsp/voices/audition.h"
#include "dsp/voices/room/kind.h"

#include <stdio.h>
#include <stdlib.h>

#define LEAST_RANGE_DB 25.0
#define SHORTEST_T60 0.06 // no room is so dead; it is the sound itself that has ended
#define LONGEST_HOLD 0.3  // as a share of T60, in which a decay falls by 18 dB
#define MOST_CORRECTION 1.25
#define MOST_PRE_DELAY 0.1
#define METRES_A_SECOND 16.0 // Sabine's law for a cube whose walls absorb a sixth, along its diagonal
#define LONGEST_PLAYED 15.0

enum { ROUNDS = 3, SPEAKERS = 4 };

static bool check_decay(const Reverberation *heard, Error *error) {
    const BandDecay *whole = &heard->whole;
    int usable = 0;
    for (int i = 0; i < ROOM_OCTAVES; i++)
        usable += decay_is_clear(&heard->octaves[i]);
    if (whole->t60 == 0 || whole->range_db < 6)
        return fail(error,
                    "there is no decay in it: a room is fitted to a clap, a balloon or an impulse response");
    if (whole->held > fmax(0.2, LONGEST_HOLD * whole->t60))
        return fail(error,
                    "there is no decay in its first %.1f s: a room is fitted to a clap, a balloon or an "
                    "impulse response",
                    whole->held);
    if (whole->t60 < SHORTEST_T60)
        return fail(error, "there is no decay of a room in it: the sound is gone within %.0f ms",
                    1000 * whole->t60);
    if (whole->range_db < LEAST_RANGE_DB || usable == 0)
        return fail(error,
                    "it decays by only %.0f dB before the noise or its end, and a room needs %.0f dB: make a "
                    "louder sound, and record until it has gone",
                    floor(fmin(whole->range_db, LEAST_RANGE_DB - 1)), LEAST_RANGE_DB);
    return true;
}

// A point in each curve for each usable octave. NULL if there is not enough memory.
static RoomModel *first_guess(const Reverberation *heard) {
    RoomModel *room = room_model_create();
    if (!room)
        return NULL;
    Curve *curves[] = {&room->decays, &room->measured, &room->colour};
    for (int i = 0; i < COUNT_OF(curves); i++) {
        if (!(curves[i]->points = calloc(ROOM_OCTAVES, sizeof(CurvePoint)))) {
            room_model_destroy(room);
            return NULL;
        }
        for (const BandDecay *octave = heard->octaves; octave < heard->octaves + ROOM_OCTAVES; octave++)
            if (decay_is_clear(octave))
                curves[i]->points[curves[i]->count++] =
                    (CurvePoint){octave->hz, curves[i] == &room->colour ? 0 : octave->t60};
    }
    room->size = round(clamp(METRES_A_SECOND * room_middle_t60(room), 2 * MIN_ROOM_SIZE, MAX_ROOM_SIZE / 2));
    room->pre_delay = 0;
    return room;
}

static bool play_and_measure(const RoomModel *room, double rate, Reverberation *played, Error *error) {
    double longest = 0;
    for (int i = 0; i < room->decays.count; i++)
        longest = fmax(longest, room->decays.points[i].y);
    Clip responses[SPEAKERS] = {0};
    bool measured = true;
    for (int i = 0; measured && i < SPEAKERS; i++)
        measured =
            clip_create(&responses[i], (int)(rate * fmin(0.2 + 0.8 * longest, LONGEST_PLAYED)), rate, error);
    if (measured)
        responses->samples[0] = 1;
    measured = measured && audition_effect(&room_effect, room, responses, SPEAKERS, error) &&
               reverberation_measure(responses, SPEAKERS, played, error);
    for (int i = 0; i < SPEAKERS; i++)
        clip_free(&responses[i]);
    return measured;
}

// The first round only finds the colour, on which the times that are measured depend.
static void correct(RoomModel *room, const Reverberation *heard, const Reverberation *played,
                    bool with_times) {
    double loudest = -INFINITY;
    for (int i = 0, point = 0; i < ROOM_OCTAVES; i++) {
        const BandDecay *wanted = &heard->octaves[i], *got = &played->octaves[i];
        if (!decay_is_clear(wanted))
            continue;
        double *t60 = &room->decays.points[point].y, *db = &room->colour.points[point++].y;
        if (got->t60 > 0 && with_times)
            *t60 = clamp(*t60 * wanted->t60 / got->t60, wanted->t60 / MOST_CORRECTION,
                         wanted->t60 * MOST_CORRECTION);
        *db += got->t60 > 0 ? wanted->level_db - got->level_db : 0;
        loudest = fmax(loudest, *db);
    }
    for (CurvePoint *point = room->colour.points; point < room->colour.points + room->colour.count; point++)
        point->y = fmax(round(10 * (point->y - loudest)) / 10, -MAX_COLOUR_DB) + 0.0;
    room->pre_delay =
        round(1000 * clamp(room->pre_delay + heard->rise - played->rise, 0, MOST_PRE_DELAY)) / 1000;
}

static void report(const Reverberation *heard, const Reverberation *played, Remarks *remarks) {
    char times[ROOM_OCTAVES * 32] = "", lost[ROOM_OCTAVES * 16] = "";
    int used = 0, lost_used = 0, count = 0;
    double off = 0;
    for (int i = 0; i < ROOM_OCTAVES; i++) {
        const BandDecay *octave = &heard->octaves[i];
        if (decay_is_clear(octave)) {
            used += snprintf(times + used, sizeof times - used, "%s%.3g s at %g", used ? ", " : "",
                             octave->t60, octave->hz);
            off += fabs(played->octaves[i].t60 / octave->t60 - 1);
            count++;
        } else if (played->octaves[i].t60 > 0) {
            lost_used += snprintf(lost + lost_used, sizeof lost - lost_used, "%s%g", lost_used ? ", " : "",
                                  octave->hz);
        }
    }
    remark(remarks, "the room rings for %s Hz", times);
    remark(remarks, "the model's times are %.1f%% off, on average; the recording shows %.0f dB of decay",
           100 * off / count, heard->whole.range_db);
    if (lost_used)
        remark(
            remarks,
            "too little decay stands over the noise at %s Hz, so the curves there follow the other octaves",
            lost);
}

RoomModel *room_fit(const Fit *fit, Error *error) {
    Reverberation heard, played;
    if (!reverberation_measure(fit->take, 1, &heard, error) || !check_decay(&heard, error))
        return NULL;
    RoomModel *room = first_guess(&heard);
    bool going = room || fail_memory(error);
    for (int round = 0; going && round <= ROUNDS; round++) {
        going = fit_progress(fit, (round + 1.0) / (ROUNDS + 2), error) &&
                play_and_measure(room, fit->take->rate, &played, error);
        if (going && round < ROUNDS)
            correct(room, &heard, &played, round > 0);
    }
    if (!going) {
        room_model_destroy(room);
        return NULL;
    }
    report(&heard, &played, fit->remarks);
    return room;
}
