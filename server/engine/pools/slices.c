#include "server/engine/pools/slices.h"

#include "dsp/mix/mix.h"

#include <string.h>

static void run_job(void *owner, int job, BlockRow *scratch) {
    const Slices *slices = owner;
    const Slice *slice = &slices->list[job];
    if (slice->bus != slice->set->bus)
        memset(slice->bus, 0, sizeof(BlockRow) * slice->bank->channels);
    if (slice->tap && slice->bus != slice->set->bus)
        memset(slice->tap, 0, sizeof(BlockRow));
    slices->task(slice, slices->argument, scratch);
}

bool slices_init(Slices *slices, int workers, Error *error) {
    return (slices->threads = thread_pool_create(workers, run_job, slices, error));
}

void slices_add(Slices *slices, VoiceSet *set, SliceTask *task, const void *argument) {
    slices->task = task;
    slices->argument = argument;
    voices_read_input(set);
    for (Bank *bank = set->bank; bank; bank = bank->older)
        for (int first = 0; first < bank->count; first += SLICE_VOICES) {
            if (slices->count == MAX_SLICES)
                slices_finish(slices, set->context);
            bool leads = bank == set->bank && first == 0;
            BlockRow *tap = leads ? set->tap : bank->taps + first / SLICE_VOICES;
            slices->list[slices->count++] =
                (Slice){set,
                        bank,
                        first,
                        min_int(first + SLICE_VOICES, bank->count),
                        leads ? set->bus : bank->buses + first / SLICE_VOICES * bank->channels,
                        set->tapped ? tap : NULL};
        }
}

void slices_finish(Slices *slices, RenderContext *context) {
    const Slice *end = slices->list + slices->count;
    thread_pool_run(slices->threads, slices->count, context->scratch);
    // Other cores may have written these, and their lines come faster all at once.
    for (const Slice *slice = slices->list; context->channels <= 4 && slice < end; slice++)
        for (size_t at = 0; at < sizeof(BlockRow) * context->channels; at += CACHE_LINE)
            __builtin_prefetch((const char *)slice->bus + at);
    for (const Slice *slice = slices->list; slice < end; slice++) {
        if (slice->bus == slice->set->bus)
            continue;
        KERNEL_PICK(mix_add)(slice->set->bus, slice->bus, context->channels, 0, context->offset);
        if (slice->tap)
            KERNEL_PICK(mix_add)(slice->set->tap, slice->tap, 1, 0, context->offset);
    }
    slices->count = 0;
}

void slice_render(const Slice *slice, const void *argument, BlockRow *scratch) {
    (void)argument;
    voice_render_slice(slice, scratch);
}

void slices_catch_up(VoiceSet *set) {
    if (set->cursor == set->context->offset)
        return;
    set->cursor = set->context->offset;
    slices_add(set->context->slices, set, slice_render, NULL);
    slices_finish(set->context->slices, set->context);
}
