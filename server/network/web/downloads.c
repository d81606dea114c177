#include "server/network/web/downloads.h"

#include "server/audio_files/take_file.h"
#include "server/system/worker.h"

#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NICENESS = 10, PATIENCE_MS = 60000, PIECE_BYTES = 1 << 20 };

typedef struct Download {
    Job job;
    Worker *worker;
    int socket;
    Store store;
    char name[MAX_STORED_NAME + 1];
    HttpRequest request;
} Download;

// ---- A download's thread

// After a write that took nothing: true if it is worth another.
static bool wait_for_room(int socket, ssize_t outcome) {
    return outcome < 0 && (errno == EAGAIN || errno == EINTR) &&
           poll(&(struct pollfd){socket, POLLOUT, 0}, 1, PATIENCE_MS) != 0;
}

static bool send_head(const Download *download, HttpResponse *response) {
    Buffer out = {0};
    buffer_print(&response->headers, "Connection: close\r\n");
    http_serialise(response, !download->request.head, &out);
    bool going = !out.failed;
    for (size_t done = 0; going && done < out.size;) {
        ssize_t sent = send(download->socket, out.bytes + done, out.size - done, MSG_NOSIGNAL);
        done += sent > 0 ? sent : 0;
        going = sent > 0 || wait_for_room(download->socket, sent);
    }
    buffer_free(&out);
    return going;
}

static void send_bytes(int socket, int file, off_t at, off_t end) {
    while (at < end) {
        ssize_t sent = sendfile(socket, file, &at, end - at < PIECE_BYTES ? end - at : PIECE_BYTES);
        if (sent <= 0 && !wait_for_room(socket, sent))
            return;
    }
}

// RFC 8187, in which no character of a name can end the header.
static void name_attachment(Buffer *headers, const char *name) {
    buffer_print(headers, "Content-Disposition: attachment; filename*=UTF-8''");
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        if (*at < 0x80 && (isalnum(*at) || strchr("-._", *at)))
            buffer_append(headers, at, 1);
        else
            buffer_print(headers, "%%%02X", *at);
    buffer_print(headers, ".wav\r\n");
}

static void send_take(const Download *download, int file, int64_t size) {
    HttpResponse response = {0};
    int64_t begin, end;
    if (http_choose_range(&download->request, size, &begin, &end, &response)) {
        response.type = "audio/wav";
        name_attachment(&response.headers, download->name);
    }
    if (send_head(download, &response) && !download->request.head)
        send_bytes(download->socket, file, begin, end);
}

static void serve(Job *job) {
    Download *download = (Download *)job;
    char path[PATH_MAX];
    Error error = {ERROR_SYSTEM, "the take cannot be read"};
    struct stat status;
    int file = store_find(&download->store, SHELF_TAKES, download->name, path, NULL, &error)
                   ? take_file_open(path, &error)
                   : -1;
    if (file >= 0 && fstat(file, &status) == 0) {
        send_take(download, file, status.st_size);
    } else {
        HttpResponse response = {0};
        http_refuse(&response, error.kind == ERROR_SYSTEM ? 500 : 404, "%s", error.message);
        send_head(download, &response);
    }
    if (file >= 0)
        close(file);
    shutdown(download->socket, SHUT_WR);
}

// ---- The control thread

static void hang_up(Job *job) {
    close(((Download *)job)->socket);
}

static void forget(Download **place) {
    worker_destroy((*place)->worker);
    free(*place);
    *place = NULL;
}

void downloads_close(Downloads *downloads) {
    for (int i = 0; i < MAX_DOWNLOADS; i++)
        if (downloads->items[i]) {
            shutdown(downloads->items[i]->socket, SHUT_RDWR);
            forget(&downloads->items[i]);
        }
}

void downloads_collect(Downloads *downloads) {
    for (int i = 0; i < MAX_DOWNLOADS; i++)
        if (downloads->items[i]) {
            worker_collect(downloads->items[i]->worker);
            if (worker_pending(downloads->items[i]->worker) == 0)
                forget(&downloads->items[i]);
        }
}

static Download **free_place(Downloads *downloads) {
    for (int i = 0; i < MAX_DOWNLOADS; i++)
        if (!downloads->items[i])
            return &downloads->items[i];
    return NULL;
}

bool downloads_have_room(Downloads *downloads) {
    downloads_collect(downloads);
    return free_place(downloads);
}

void downloads_add(Downloads *downloads, int socket, const Store *store, const char *name,
                   const HttpRequest *request) {
    Download **place = free_place(downloads), *download = place ? malloc(sizeof *download) : NULL;
    Worker *worker = download ? worker_create("belfry-download", 1, NICENESS) : NULL;
    if (!worker) {
        free(download);
        close(socket);
        return;
    }
    *download = (Download){{serve, hang_up, NULL}, worker, socket, *store, .request = *request};
    snprintf(download->name, sizeof download->name, "%s", name);
    *place = download;
    worker_submit(worker, &download->job);
}
