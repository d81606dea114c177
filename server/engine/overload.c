#include "server/engine/overload.h"

#include "server/system/clock.h"

static const double TOO_HIGH = 0.8;
static const double TARGET = 0.65, TARGET_IN_BURST = 0.35; // with more notes waiting to fill the room

// One long cycle is a chord or a cold cache; this many in a row is too much sound, as is one amid a burst.
enum { STRIKES = 3 };

enum { QUIETEST_DB = -160, STEPS = 256 }; // of 1 dB

static int step_of(const Voice *voice) {
    return (int)clamp(voice->loudness - QUIETEST_DB, 0, STEPS - 1);
}

static bool can_shed(const Bank *bank, int at) {
    return !bank->voices[at].leaving && !design_is_effect(bank->design);
}

static void shed(Overload *overload, Mixer *mixer, int count) {
    int histogram[STEPS] = {0};
    for (const Pool *pool = mixer->pools; pool; pool = pool->next)
        for (const Bank *bank = pool->voices.bank; bank; bank = bank->older)
            for (int at = 0; at < bank->count; at++)
                histogram[step_of(&bank->voices[at])] += can_shed(bank, at);
    // All below this step go, and `count` of those on it.
    int step = 0;
    for (; step < STEPS - 1 && histogram[step] < count; step++)
        count -= histogram[step];
    for (Pool *pool = mixer->pools; pool; pool = pool->next)
        for (Bank *bank = pool->voices.bank; bank; bank = bank->older)
            for (int at = bank->count - 1; at >= 0; at--) {
                int own = step_of(&bank->voices[at]);
                if (can_shed(bank, at) && (own < step || (own == step && count-- > 0))) {
                    voice_fade_out(&pool->voices, bank, at, STEAL_SECONDS);
                    overload->shed++;
                }
            }
}

// Time that the thread spent off its core is not the voices' fault, and shedding would not win it back. So a
// cycle after a long one is also timed on the thread's own clock, and the lesser load counts.
void overload_begin_cycle(Overload *overload, Mixer *mixer, const Cycle *cycle, int voices,
                          double event_load) {
    uint64_t now = context_now(&mixer->context);
    double load =
        (overload->cpu_start > 0 ? fmin(cycle->load, overload->cpu_load) : cycle->load) - event_load;
    bool strained = load > TOO_HIGH && voices > 1 && now >= overload->patient_until;
    overload->strikes = strained ? overload->strikes + 1 : 0;
    if (overload->strikes >= (event_load > 0 && overload->cpu_start > 0 ? 1 : STRIKES)) {
        double target = event_load > 0 ? TARGET_IN_BURST : TARGET;
        shed(overload, mixer, min_int((int)ceil(voices * (1 - target / load)), voices - 1));
        overload->strikes = 0;
        overload->patient_until =
            now + context_frames(&mixer->context, STEAL_SECONDS) + BLOCK_FRAMES + cycle->frames;
    }
    overload->cpu_start = overload->strikes || event_load > 0 ? clock_read(CLOCK_THREAD_CPUTIME_ID) : 0;
}

void overload_end_cycle(Overload *overload, const Mixer *mixer, const Cycle *cycle) {
    if (overload->cpu_start > 0 && cycle->frames > 0)
        overload->cpu_load =
            (clock_read(CLOCK_THREAD_CPUTIME_ID) - overload->cpu_start) * mixer->context.rate / cycle->frames;
}
