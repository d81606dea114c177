#include "tests/unit/string/player.h"

#include "dsp/analysis/zoom/arma.h"
#include "dsp/base/memory.h"
#include "protocol/profiles/string/codec.h"
#include "tests/unit/support/test.h"

#include <stdio.h>
#include <stdlib.h>

enum { ROOM_SECONDS = 12 };

cJSON *json_from(const char *fields) {
    char text[2000];
    int size = snprintf(text, sizeof text, "{%s}", fields);
    for (char *quote; (quote = strchr(text, '\''));)
        *quote = '"';
    cJSON *json;
    ASSERT_OK(json = json_parse(text, size, &error));
    return json;
}

StringModel *model_from(const char *fields) {
    cJSON *json = json_from(fields);
    StringModel *string;
    ASSERT_OK(string = string_profile_decode(json, &error));
    cJSON_Delete(json);
    return string;
}

Player player_of(StringPatch *patch) {
    Player player = {.patch = patch};
    double rate = patch->rate;
    size_t size = string_voice_kind.voice_size(player.patch);
    player.voice = memory_resident(size);
    memset(player.voice, 0xFF, size); // as an earlier voice may have left it
    param_set_initial(&string_params, player.params);
    ASSERT_OK(clip_create(&player.sound, (int)(ROOM_SECONDS * rate), rate, &error));
    return player;
}

Player player_for(const StringModel *string, double rate) {
    StringPatch *patch;
    ASSERT_OK(patch = string_voice_kind.design(string, rate, NULL, &error));
    return player_of(patch);
}

Player player_from(const char *fields, double rate) {
    StringModel *string = model_from(fields);
    Player player = player_for(string, rate);
    string_model_destroy(string);
    return player;
}

void player_free(Player *player) {
    string_voice_kind.destroy(player->patch);
    free(player->voice);
    clip_free(&player->sound);
}

void player_strike(Player *player, Note note) {
    player->sound.frames = 0;
    string_voice_kind.start(player->voice, player->patch, &note, player->params, player->offset);
}

void player_note(Player *player, double hz) {
    player_strike(player, (Note){.hz = hz, .velocity = 1, .strike = 1});
}

void player_set(Player *player, int param, float value) {
    player->params[param] = value;
    string_voice_kind.update(player->voice, player->params, player->offset);
}

void player_run(Player *player, int frames, int span) {
    _Alignas(CACHE_LINE) BlockRow row, input = {0};
    ck_assert_int_le(player->sound.frames + frames, ROOM_SECONDS * player->sound.rate);
    unsigned long mode = simd_flush_subnormals();
    for (int count; frames > 0; frames -= count) {
        int begin = player->offset;
        count = min_int(min_int(frames, span), BLOCK_FRAMES - begin);
        if (player->input)
            memcpy(input + begin, player->input + player->sound.frames, sizeof(float) * count);
        string_voice_kind.render(&player->voice, 1,
                                 &(Span){begin, begin + count, player->input ? input : NULL}, &row);
        memcpy(player->sound.samples + player->sound.frames, row + begin, sizeof(float) * count);
        player->sound.frames += count;
        player->offset = (begin + count) % BLOCK_FRAMES;
    }
    simd_restore_mode(mode);
}

void player_play(Player *player, double seconds) {
    player_run(player, (int)(seconds * player->sound.rate), BLOCK_FRAMES);
}

void player_edit(Player *player, const char *fields) {
    Player next = player_from(fields, player->sound.rate), old = *player;
    string_voice_kind.carry_on(next.voice, next.patch, player->voice, player->params, player->offset);
    player->voice = next.voice;
    player->patch = next.patch;
    old.sound = next.sound;
    player_free(&old);
}

Mode mode_near(const Clip *sound, double from, double hz, double reach) {
    int first = (int)(from * sound->rate);
    Clip part = {sound->samples + first, sound->frames - first, sound->rate};
    Zoom zoom;
    Mode mode;
    ASSERT_OK(zoom_create(&zoom, &part, hz, reach, INFINITY, &error));
    ck_assert_msg(arma_modes(&zoom, 1, &mode) == 1, "nothing rings near %g Hz", hz);
    zoom_free(&zoom);
    return mode;
}

static int frame_at(const Clip *sound, double seconds) {
    return (int)fmin(seconds * sound->rate, sound->frames);
}

double peak_between(const Clip *sound, double from, double to) {
    double peak = 0;
    for (int i = frame_at(sound, from), end = frame_at(sound, to); i < end; i++)
        peak = isfinite(sound->samples[i]) ? fmax(peak, fabsf(sound->samples[i])) : INFINITY;
    return peak;
}

double rms_between(const Clip *sound, double from, double to) {
    double sum = 0;
    for (int i = frame_at(sound, from), end = frame_at(sound, to); i < end; i++)
        sum += (double)sound->samples[i] * sound->samples[i];
    return sqrt(sum / (frame_at(sound, to) - frame_at(sound, from)));
}

double roughness_between(const Clip *sound, double from, double to) {
    double peak = 0;
    for (int i = frame_at(sound, from), end = frame_at(sound, to) - 6; i < end; i++) {
        const float *x = sound->samples + i;
        peak = fmax(peak, fabs(x[0] + x[6] - 6.0 * (x[1] + x[5]) + 15.0 * (x[2] + x[4]) - 20.0 * x[3]) / 20);
    }
    return peak;
}

double cents_between(double hz, double wanted_hz) {
    return fabs(100 * ratio_to_semitones(hz / wanted_hz));
}
