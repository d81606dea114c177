#include "server/engine/pools/room_send.h"

#include "dsp/mix/mix.h"

static void find_goal(RoomSend *send, const VoiceSet *set, uint64_t frame) {
    float db = params_pool_value(&set->params, PARAM_ROOM, frame);
    Place place = {params_pool_value(&set->params, PARAM_PAN, frame),
                   params_pool_value(&set->params, PARAM_SPREAD, frame),
                   params_pool_value(&set->params, PARAM_X, frame),
                   params_pool_value(&set->params, PARAM_Y, frame)};
    if (send->known && db == send->db && place.pan == send->place.pan && place.spread == send->place.spread &&
        place.x == send->place.x && place.y == send->place.y)
        return;
    float gains[MAX_CHANNELS], sum = 0;
    panner_gains(&set->panner, place, 1, gains);
    for (int channel = 0; channel < set->context->channels; channel++)
        sum += gains[channel];
    send->goal = db > param_spec(&common_params, PARAM_ROOM)->min ? db_to_gain(db) / fmaxf(sum, 1) : 0;
    send->db = db;
    send->place = place;
    send->known = true;
}

void room_send_add(RoomSend *send, const VoiceSet *set, float *row) {
    uint64_t begin = set->context->block, end = begin + BLOCK_FRAMES, settled = set->params.settled;
    find_goal(send, set, end);
    float from = send->frame == begin && set->busy_from < begin ? send->gain : send->goal;
    send->gain =
        settled > end ? from + (send->goal - from) * BLOCK_FRAMES / (float)(settled - begin) : send->goal;
    send->frame = end;
    if (from == 0 && send->gain == 0)
        return;
    // To the mixer, each channel is a voice with one speaker.
    float gains[MAX_CHANNELS][2];
    for (int channel = 0; channel < set->context->channels; channel++) {
        gains[channel][0] = send->gain;
        gains[channel][1] = (send->gain - from) / BLOCK_FRAMES;
    }
    KERNEL_PICK(mix_voices)
    ((BlockRow *)row, set->bus, set->context->channels, &(MixGains){gains[0], 1, send->gain != from}, 0,
     BLOCK_FRAMES);
}
