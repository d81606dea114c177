// Makes a block of each formant voice from its pending grains and its stored pulses.
#include "dsp/simd/vector.h"
#include "dsp/voices/formant/pulses.h"

// As many vectors as can stay in registers while pulses are summed.
enum { RUN = LANES == 16 ? 4 : 8, RUN_FRAMES = RUN * LANES, VOICES_AHEAD = 3 };

KERNEL_INLINE Vector fade_at(Fade fade, Vector frames) {
    Vector x =
        vector_min(vector_max((float)fade.position + fade.step * frames, (Vector){0}), vector_splat(1));
    return x * x * (3 - 2 * x);
}

KERNEL_INLINE const float *pending_head(const FormantVoice *voice, GrainRate rate) {
    return voice->samples + formant_voice_buffer(voice, rate) + voice->pending[rate].head;
}

// Within each group of four lanes, these take the lower or the upper two of `a`, and then those of `b`.
#define LOW_TWOS_LANE(lane) ((lane) / 4 * 4 + (lane) % 2 + (lane) % 4 / 2 * LANES)
#define HIGH_TWOS_LANE(lane) (LOW_TWOS_LANE(lane) + 2)

// Makes LOW_RATE_STEP vectors of frames from one vector of samples at the low rate, and those around it.
KERNEL_INLINE void upsample_vector(Vector frames[LOW_RATE_STEP], const float *low) {
    Vector even = {0}, odd = {0}, middle = {0}, on = vector_load(low);
    UNROLLED
    for (int i = 0; i < UPSAMPLER_REACH; i++) {
        Vector before = vector_load(low - i), after = vector_load(low + i + 1), sum = before + after;
        even += UPSAMPLER_TAPS[i].even * sum;
        odd += UPSAMPLER_TAPS[i].odd * (before - after);
        middle += UPSAMPLER_TAPS[i].middle * sum;
    }
    Vector early = even + odd, late = even - odd;
    Vector firsts[] = {VECTOR_SHUFFLE(on, early, ZIP_LOW_LANE), VECTOR_SHUFFLE(on, early, ZIP_HIGH_LANE)};
    Vector seconds[] = {VECTOR_SHUFFLE(middle, late, ZIP_LOW_LANE),
                        VECTOR_SHUFFLE(middle, late, ZIP_HIGH_LANE)};
    UNROLLED
    for (int i = 0; i < 2; i++) {
        frames[2 * i] = VECTOR_SHUFFLE(firsts[i], seconds[i], LOW_TWOS_LANE);
        frames[2 * i + 1] = VECTOR_SHUFFLE(firsts[i], seconds[i], HIGH_TWOS_LANE);
    }
    // Group g of vector v has the frames of sample 4·g + v. Each round halves the groups' distance.
    UNROLLED
    for (int groups = LANES / 4; groups > 1; groups /= 2) {
        Vector a = frames[0], b = frames[1], c = frames[2], d = frames[3];
        frames[0] = VECTOR_SHUFFLE(a, b, EVEN_FOURS_LANE);
        frames[1] = VECTOR_SHUFFLE(c, d, EVEN_FOURS_LANE);
        frames[2] = VECTOR_SHUFFLE(a, b, ODD_FOURS_LANE);
        frames[3] = VECTOR_SHUFFLE(c, d, ODD_FOURS_LANE);
    }
}

KERNEL_INLINE void render_run(const FormantVoice *voice, int first, float *row) {
    Vector sums[RUN] = {0}, frames = vector_lane_numbers() + (float)first;
    if (!pending_is_empty(voice->pending[LOW_RATE])) {
        UNROLLED
        for (int v = 0; v < RUN; v += LOW_RATE_STEP)
            upsample_vector(sums + v, pending_head(voice, LOW_RATE) + (first + v * LANES) / LOW_RATE_STEP);
    }
    UNROLLED
    for (int v = 0; v < RUN; v++)
        sums[v] -= voice->offset + voice->offset_step * (frames + (float)(v * LANES));
    if (!pending_is_empty(voice->pending[FULL_RATE])) {
        UNROLLED
        for (int v = 0; v < RUN; v++)
            sums[v] += vector_load(pending_head(voice, FULL_RATE) + first + v * LANES);
    }
    for (const StoredPulse *pulse = voice->stored; pulse < voice->stored + voice->stored_count; pulse++) {
        const float *near = pulse->row + stored_pulse_place(pulse, voice->age) + first,
                    *far = near + pulse->stride;
        UNROLLED
        for (int v = 0; v < RUN; v++)
            sums[v] = sums[v] + pulse->near * vector_load(near + v * LANES) +
                      pulse->far * vector_load(far + v * LANES);
    }
    if (voice->fading) {
        UNROLLED
        for (int v = 0; v < RUN; v++) {
            Vector at = frames + (float)(v * LANES);
            sums[v] *= fade_at(voice->attack, at) * fade_at(voice->release, at);
        }
    }
    UNROLLED
    for (int v = 0; v < RUN; v++)
        vector_store(row + first + v * LANES, sums[v]);
}

// Lanes move up, and those left empty take the second vector's first.
#define UP_1_LANE(lane) ((lane) < 1 ? LANES : (lane)-1)
#define UP_2_LANE(lane) ((lane) < 2 ? LANES : (lane)-2)
#define UP_4_LANE(lane) ((lane) < 4 ? LANES : (lane)-4)
#define UP_8_LANE(lane) ((lane) < 8 ? LANES : (lane)-8)
#define LAST_LANE(lane) (LANES - 1)

// A one-pole filter from rest, over the lanes.
KERNEL_INLINE Vector ring_along(Vector sum, float pole) {
    Vector none = {0};
    float second = pole * pole;
    sum += pole * VECTOR_SHUFFLE(sum, none, UP_1_LANE);
    sum += second * VECTOR_SHUFFLE(sum, none, UP_2_LANE);
    if (LANES > 4)
        sum += second * second * VECTOR_SHUFFLE(sum, none, UP_4_LANE);
    if (LANES > 8)
        sum += (second * second) * (second * second) * VECTOR_SHUFFLE(sum, none, UP_8_LANE);
    return sum;
}

// `powers` holds those of the pole from the first, or is set to them.
KERNEL_INLINE void darken(Darkening *darkening, Vector *powers, const Span *span, float *row) {
    Darkening shelf = *darkening;
    float low = shelf.low * (1 - shelf.pole);
    if (span->end - span->begin < BLOCK_FRAMES) {
        for (int n = span->begin; n < span->end; n++) {
            darkening->state = darkening->state * shelf.pole + row[n];
            row[n] = shelf.direct * row[n] + low * darkening->state;
        }
        return;
    }
    if ((*powers)[0] != shelf.pole)
        *powers = ring_along((Vector){shelf.pole}, shelf.pole);
    Vector state = vector_splat(shelf.state);
    UNROLLED
    for (int n = 0; n < BLOCK_FRAMES; n += LANES) {
        Vector sound = vector_load(row + n), sum = ring_along(sound, shelf.pole) + *powers * state;
        state = VECTOR_SHUFFLE(sum, sum, LAST_LANE);
        vector_store(row + n, shelf.direct * sound + low * sum);
    }
    darkening->state = state[0];
}

KERNEL_INLINE void next_block(FormantVoice *voice) {
    voice->age += BLOCK_FRAMES;
    pending_next_block(&voice->pending[FULL_RATE], pending_block(FULL_RATE));
    pending_next_block(&voice->pending[LOW_RATE], pending_block(LOW_RATE));
    voice->offset += BLOCK_FRAMES * voice->offset_step;
    voice->offset_step = (voice->offset_target - voice->offset) * voice->offset_speed;
    if (voice->fading) {
        voice->attack.position += BLOCK_FRAMES * voice->attack.step;
        voice->release.position += BLOCK_FRAMES * voice->release.step;
        voice->fading = voice->attack.position < 1 || voice->released;
    }
}

KERNEL_INLINE void prefetch(const void *from, size_t size) {
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)from + at);
}

// Thousands of voices do not fit in the near caches, so what the next ones will read is sent for early.
KERNEL_INLINE void prefetch_block(const FormantVoice *voice) {
    if (!pending_is_empty(voice->pending[LOW_RATE]))
        prefetch(pending_head(voice, LOW_RATE) - PENDING_BORDER, 3 * (size_t)CACHE_LINE);
    if (!pending_is_empty(voice->pending[FULL_RATE]))
        prefetch(pending_head(voice, FULL_RATE), sizeof(BlockRow));
}

KERNEL_INLINE void prefetch_timing(const FormantVoice *voice) {
    prefetch(voice->params, 3 * (size_t)CACHE_LINE);
    prefetch(&voice->patch, offsetof(FormantVoice, trains[1]) - offsetof(FormantVoice, patch) + CACHE_LINE);
}

// Grains at the full rate are mostly short ones, which lie near the tail.
KERNEL_INLINE void prefetch_grains(const FormantVoice *voice) {
    Pending low = voice->pending[LOW_RATE], full = voice->pending[FULL_RATE];
    if (!pending_is_empty(low))
        prefetch(pending_head(voice, LOW_RATE), sizeof(float) * (low.tail - low.head + BLOCK_FRAMES));
    if (!pending_is_empty(full))
        prefetch(pending_head(voice, FULL_RATE) + full.tail - full.head, 3 * sizeof(BlockRow));
}

// All of a block's pulses are launched in its first span. The upsampler looks ahead, so its output would
// otherwise depend on where the spans are cut.
static __attribute__((noinline)) void launch_pulses(void *const *voices, int count) {
    // Whether a voice is due cannot be predicted, so they are listed with no branch.
    FormantVoice *due[VOICE_BATCH];
    int due_count = 0;
    for (int i = 0; i < count; i++) {
        FormantVoice *voice = due[due_count] = voices[i];
        due_count = formant_voice_is_due(voice) ? due_count + 1 : due_count;
    }
    SharedGrains shared;
    shared.plan.patch = NULL;
    shared.tabled = false;
    for (int i = 0; i < due_count; i++) {
        if (i + 1 < due_count) {
            prefetch_timing(due[i + 1]);
            prefetch_grains(due[i + 1]);
        }
        pulses_launch(due[i], &shared);
    }
}

void KERNEL(formant_render)(void *const *voices, int count, const Span *span, BlockRow *rows) {
    launch_pulses(voices, count);
    Vector powers = {0};
    for (int i = 0; i < count; i++) {
        if (i + VOICES_AHEAD < count) {
            prefetch(voices[i + VOICES_AHEAD], 5 * (size_t)CACHE_LINE);
            prefetch_block(voices[i + VOICES_AHEAD]);
        }
        FormantVoice *voice = voices[i];
        for (int first = 0; first < BLOCK_FRAMES; first += RUN_FRAMES)
            render_run(voice, first, rows[i]);
        if (voice->darkening.low > 0)
            darken(&voice->darkening, &powers, span, rows[i]);
        if (span->end == BLOCK_FRAMES)
            next_block(voice);
    }
}
