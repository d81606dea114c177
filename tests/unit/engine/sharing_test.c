// Random performances sound the same whether or not the engine shares their modes in spectral banks.
#include "dsp/base/memory.h"
#include "dsp/base/random.h"
#include "dsp/models/body_model.h"
#include "dsp/voices/body/kind.h"
#include "server/engine/engine.h"
#include "server/engine/resources.h"
#include "tests/unit/bell/ringer.h"
#include "tests/unit/string/player.h"

enum { FRAMES = 24000, DESIGNS = 3, ZONES = 2, EVENTS = 70, VOICES = 100 };

typedef struct {
    uint64_t seed;
    int channels;
    bool shares; // false plays kinds that offer no modes
    int period, threads;
} Setup;

typedef struct {
    Setup setup;
    Engine *engine;
    Pool *pool;
    Random random;
    VoiceKind bell, string;
    DesignedZone zones[DESIGNS][ZONES], body_zone;
    Design designs[DESIGNS], body;
} Performance;

static atomic_long skipped; // frames that voices spent wholly in a spectral bank
static float input[FRAMES];

static void count_skip(void *voice, int frames) {
    skipped += frames;
    bell_voice_kind.skip(voice, frames);
}

static void *design_bell(Random *random, BellStructure structure, BellExcitationType type) {
    Mode modes[40];
    float clapper[3000];
    memcpy(modes, HANDBELL, sizeof HANDBELL);
    for (int i = COUNT_OF(HANDBELL); i < COUNT_OF(modes); i++)
        modes[i] =
            (Mode){100 * exp2(random_between(random, 0, 8)), exp2(random_between(random, -4, 4)), -30, i};
    for (int n = 0; n < COUNT_OF(clapper); n++)
        clapper[n] = random_between(random, -0.01, 0.01);
    BellModel bell = bell_of(440, modes, COUNT_OF(modes));
    bell.structure = structure;
    BellExcitation *excitation = &bell.excitations[bell.excitation_count++];
    *excitation = bell_excitation_default(type);
    excitation->residual = (Clip){clapper, COUNT_OF(clapper), RATE};
    excitation->impacts[0] = (BellImpact){0.05, -6};
    excitation->impact_count = type == EXCITE_MALLET;
    void *patch = NULL;
    ASSERT_OK((patch = bell_voice_kind.design(&bell, RATE, NULL, &error)));
    return patch;
}

static void *design_string(void) {
    StringModel *string = model_from("'pitch_hz': 440, 'decays': [{'hz': 440, 't60': 5}]");
    for (; string->beat_count < 20; string->beat_count++)
        string->beats[string->beat_count] =
            (StringBeat){1 + string->beat_count / 2, 0.1 * string->beat_count, 1, -3, 1};
    void *patch = NULL;
    ASSERT_OK((patch = string_voice_kind.design(string, RATE, NULL, &error)));
    string_model_destroy(string);
    return patch;
}

// The string reads the bell's three parameters as its own, whose ranges hold all that the test sets.
static void make_designs(Performance *p) {
    p->bell = bell_voice_kind;
    p->bell.skip = count_skip;
    p->string = string_voice_kind;
    if (!p->setup.shares)
        p->bell.free_modes = p->string.free_modes = NULL;
    for (int i = 0; i < DESIGNS; i++) {
        DesignedZone *zones = p->zones[i];
        zones[0] =
            (DesignedZone){{0, 66, 0, 1},
                           440,
                           &p->bell,
                           design_bell(&p->random, BELL_MODAL, i % 2 ? EXCITE_MALLET : EXCITE_RESIDUAL),
                           0,
                           0};
        zones[1] =
            (DesignedZone){{67, 127, 0, 1},
                           440,
                           i ? &p->bell : &p->string,
                           i ? design_bell(&p->random, BELL_WAVEGUIDE, EXCITE_IMPULSE) : design_string(),
                           0,
                           0};
        p->designs[i] =
            (Design){1, .pitch_hz = 440, .params = &bell_params, .zone_count = ZONES, .zones = zones};
    }
    Body body = {BODY_MODEL, 8, DEFAULT_BODY_WARP, .response = {(CurvePoint[]){{100, 0}, {5000, -12}}, 2}};
    ASSERT_OK((p->body_zone.patch = body_effect.design(&body, RATE, NULL, &error)));
    p->body = (Design){1, .params = &common_params, .effect = &body_effect, .zone_count = 1,
                       .zones = &p->body_zone};
}

static void send_at(Performance *p, int frame, Event event) {
    event.when = (When){frame ? WHEN_FRAME : WHEN_NOW, frame};
    event.pool = event.type == EVENT_MASTER || event.type == EVENT_PANIC ? NULL : p->pool;
    event.params = &bell_params;
    if (!engine_send(p->engine, &event))
        ck_abort_msg("the queue is full");
}

static void send_notes(Performance *p, int frame, int count) {
    for (int i = 0; i < count; i++) {
        NoteEvent note = {50 + random_below(&p->random, 24), .group = 1 + i % 3, .key_count = 2,
                          .keys = {PARAM_PAN, PARAM_SPREAD}};
        note.velocity = random_between(&p->random, 0.2, 1);
        note.values[0] = random_between(&p->random, -1, 1);
        note.values[1] = i % 9 ? 0 : 1;
        send_at(p, frame, (Event){EVENT_NOTE_ON, .note = note});
    }
}

static void send_bank(Performance *p, int frame) {
    Design *design = &p->designs[random_below(&p->random, DESIGNS)];
    send_at(p, frame, (Event){EVENT_POOL_BANK, .resource = bank_create(design, VOICES, p->setup.channels)});
}

static void send_input(Performance *p, int frame, int channel) {
    RoutingResource *routing = resource_create(sizeof *routing);
    routing->input = channel;
    send_at(p, frame, (Event){EVENT_POOL_ROUTING, .resource = &routing->resource});
}

static void send_random_event(Performance *p, int frame) {
    static const uint8_t KEYS[] = {PARAM_GAIN,    PARAM_PAN,       PARAM_BEND,  PARAM_DECAY,
                                   PARAM_SUSTAIN, BELL_BRIGHTNESS, BELL_WARBLE, BELL_DAMPING};
    int choice = (int)random_below(&p->random, 100), key = KEYS[random_below(&p->random, COUNT_OF(KEYS))];
    float value = key == PARAM_SUSTAIN ? (float)(frame % 2) : (float)random_between(&p->random, 0.1, 0.5);
    NoteEvent note = {50 + random_below(&p->random, 24), .key_count = key != PARAM_SUSTAIN, .keys = {key},
                      .values = {value}};
    if (choice < 30) {
        send_notes(p, frame, 1 + choice % 5);
    } else if (choice < 85) {
        send_at(p, frame,
                (Event){choice < 55   ? EVENT_NOTE_OFF
                        : choice < 78 ? EVENT_NOTE_SET
                                      : EVENT_NOTE_CUT,
                        .note = note});
    } else if (choice < 89) {
        note.group = 2;
        send_at(p, frame, (Event){EVENT_NOTE_SET, true, .note = note});
    } else if (choice < 93) {
        // Some come so thick that the block is not cut for each.
        for (int i = 0; i < (choice % 2 ? 1 : 7); i++)
            send_at(p, frame + i,
                    (Event){EVENT_PARAM, .param = {key, value / (float)(i + 1), choice < 91 ? 0 : 0.03F}});
    } else if (choice < 96) {
        send_bank(p, frame);
    } else if (choice < 98) {
        send_at(p, frame, (Event){EVENT_POOL_BODY, .resource = filter_create(&p->body, p->setup.channels)});
    } else {
        send_input(p, frame, 1);
        send_input(p, frame + 200, 0);
    }
}

static void open_performance(Performance *p, Setup setup) {
    *p = (Performance){.setup = setup, .random = {setup.seed}};
    make_designs(p);
    ASSERT_OK(
        (p->engine = engine_create(&(EngineConfig){RATE, setup.channels, .threads = setup.threads}, &error)));
    p->pool = pool_create("p", engine_config(p->engine));
    send_at(p, 0, (Event){EVENT_MASTER, .param = {.index = MASTER_LIMITER}});
    send_at(p, 0, (Event){.type = EVENT_POOL_ADD});
    send_bank(p, 0);
    send_notes(p, 0, VOICES - 10);
}

// Returns the channels one after another.
static float *finish_performance(Performance *p) {
    float *sound = calloc((size_t)p->setup.channels * FRAMES, sizeof *sound);
    for (int at = 0; at < FRAMES; at += p->setup.period) {
        float *outputs[MAX_CHANNELS];
        for (int channel = 0; channel < p->setup.channels; channel++)
            outputs[channel] = sound + (size_t)channel * FRAMES + at;
        engine_run(p->engine, &(Cycle){min_int(p->setup.period, FRAMES - at), outputs,
                                       (const float *[]){input + at}, .input_count = 1});
    }
    engine_destroy(p->engine);
    body_effect.destroy(p->body_zone.patch);
    for (int i = 0; i < DESIGNS * ZONES; i++)
        p->zones[i / ZONES][i % ZONES].kind->destroy(p->zones[i / ZONES][i % ZONES].patch);
    return sound;
}

static float *perform(Setup setup) {
    Performance p;
    open_performance(&p, setup);
    for (int n = 0; n < FRAMES; n++)
        input[n] = sinf(0.1F * (float)n);
    // Every fourth falls on a grid line, where hops begin.
    for (int i = 0, frame = 0; i < EVENTS; i++) {
        frame += 1 + (int)random_below(&p.random, 2 * FRAMES / EVENTS);
        send_random_event(&p, i % 4 ? frame : (int)round_up(frame, BLOCK_FRAMES));
    }
    return finish_performance(&p);
}

// In each stretch of the sound, so that one wrong hop cannot hide in the whole.
static void assert_alike(const float *sound, const float *reference, int channels) {
    enum { STRETCH = FRAMES / 24 };
    float heard[MAX_CHANNELS][STRETCH], wanted[MAX_CHANNELS][STRETCH];
    for (int at = 0; at < FRAMES; at += STRETCH) {
        for (int channel = 0; channel < channels; channel++) {
            memcpy(heard[channel], sound + (size_t)channel * FRAMES + at, sizeof heard[0]);
            memcpy(wanted[channel], reference + (size_t)channel * FRAMES + at, sizeof wanted[0]);
        }
        double db = db_apart((float *)heard, (float *)wanted, channels * STRETCH);
        ck_assert_msg(db < -100, "%g dB apart from frame %d", db, at);
    }
}

TEST_LOOP(a_performance_is_that_of_the_time_domain_at_any_period_and_on_any_threads, 8) {
    Setup setup = {_i, (int[]){2, 1, 5, 2, 24}[_i % 5], false, BLOCK_FRAMES, 1};
    float *plain = perform(setup);
    setup.shares = true;
    float *shared = perform(setup);
    assert_alike(shared, plain, setup.channels);
    ck_assert_int_gt(skipped, FRAMES);

    setup.threads = 3;
    float *threaded = perform(setup);
    ck_assert(memcmp((char *)threaded, (char *)shared, sizeof(float) * setup.channels * FRAMES) == 0);

    setup.threads = 1;
    setup.period = (int[]){37, 100, 1024}[_i % 3];
    float *recut = perform(setup);
    assert_alike(recut, shared, setup.channels);
    free(plain);
    free(shared);
    free(threaded);
    free(recut);
}

TEST(a_panic_in_mid_hop_leaves_exact_silence) {
    enum { PANIC_FRAME = 12345, SILENT_FROM = PANIC_FRAME + RATE / 50 };
    Performance p;
    open_performance(&p, (Setup){1, 1, true, BLOCK_FRAMES, 1});
    send_at(&p, PANIC_FRAME, (Event){.type = EVENT_PANIC});
    float *sound = finish_performance(&p);
    ck_assert_int_gt(skipped, FRAMES);
    ck_assert_double_gt(greatest_difference(sound + PANIC_FRAME, 100, 0), 0.01);
    ck_assert_double_eq(greatest_difference(sound + SILENT_FROM, FRAMES - SILENT_FROM, 0), 0);
    free(sound);
}
