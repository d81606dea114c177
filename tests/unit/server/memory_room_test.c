#include "server/store/files.h"
#include "server/system/memory_room.h"
#include "tests/unit/support/test.h"

#include <ftw.h>
#include <libgen.h>
#include <stdlib.h>
#include <unistd.h>

static void put(const char *root, const char *name, const char *text) {
    char path[PATH_MAX], folder[PATH_MAX];
    ASSERT_OK(path_join(path, root, name, &error) && path_join(folder, root, name, &error) &&
              folder_create(dirname(folder), &error) && file_write(path, text, strlen(text), &error));
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    return remove(path);
}

TEST(the_tightest_limit_counts_with_or_without_meminfo) {
    char root[] = "/tmp/belfry-memory-XXXXXX";
    ck_assert(mkdtemp(root));
    put(root, "proc/self/status", "Name:\tbelfryd\nRssAnon:\t    1000 kB\n");
    size_t machine = (size_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
    ck_assert_uint_eq(memory_room_under(root), machine - 1024000);

    put(root, "proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:   5000 kB\n");
    put(root, "proc/self/cgroup", "0::/show.slice/belfry.service\n");
    put(root, "sys/fs/cgroup/show.slice/belfry.service/memory.max", "max\n");
    put(root, "sys/fs/cgroup/show.slice/belfry.service/memory.stat", "anon 1000\n");
    ck_assert_uint_eq(memory_room_under(root), 5120000);

    put(root, "sys/fs/cgroup/show.slice/memory.max", "9000\n");
    put(root, "sys/fs/cgroup/show.slice/memory.stat", "anon 2000\nfile 7000\n");
    ck_assert_uint_eq(memory_room_under(root), 7000);
    put(root, "sys/fs/cgroup/show.slice/belfry.service/memory.max", "900\n");
    ck_assert_uint_eq(memory_room_under(root), 0);
    ck_assert_int_eq(nftw(root, remove_entry, 8, FTW_DEPTH), 0);
}
