#include "server/drivers/alsa/sequencer.h"

enum { MAX_EVENT_BYTES = 12 }; // a registered parameter, as four controller messages

bool sequencer_open(Sequencer *sequencer, const char *name, Error *error) {
    if (sequencer->handle)
        return true;
    if (!sequencer->decoder && snd_midi_event_new(MAX_EVENT_BYTES, &sequencer->decoder) < 0)
        return fail_memory(error);
    snd_midi_event_no_status(sequencer->decoder, 1); // no running status
    snd_seq_t *handle;
    int result = snd_seq_open(&handle, "default", SND_SEQ_OPEN_INPUT, SND_SEQ_NONBLOCK);
    if (result < 0)
        return fail_as(error, ERROR_MISSING, "cannot open ALSA's sequencer: %s", snd_strerror(result));
    snd_seq_set_client_name(handle, name);
    result = snd_seq_create_simple_port(
        handle, "midi_in", SND_SEQ_PORT_CAP_WRITE | SND_SEQ_PORT_CAP_SUBS_WRITE,
        SND_SEQ_PORT_TYPE_MIDI_GENERIC | SND_SEQ_PORT_TYPE_SYNTHESIZER | SND_SEQ_PORT_TYPE_APPLICATION);
    if (result < 0) {
        snd_seq_close(handle);
        return fail_as(error, ERROR_SYSTEM, "ALSA's sequencer has no room for a port: %s",
                       snd_strerror(result));
    }
    sequencer->handle = handle;
    return true;
}

void sequencer_close(Sequencer *sequencer) {
    if (sequencer->handle)
        snd_seq_close(sequencer->handle);
    if (sequencer->decoder)
        snd_midi_event_free(sequencer->decoder);
}

static void add_message(Sequencer *sequencer, const uint8_t *bytes, size_t size) {
    if (sequencer->count == MAX_PERIOD_MIDI || size > sizeof sequencer->bytes - sequencer->used) {
        sequencer->sender_lost = true;
        return;
    }
    sequencer->midi[sequencer->count++] =
        (CycleMidi){0, memcpy(sequencer->bytes + sequencer->used, bytes, size), size};
    sequencer->used += size;
}

void sequencer_take(Sequencer *sequencer, const snd_seq_event_t *event) {
    sequencer->sender_lost |= event->type == SND_SEQ_EVENT_PORT_UNSUBSCRIBED;
    if (event->type == SND_SEQ_EVENT_SYSEX) { // or a piece of one, which the MIDI router joins to the rest
        if (snd_seq_ev_is_variable(event))
            add_message(sequencer, event->data.ext.ptr, event->data.ext.len);
        return;
    }
    uint8_t bytes[MAX_EVENT_BYTES];
    long end = snd_midi_event_decode(sequencer->decoder, bytes, sizeof bytes, event);
    for (long at = 0, size; at < end && (size = midi_message_size(bytes[at])) > 0; at += size)
        add_message(sequencer, bytes + at, size);
}

void sequencer_read(Sequencer *sequencer) {
    sequencer->count = 0;
    sequencer->used = 0;
    sequencer->sender_lost = false;
    for (int i = 0; sequencer->handle && i < MAX_SEQUENCER_EVENTS; i++) {
        snd_seq_event_t *event;
        int result = snd_seq_event_input(sequencer->handle, &event);
        sequencer->sender_lost |= result == -ENOSPC;
        if (result < 0)
            break;
        sequencer_take(sequencer, event);
    }
}
