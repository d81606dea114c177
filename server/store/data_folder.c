#include "server/store/data_folder.h"

#include "server/store/files.h"

#include <libgen.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool join_existing(char *path, const char *folder, const char *name) {
    Error ignored;
    return path_join(path, folder, name, &ignored) && access(path, F_OK) == 0;
}

// A build folder is the top of the sources, or up to two levels below it. Test programs are one further down.
static bool find_sources(char *path, const char *program_folder, const char *part) {
    static const char *const PLACES[] = {".", "..", "../..", "../../.."};
    char top[PATH_MAX];
    if (!join_existing(path, program_folder, "config.status") &&
        !join_existing(path, program_folder, "../config.status"))
        return false;
    if (strcmp(part, "web") == 0)
        return join_existing(path, program_folder, "editor/dist");
    for (size_t i = 0; i < sizeof PLACES / sizeof *PLACES; i++)
        if (join_existing(top, program_folder, PLACES[i]) && join_existing(path, top, "mk/dsp.mk"))
            return join_existing(path, top, part);
    return false;
}

void data_folder_shipped(char *path, const char *part) {
    char program[PATH_MAX];
    char found[PATH_MAX];
    char beside[PATH_MAX];
    if (realpath("/proc/self/exe", program)) {
        const char *folder = dirname(program);
        // Looking beside the program first lets an installed tree be moved.
        if ((find_sources(found, folder, part) ||
             (join_existing(beside, folder, "../share/belfry") && join_existing(found, beside, part))) &&
            realpath(found, path))
            return;
    }
    snprintf(path, PATH_MAX, "%s/%s", BELFRY_DATA_DIR, part);
}

bool data_folder_user(char *path, Error *error) {
    const char *data = getenv("XDG_DATA_HOME");
    if (data && *data == '/')
        return path_join(path, data, "belfry/profiles", error);
    const char *home = getenv("HOME");
    if (!home || !*home) {
        const struct passwd *user = getpwuid(getuid());
        home = user ? user->pw_dir : NULL;
    }
    return home ? path_join(path, home, ".local/share/belfry/profiles", error)
                : fail(error, "there is no home folder for profiles: give --profiles");
}
