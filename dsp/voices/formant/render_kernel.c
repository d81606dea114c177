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

// Writes the low rate's output to `row` from frame `begin`, and at least until `end`.
KERNEL_INLINE void upsample(const FormantVoice *voice, int begin, int end, float *row) {
    const float *low = pending_head(voice, LOW_RATE);
    for (int first = begin & -(LOW_RATE_STEP * LANES); first < end; first += LOW_RATE_STEP * LANES) {
        Vector frames[LOW_RATE_STEP];
        upsample_vector(frames, low + first / LOW_RATE_STEP);
        UNROLLED
        for (int v = 0; v < LOW_RATE_STEP; v++) {
            float *out = row + first + v * LANES;
            IntVector fresh = vector_lane_numbers() >= (float)(begin - first - v * LANES);
            vector_store(out, first < begin ? vector_select(fresh, frames[v], vector_load(out)) : frames[v]);
        }
    }
}

// Launches the span's pulses. True if there is output at the low rate, which it leaves upsampled in `row`.
//
// The upsampler looks ahead, so a frame is finished before the pulses after it are launched. Otherwise it
// would depend on whether the span ends between them.
KERNEL_INLINE bool launch_and_upsample(FormantVoice *voice, const Span *span, GrainPlan *plan, float *row) {
    bool upsampled = false;
    for (int begin = span->begin;;) {
        double due = voice->due - (double)voice->age;
        int end = due < span->end ? (int)due : span->end;
        if (begin < end && !pending_is_empty(voice->pending[LOW_RATE])) {
            if (!upsampled && begin > 0)
                memset(row, 0, sizeof(BlockRow));
            upsampled = true;
            upsample(voice, begin, end, row);
        }
        if (end == span->end)
            break;
        pulses_launch(voice, end + 1, plan);
        begin = max_int(begin, end);
    }
    if (upsampled && span->end < BLOCK_FRAMES)
        memset(row + span->end, 0, sizeof(float) * (BLOCK_FRAMES - span->end));
    return upsampled;
}

// If `upsampled`, the row holds the low rate's output already.
KERNEL_INLINE void render_run(const FormantVoice *voice, int first, float *row, bool upsampled) {
    Vector sums[RUN], frames = vector_lane_numbers() + (float)first;
    UNROLLED
    for (int v = 0; v < RUN; v++)
        sums[v] = -voice->offset - voice->offset_step * (frames + (float)(v * LANES));
    if (upsampled) {
        UNROLLED
        for (int v = 0; v < RUN; v++)
            sums[v] += vector_load(row + first + v * LANES);
    }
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
            sums[v] +=
                pulse->near * vector_load(near + v * LANES) + pulse->far * vector_load(far + v * LANES);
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
    float second = pole * pole, fourth = second * second;
    sum += pole * VECTOR_SHUFFLE(sum, none, UP_1_LANE);
    sum += second * VECTOR_SHUFFLE(sum, none, UP_2_LANE);
    if (LANES > 4)
        sum += fourth * VECTOR_SHUFFLE(sum, none, UP_4_LANE);
    if (LANES > 8)
        sum += fourth * fourth * VECTOR_SHUFFLE(sum, none, UP_8_LANE);
    return sum;
}

KERNEL_INLINE void darken(Darkening *darkening, const Span *span, float *row) {
    Darkening shelf = *darkening;
    float low = shelf.low * (1 - shelf.pole);
    if (span->end - span->begin < BLOCK_FRAMES) {
        for (int n = span->begin; n < span->end; n++) {
            darkening->state = darkening->state * shelf.pole + row[n];
            row[n] = shelf.direct * row[n] + low * darkening->state;
        }
        return;
    }
    Vector powers = ring_along((Vector){shelf.pole}, shelf.pole), state = vector_splat(shelf.state);
    UNROLLED
    for (int n = 0; n < BLOCK_FRAMES; n += LANES) {
        Vector sound = vector_load(row + n), sum = ring_along(sound, shelf.pole) + powers * state;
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
KERNEL_INLINE void prefetch_launch(const FormantVoice *voice, int end) {
    bool due = voice->due < (double)(voice->age + end);
    if (due)
        prefetch(&voice->patch, offsetof(FormantVoice, trains[1]) - offsetof(FormantVoice, patch));
    UNROLLED
    for (GrainRate rate = 0; rate < GRAIN_RATE_COUNT; rate++) {
        Pending pending = voice->pending[rate];
        int length = due ? pending.tail - pending.head : pending_block(rate);
        if (!pending_is_empty(pending))
            prefetch(pending_head(voice, rate) - PENDING_BORDER,
                     sizeof(float) * (length + 2 * PENDING_BORDER));
    }
}

void KERNEL(formant_render)(void *const *voices, int count, const Span *span, BlockRow *rows) {
    GrainPlan plan;
    plan.patch = NULL;
    for (int i = 0; i < count; i++) {
        if (i + VOICES_AHEAD < count)
            prefetch(voices[i + VOICES_AHEAD], 5 * (size_t)CACHE_LINE);
        if (i + 1 < count)
            prefetch_launch(voices[i + 1], span->end);
        FormantVoice *voice = voices[i];
        bool upsampled = launch_and_upsample(voice, span, &plan, rows[i]);
        for (int first = 0; first < BLOCK_FRAMES; first += RUN_FRAMES)
            render_run(voice, first, rows[i], upsampled);
        if (voice->darkening.low > 0)
            darken(&voice->darkening, span, rows[i]);
        if (span->end == BLOCK_FRAMES)
            next_block(voice);
    }
}
