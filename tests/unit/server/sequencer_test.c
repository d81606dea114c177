#include "server/drivers/alsa/sequencer.h"
#include "tests/unit/support/test.h"

// The events are made here, so the test passes whether or not the machine has a sequencer.
static Sequencer *open_sequencer(void) {
    Sequencer *sequencer = calloc(1, sizeof *sequencer);
    Error ignored;
    ck_assert_ptr_nonnull(sequencer);
    sequencer_open(sequencer, "belfry-test", &ignored);
    return sequencer;
}

TEST(events_become_the_bytes_of_the_midi_standard) {
    uint8_t exclusive[] = {0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7};
    const snd_seq_event_t events[] = {
        {SND_SEQ_EVENT_NOTEON, .data.note = {.channel = 2, .note = 60, .velocity = 100}},
        {SND_SEQ_EVENT_NOTEON, .data.note = {.channel = 2, .note = 64, .velocity = 0}},
        {SND_SEQ_EVENT_PITCHBEND, .data.control = {.channel = 15, .value = -8192}},
        {SND_SEQ_EVENT_CONTROL14, .data.control = {.param = 7, .value = 0x1234}},
        {SND_SEQ_EVENT_PORT_SUBSCRIBED, .flags = 0},
        {SND_SEQ_EVENT_SENSING, .flags = 0},
        {SND_SEQ_EVENT_SYSEX, SND_SEQ_EVENT_LENGTH_VARIABLE, .data.ext = {sizeof exclusive, exclusive}},
    };
    const uint8_t wanted[][7] = {{3, 0x92, 60, 100},
                                 {3, 0x92, 64, 0},
                                 {3, 0xEF, 0, 0},
                                 {3, 0xB0, 7, 0x24},
                                 {3, 0xB0, 39, 0x34},
                                 {1, 0xFE},
                                 {6, 0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7}};
    Sequencer *sequencer = open_sequencer();
    for (int i = 0; i < COUNT_OF(events); i++)
        sequencer_take(sequencer, &events[i]);
    ck_assert_int_eq(sequencer->count, COUNT_OF(wanted));
    for (int i = 0; i < COUNT_OF(wanted); i++) {
        ck_assert_uint_eq(sequencer->midi[i].size, wanted[i][0]);
        ck_assert_mem_eq(sequencer->midi[i].bytes, wanted[i] + 1, wanted[i][0]);
    }
    ck_assert(!sequencer->sender_lost);
    sequencer_close(sequencer);
    free(sequencer);
}

TEST(a_sender_that_leaves_or_floods_counts_as_lost) {
    Sequencer *sequencer = open_sequencer();
    sequencer_take(sequencer, &(snd_seq_event_t){.type = SND_SEQ_EVENT_PORT_UNSUBSCRIBED});
    ck_assert(sequencer->sender_lost);
    sequencer_read(sequencer);
    ck_assert(!sequencer->sender_lost);
    for (int i = 0; i <= MAX_PERIOD_MIDI; i++)
        sequencer_take(sequencer, &(snd_seq_event_t){.type = SND_SEQ_EVENT_NOTEOFF});
    ck_assert_int_eq(sequencer->count, MAX_PERIOD_MIDI);
    ck_assert(sequencer->sender_lost);
    sequencer_close(sequencer);
    free(sequencer);
}
