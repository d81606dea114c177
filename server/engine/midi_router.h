// How code on the audio thread plays the engine: for the MIDI router.
#pragma once

#include "protocol/midi/messages.h"
#include "server/engine/event.h"

// What EVENT_MIDI_SETUP carries. The engine passes it all MIDI, on the frame at which each message is due.
typedef struct MidiRouter {
    Resource resource;

    // False for a broken message, which the engine counts.
    bool (*receive)(struct MidiRouter *router, Engine *engine, MidiSender sender, const uint8_t *bytes,
                    size_t size);

    // At the start of each block, with a block's length.
    void (*pass_time)(struct MidiRouter *router, Engine *engine, double seconds);

    // It has replaced another, with which it shares held notes, pedals and controller values.
    void (*succeed)(struct MidiRouter *router, Engine *engine);

    // After a panic or EVENT_NOTE_OFF for all pools: no note or pedal is held any more.
    void (*reset)(struct MidiRouter *router);
} MidiRouter;

// The pools that take notes, oldest first: pass NULL for the first. Keep none past the present call.
Pool *engine_next_pool(Engine *engine, const Pool *previous);

const char *pool_name(const Pool *pool);
const ParamSet *pool_params(const Pool *pool);

// Where a parameter stands or is heading.
float pool_param_target(const Pool *pool, int index);
float engine_master_gain_target(const Engine *engine);

// Applies a playing event on the present frame; `when` is ignored. Changes of pool and master parameters
// reach the control thread by themselves.
void engine_apply(Engine *engine, const Event *event);

// Passes a message to the control thread, for program changes and learning. It is lost if many are waiting.
void engine_report_midi(Engine *engine, MidiMessage message);
