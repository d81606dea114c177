#include "server/scene/autoplayer.h"

#include "dsp/base/units.h"
#include "protocol/commands/parse.h"

#include <stdio.h>
#include <string.h>

// A strike that a stalled daemon has missed by this much is left out, so that they do not all come at once.
static const double STALE_SECONDS = 0.5;

// How long the notes that a MIDI file leaves held ring on, when it plays once.
static const double HOLD_SECONDS = 2;

// So that a dense score cannot keep the control thread from its clients.
enum { MAX_COMMANDS_A_TICK = 8192 };

double autoplayer_now(const Autoplayer *player) {
    return player->origin_seconds +
           (double)(engine_status(player->context->engine).frame - player->origin_frame) / player->rate;
}

void autoplayer_follow_engine(Autoplayer *player) {
    player->origin_seconds = player->rate > 0 ? autoplayer_now(player) : 0;
    player->origin_frame = engine_status(player->context->engine).frame;
    player->rate = engine_config(player->context->engine)->rate;
}

When autoplayer_when(const Autoplayer *player, double seconds) {
    return (When){WHEN_FRAME,
                  (double)player->origin_frame + round((seconds - player->origin_seconds) * player->rate)};
}

void autoplayer_start(Autoplayer *player, const AutoPlan *plan, double seconds) {
    player->plan = plan;
    player->start = seconds;
    memset(player->playbacks, 0, sizeof player->playbacks);
    for (int i = 0; i < plan->loop_count; i++) {
        const ScoreLoop *loop = &plan->loops[i];
        player->playbacks[i] = (Playback){&loop->score, 0, loop->score.count, seconds, loop->every};
    }
    for (int i = 0; i < plan->chime_count; i++)
        wind_start(&player->winds[i], &plan->chimes[i]);
}

void autoplayer_add(Autoplayer *player, const Score *score, int count, double seconds) {
    for (int i = MAX_PLAYERS; i < COUNT_OF(player->playbacks); i++)
        if (!player->playbacks[i].score) {
            player->playbacks[i] = (Playback){score, 0, count, seconds, 0};
            return;
        }
}

// ---- Stopping

// The timetable's written scores share a sender, since one may release what another holds.
static MidiSender sender_of(const Autoplayer *player, const Playback *playback) {
    bool shared = playback->every == 0 && !playback->score->from_midi_file;
    return MIDI_FROM_PLAYBACK + (shared ? COUNT_OF(player->playbacks) : playback - player->playbacks);
}

static void undo_midi(const Autoplayer *player, const Playback *playback, When when) {
    Command reset = {"/midi", (Value[]){value_number(MIDI_RESET)}, 1};
    autoplayer_send(player, &reset, when, (Origin){sender_of(player, playback), .may_fail = true});
}

// Releases each pool on which a score plays notes.
static void release_notes(const Autoplayer *player, const Score *score, When when) {
    const char *done[MAX_POOLS];
    int done_count = 0;
    for (const ScoreLine *line = score->lines; !score->from_midi_file && line < score->lines + score->count;
         line++) {
        ParsedCommand parsed;
        Error ignored;
        if (!command_parse(line->command, when, &(CommandClock){.time = 1}, &parsed, &ignored) ||
            !parsed.verb || !parsed.footprint.access.sounds)
            continue;
        const char *address = parsed.command.address;
        int earlier = 0;
        while (earlier < done_count && strncmp(done[earlier], address, parsed.verb) != 0)
            earlier++;
        if (earlier < done_count || done_count == MAX_POOLS)
            continue;
        done[done_count++] = address;
        char release[MAX_ADDRESS_BYTES + 16];
        snprintf(release, sizeof release, "%.*srelease", parsed.verb, address);
        autoplayer_send(player, &(Command){release, NULL, 0}, when, (Origin){.may_fail = true});
    }
}

void autoplayer_stop(Autoplayer *player) {
    When when =
        player->sent_until > autoplayer_now(player) ? autoplayer_when(player, player->sent_until) : NOW;
    for (int i = 0; player->plan && i < COUNT_OF(player->playbacks); i++)
        if (player->playbacks[i].score) {
            release_notes(player, player->playbacks[i].score, when);
            undo_midi(player, &player->playbacks[i], when);
        }
    player->plan = NULL;
    player->latest = NULL;
}

// ---- Playing

// After the last line, the time at which the pass ends.
static double next_line_seconds(const Playback *playback) {
    const Score *score = playback->score;
    if (!score)
        return INFINITY;
    if (playback->next < playback->count)
        return playback->start + score->lines[playback->next].seconds;
    double held = score->lines[playback->count - 1].seconds + (score->from_midi_file ? HOLD_SECONDS : 0);
    return playback->start + (playback->every > 0 ? playback->every : held);
}

static void end_pass(Autoplayer *player, Playback *playback, When when) {
    if (playback->every > 0 || playback->score->from_midi_file)
        undo_midi(player, playback, when);
    playback->next = 0;
    playback->start = fmax(playback->start + playback->every, autoplayer_now(player) - STALE_SECONDS);
    if (playback->every == 0)
        playback->score = NULL;
}

static void play_line(Autoplayer *player, Playback *playback) {
    When when = autoplayer_when(player, next_line_seconds(playback));
    if (playback->next == playback->count) {
        end_pass(player, playback, when);
        return;
    }
    player->latest = playback->score;
    autoplayer_send(player, playback->score->lines[playback->next++].command, when,
                    (Origin){.midi = sender_of(player, playback)});
}

static void strike(Autoplayer *player, const Chimes *chimes, const Wind *wind) {
    double seconds = player->start + wind->seconds;
    if (seconds < autoplayer_now(player) - STALE_SECONDS)
        return;
    char address[MAX_POOL_NAME + 16];
    char id[32];
    snprintf(address, sizeof address, "/pool/%s/on", chimes->pool);
    snprintf(id, sizeof id, "chime %llu", (unsigned long long)player->notes++);
    Value args[] = {value_number(wind->note), value_number(wind->velocity),
                    value_text("pan"),        value_number(wind->pan),
                    value_text("id"),         value_text(id)};
    Command command = {address, args, COUNT_OF(args)};
    if (!autoplayer_send(player, &command, autoplayer_when(player, seconds), (Origin){0}) ||
        chimes->hold == 0)
        return;
    args[1].number = 0;
    autoplayer_send(player, &command, autoplayer_when(player, seconds + chimes->hold),
                    (Origin){.may_fail = true});
}

// Plays the earliest line or strike, if it falls before `until`.
static bool play_next(Autoplayer *player, double until) {
    Playback *first_line = NULL;
    int first_wind = -1;
    for (Playback *playback = player->playbacks; playback < player->playbacks + COUNT_OF(player->playbacks);
         playback++)
        if (next_line_seconds(playback) < until) {
            until = next_line_seconds(playback);
            first_line = playback;
        }
    for (int i = 0; i < player->plan->chime_count; i++)
        if (player->start + player->winds[i].seconds < until) {
            until = player->start + player->winds[i].seconds;
            first_wind = i;
        }
    if (first_wind >= 0) {
        strike(player, &player->plan->chimes[first_wind], &player->winds[first_wind]);
        wind_advance(&player->winds[first_wind], &player->plan->chimes[first_wind]);
    } else if (first_line) {
        play_line(player, first_line);
    }
    return first_wind >= 0 || first_line;
}

void autoplayer_run(Autoplayer *player, double until) {
    for (int sent = 0; player->plan && sent < MAX_COMMANDS_A_TICK && scene_is_ready(player->context) &&
                       !autoplayer_is_waiting(player);
         sent++) {
        player->sent_until = until;
        if (!play_next(player, until))
            return;
    }
}
