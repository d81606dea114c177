#include "server/network/note_feed.h"

#include "dsp/base/units.h"
#include "protocol/commands/table.h"

static void forget_held(NoteFeed *feed) {
    for (int i = 0; i < COUNT_OF(feed->held); i++)
        while (feed->held[i].count > 0)
            free(time_queue_take(&feed->held[i]));
}

static void pass_on(NoteFeed *feed, const Command *note) {
    for (int i = 0; i < feed->clients->end; i++) {
        Client *client = feed->clients->items[i];
        if (client && client->listens)
            client->type->hear_note(client, note);
    }
}

static void pass_on_due(NoteFeed *feed) {
    for (int i = 0; i < COUNT_OF(feed->held); i++)
        for (const TimeEntry *first;
             (first = time_queue_first(&feed->held[i])) &&
             scene_seconds_until(feed->context, (When){i ? WHEN_FRAME : WHEN_TIME, first->at}) <= 0;) {
            Command *note = time_queue_take(&feed->held[i]);
            pass_on(feed, note);
            free(note);
        }
}

static bool hold(NoteFeed *feed, const Command *note, When when) {
    TimeQueue *queue = &feed->held[when.type == WHEN_FRAME];
    size_t size = 0;
    Command *copy = queue->count < MAX_EARLY_NOTES ? command_copy(note, &size) : NULL;
    if (!copy || size > MAX_EARLY_NOTE_BYTES) {
        free(copy);
        return false;
    }
    time_queue_add(queue, (TimeEntry){when.at, ++feed->serial, copy});
    return true;
}

static void hear(void *context, const Command *note, When when) {
    NoteFeed *feed = context;
    if (scene_seconds_until(feed->context, when) > 0 && hold(feed, note, when))
        return;
    pass_on_due(feed);
    const CommandSpec *spec = feed->held[0].count + feed->held[1].count ? command_named(note->address) : NULL;
    if (spec && spec->access.urgent) // a panic, after which they will not sound
        forget_held(feed);
    pass_on(feed, note);
}

void note_feed_open(NoteFeed *feed, const Clients *clients, SceneContext *context) {
    feed->clients = clients;
    feed->context = context;
    for (int i = 0; i < COUNT_OF(feed->held); i++)
        feed->held[i] = (TimeQueue){feed->entries[i], 0};
    context->note_observer_context = feed;
}

void note_feed_follow_clients(NoteFeed *feed) {
    feed->context->note_observer = NULL;
    for (int i = 0; i < feed->clients->end; i++)
        if (feed->clients->items[i] && feed->clients->items[i]->listens)
            feed->context->note_observer = hear;
}

void note_feed_tick(NoteFeed *feed) {
    note_feed_follow_clients(feed);
    pass_on_due(feed);
}

void note_feed_close(NoteFeed *feed) {
    forget_held(feed);
}
