#include "tests/unit/engine/probe.h"

#include "server/system/clock.h"

Probe probe;

typedef struct {
    ProbedNote *note;
    float velocity;
} ProbeVoice;

static size_t voice_size(const void *patch) {
    (void)patch;
    return sizeof(ProbeVoice);
}

static void update(void *voice, const float *params, int offset) {
    (void)offset;
    ((ProbeVoice *)voice)->note->decay = params[PARAM_DECAY];
}

static void start(void *voice, const void *patch, const Note *note, const float *params, int offset) {
    (void)patch;
    *(ProbeVoice *)voice = (ProbeVoice){&probe.notes[probe.started++ % PROBE_NOTES], note->velocity};
    update(voice, params, offset);
    for (double end = clock_steady() + probe.start_seconds; clock_steady() < end;) {
    }
}

static void release(void *voice, int offset) {
    (void)offset;
    ((ProbeVoice *)voice)->note->released = true;
}

static void render(void *const *voices, int count, const Span *span, BlockRow *rows) {
    if (probe.on_render)
        probe.on_render(span->end);
    for (int i = 0; i < count; i++) {
        const ProbeVoice *voice = voices[i];
        voice->note->rendered++;
        for (int at = span->begin; at < span->end; at++)
            rows[i][at] = voice->velocity;
    }
}

static float level(void *voice) {
    return ((ProbeVoice *)voice)->velocity;
}

static const VoiceKind KIND = {.voice_size = voice_size,
                               .start = start,
                               .update = update,
                               .release = release,
                               .render = render,
                               .level = level};

Engine *probe_open(int threads) {
    Engine *engine = NULL;
    probe = (Probe){0};
    ASSERT_OK((engine = engine_create(&(EngineConfig){PROBE_RATE, 2, .threads = threads}, &error)));
    probe_send(engine, (Event){EVENT_MASTER, .param = {.index = MASTER_LIMITER}});
    return engine;
}

void probe_set_bank(Engine *engine, Pool *pool, int voices) {
    static DesignedZone zone = {.kind = &KIND};
    static Design design = {
        .references = 1, .pitch_hz = 440, .params = &common_params, .zone_count = 1, .zones = &zone};
    probe_send(engine, (Event){EVENT_POOL_BANK, .pool = pool, .resource = bank_create(&design, voices, 2)});
}

Pool *probe_add_pool(Engine *engine, int voices) {
    Pool *pool = pool_create("p", engine_config(engine));
    probe_send(engine, (Event){EVENT_POOL_ADD, .pool = pool});
    probe_set_bank(engine, pool, voices);
    probe_run(engine, 1, false);
    return pool;
}

void probe_send(Engine *engine, Event event) {
    event.params = &common_params;
    if (!engine_send(engine, &event))
        ck_abort_msg("the queue is full");
}

void probe_note_on(Engine *engine, Pool *pool, double note, float velocity) {
    probe_send(engine, (Event){EVENT_NOTE_ON, .pool = pool, .note = {note, .velocity = velocity}});
}

void probe_run(Engine *engine, int periods, bool live) {
    for (int i = 0; i < periods; i++)
        engine_run(engine, &(Cycle){PROBE_PERIOD, (float *[]){probe.output[0], probe.output[1]},
                                    .frame_seconds = live ? 1.0 / PROBE_RATE : 0});
}

bool probe_sounds(Engine *engine, int number) {
    int before = probe.notes[number].rendered;
    probe_run(engine, 1, false);
    return probe.notes[number].rendered > before;
}
