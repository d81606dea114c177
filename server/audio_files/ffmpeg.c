#include "server/audio_files/ffmpeg.h"

#include "protocol/text/text.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

// The file is its standard input, so no name of a user's reaches the command line. The format is forced and
// only files may be opened, since a playlist in disguise could otherwise make it fetch from anywhere.
static int spawn(Ffmpeg *ffmpeg, const char *demuxer, int input, int output) {
    // clang-format off
    const char *arguments[] = {
        "ffmpeg", "-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info", "-timelimit", "600",
        "-protocol_whitelist", "file", "-f", demuxer, "-i", "file:/proc/self/fd/0",
        "-map", "0:a:0", "-map_metadata", "-1", "-c:a", "pcm_f32be", "-f", "au", "pipe:1", NULL};
    // clang-format on
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ffmpeg->log, STDERR_FILENO);
#if __GLIBC__ == 2 && __GLIBC_MINOR__ >= 34
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
#endif
    int failure = posix_spawnp(&ffmpeg->process, "ffmpeg", &actions, NULL, (char **)arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

bool ffmpeg_start(Ffmpeg *ffmpeg, const char *demuxer, int descriptor, const void *bytes, size_t size,
                  Error *error) {
    int ends[2] = {-1, -1}, copy = descriptor < 0 ? memfd_create("upload", MFD_CLOEXEC) : -1;
    ffmpeg->log = memfd_create("ffmpeg", MFD_CLOEXEC);
    errno = ENOMEM;
    bool ready = ffmpeg->log >= 0 && pipe2(ends, O_CLOEXEC) == 0 &&
                 (descriptor >= 0 || write(copy, bytes, size) == (ssize_t)size);
    int failure = ready ? spawn(ffmpeg, demuxer, descriptor < 0 ? copy : descriptor, ends[1]) : errno;
    close(copy);
    close(ends[1]);
    ffmpeg->audio = ends[0];
    if (!failure)
        return true;
    close(ffmpeg->audio);
    close(ffmpeg->log);
    ffmpeg->process = 0;
    if (failure == ENOENT)
        return fail_as(error, ERROR_MISSING,
                       "reading this format needs ffmpeg, which is not installed; install it, or save the "
                       "recording as WAV or FLAC");
    return fail_as(error, ERROR_SYSTEM, "cannot run ffmpeg to read it: %s", strerror(failure));
}

static bool reap(Ffmpeg *ffmpeg, char *log, size_t room) {
    int status = 0;
    close(ffmpeg->audio);
    while (waitpid(ffmpeg->process, &status, 0) < 0 && errno == EINTR)
        continue;
    ssize_t size = pread(ffmpeg->log, log, room - 1, 0);
    log[size > 0 ? size : 0] = '\0';
    close(ffmpeg->log);
    ffmpeg->process = 0;
    return status == 0;
}

bool ffmpeg_finish(Ffmpeg *ffmpeg, Remarks *remarks, Error *error) {
    char log[32768];
    bool succeeded = reap(ffmpeg, log, sizeof log), past_input = false;
    const char *complaint = NULL;
    int tracks = 0;
    text_mend_utf8(log);
    for (char *cursor = log, *line; (line = text_next_line(&cursor));) {
        const char *level = strstr(line, "[error] ") ? strstr(line, "[error] ") : strstr(line, "[fatal] ");
        if (level && !complaint)
            complaint = level + strlen("[error] ");
        past_input |= strstr(line, "Output #0") != NULL;
        tracks += !past_input && strstr(line, "Stream #0") && strstr(line, ": Audio: ");
    }
    if (!succeeded && complaint && strstr(complaint, "matches no streams"))
        return fail(error, "the file holds no audio");
    if (!succeeded)
        return fail(error, "it is damaged, truncated or not audio (ffmpeg: %s)",
                    complaint ? complaint : "failed");
    if (complaint)
        remark(remarks, "it is damaged or truncated, so some sound may be missing (ffmpeg: %s)", complaint);
    if (tracks > 1)
        remark(remarks, "it holds %d sound tracks, and only the first is read", tracks);
    return true;
}

void ffmpeg_stop(Ffmpeg *ffmpeg) {
    if (!ffmpeg->process)
        return;
    kill(ffmpeg->process, SIGKILL);
    reap(ffmpeg, (char[1]){0}, 1);
}
