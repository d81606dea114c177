// The control thread and the audio thread at once, as ThreadSanitizer needs them.
#include "dsp/base/random.h"
#include "dsp/base/ring.h"
#include "server/commands/status.h"
#include "server/system/clock.h"
#include "tests/unit/engine/rig.h"

#include <pthread.h>
#include <sched.h>

enum { SLOTS = 64, ITEMS = 100000 };

typedef struct {
    Ring ring;
    int items[SLOTS];
} Queue;

static void *write_numbers(void *argument) {
    Queue *queue = argument;
    for (int i = 0; i < ITEMS; i++) {
        while (ring_waiting(&queue->ring) == SLOTS)
            sched_yield();
        queue->items[ring_written(&queue->ring) % SLOTS] = i;
        ring_advance_writer(&queue->ring, 1);
    }
    return NULL;
}

TEST(a_ring_loses_and_reorders_nothing) {
    static Queue queue;
    pthread_t writer;
    ck_assert_int_eq(pthread_create(&writer, NULL, write_numbers, &queue), 0);
    int wrong = 0;
    for (int i = 0; i < ITEMS; i++) {
        while (ring_waiting(&queue.ring) == 0)
            sched_yield();
        wrong += queue.items[ring_read(&queue.ring) % SLOTS] != i;
        ring_advance_reader(&queue.ring, 1);
    }
    pthread_join(writer, NULL);
    ck_assert_int_eq(wrong, 0);
}

typedef struct {
    Engine *engine;
    atomic_bool stopping;
} Audio;

static void *run_audio(void *argument) {
    Audio *audio = argument;
    while (!audio->stopping) {
        engine_run(audio->engine, &(Cycle){.frames = 100});
        sched_yield();
    }
    return NULL;
}

static void send_something(Rig *rig, Random *random) {
    switch (random_below(random, 12)) {
    case 0:
        RIG_DO(rig, "/pools/add extra %s 4", random_below(random, 2) ? "singer" : "octave");
        RIG_DO(rig, "/pool/extra/on 60");
        break;
    case 1:
        RIG_DO(rig, "/pools/add brief tone 2");
        RIG_DO(rig, "/pool/brief/on 60");
        RIG_DO(rig, "/pools/remove brief");
        break;
    case 2:
        RIG_DO(rig,
               "/profiles/preview tone {\"format\": 1, \"kind\": \"bell\", \"pitch_hz\": 440, "
               "\"modes\": [{\"hz\": %d, \"t60\": 9}]}",
               400 + random_below(random, 99));
        break;
    case 3:
        RIG_DO(rig, "/midi 144 60 100");
        RIG_DO(rig, "/midi 192 3");
        break;
    case 4:
        RIG_DO(rig, "/master/gain %d", -random_below(random, 9));
        RIG_DO(rig, "/speakers/trim 1 %d", -random_below(random, 9));
        break;
    default:
        RIG_DO(rig, "/at-frame %.0f /pool/p/pan %g", rig_status(rig, "frame") + 300,
               random_between(random, -1, 1));
    }
}

static void wait_for_sync(Rig *rig) {
    RIG_DO(rig, "/sync 1");
    do {
        sched_yield();
        rig_tick(rig);
    } while (session_tick_interval(rig->session) < 0.01);
}

TEST(the_engine_takes_everything_while_its_workers_play) {
    Rig rig;
    Random random = {7};
    rig_open(&rig, (EngineConfig){.channels = 2, .threads = 3}, true);
    Audio audio = {session_engine(rig.session), false};
    pthread_t thread;
    ck_assert_int_eq(pthread_create(&thread, NULL, run_audio, &audio), 0);
    engine_set_monitor(audio.engine, true);
    RIG_DO(&rig, "/pools/add p tone 300");
    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < 300; i++)
            RIG_DO(&rig, "/pool/p/on %d", 40 + i % 50);
        for (int i = 0; i < 100; i++) {
            float samples[2 * 256];
            send_something(&rig, &random);
            rig_tick(&rig);
            cJSON_Delete(status_meters(session_scene(rig.session)));
            engine_read_monitor(audio.engine, samples, 256);
            if (i % 10 == 0)
                wait_for_sync(&rig);
        }
        ck_assert_double_gt(rig_status(&rig, "voices"), 0);
        RIG_DO(&rig, "/panic");
        wait_for_sync(&rig);
        ck_assert_double_eq(rig_status(&rig, "voices"), 0);
    }
    audio.stopping = true;
    pthread_join(thread, NULL);
    ck_assert_double_eq(rig_status(&rig, "dropped"), 0);
    ck_assert_int_eq(rig.refusals, 0);
    rig_close(&rig);
}
