#include "server/scene/song.h"

#include "dsp/base/units.h"

// So that a dense file cannot keep the control thread from its clients.
enum { MAX_LINES_A_TICK = 8192 };

// No loop or entry of a timetable has this number, so a reset lifts the song's keys alone.
enum { MIDI_FROM_SONG = MIDI_FROM_ANY_PLAYBACK - 1 };

static double rate_of(const Song *song) {
    return engine_config(song->context->engine)->rate;
}

static double present_frame(const Song *song) {
    return (double)engine_status(song->context->engine).frame;
}

static void send(const Song *song, const Command *command, When when) {
    song->output.send(song->output.context, command, when, (Origin){.midi = MIDI_FROM_SONG});
}

static bool is_program_change(const Command *command) {
    const Value *status = command->args;
    return status->type == VALUE_NUMBER && midi_type((uint8_t)status->number) == MIDI_PROGRAM;
}

static bool may_send(const Song *song) {
    return scene_is_ready(song->context) && !song->output.is_waiting(song->output.context);
}

void song_play(Song *song, SongFile *file) {
    song->owes_reset |= song->playing;
    score_free(&song->file.score);
    song->file = *file;
    file->score = (Score){0};
    song->playing = true;
    song->next = 0;
    song->start = NAN;
    scene_announce(song->context, "/song/changed", NULL);
}

void song_stop(Song *song) {
    if (!song->playing)
        return;
    song->playing = false;
    song->owes_reset = true;
    scene_announce(song->context, "/song/changed", NULL);
}

static void reset_midi(Song *song) {
    song->owes_reset = false;
    send(song, &(Command){"/midi", (Value[]){value_number(MIDI_RESET)}, 1},
         song->sent_until > present_frame(song) ? (When){WHEN_FRAME, song->sent_until} : NOW);
}

// The lines that are none of the file's own come first. The clock starts once they have all taken effect.
static void set_up(Song *song) {
    const Score *score = &song->file.score;
    while (may_send(song) && song->next < score->count && score->lines[song->next].line == 0)
        send(song, score->lines[song->next++].command, NOW);
    if (may_send(song))
        song->start = present_frame(song) + round(LOOKAHEAD_SECONDS * rate_of(song));
}

static void play_ahead(Song *song) {
    const Score *score = &song->file.score;
    double rate = rate_of(song), until = present_frame(song) + round(LOOKAHEAD_SECONDS * rate);
    for (int sent = 0;
         song->playing && song->next < score->count && sent < MAX_LINES_A_TICK && may_send(song); sent++) {
        double frame = song->start + round(score->lines[song->next].seconds * rate);
        if (frame >= until)
            return;
        song->sent_until = frame;
        // A file's programs name instruments. They must not load scenes in place of the user's unsaved one.
        const Command *command = score->lines[song->next++].command;
        if (!is_program_change(command))
            send(song, command, (When){WHEN_FRAME, frame});
    }
    if (song->next == score->count && present_frame(song) > song->start + score->seconds * rate)
        song_stop(song);
}

void song_tick(Song *song) {
    if (song->owes_reset)
        reset_midi(song);
    if (song->playing && isnan(song->start))
        set_up(song);
    if (song->playing && !isnan(song->start))
        play_ahead(song);
    if (!song->playing && song->file.score.lines)
        song_close(song);
}

void song_close(Song *song) {
    score_free(&song->file.score);
    song->file = (SongFile){0};
}

cJSON *song_status(const Song *song) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddBoolToObject(json, "playing", song->playing);
    if (!song->playing)
        return json;
    double seconds = song->file.score.seconds;
    double played = isnan(song->start) ? 0 : (present_frame(song) - song->start) / rate_of(song);
    cJSON_AddStringToObject(json, "name", song->file.name);
    cJSON_AddBoolToObject(json, "general", song->file.general);
    cJSON_AddNumberToObject(json, "seconds", json_round(seconds, 6));
    cJSON_AddNumberToObject(json, "played", json_round(clamp(played, 0, seconds), 6));
    return json;
}
