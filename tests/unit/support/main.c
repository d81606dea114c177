#include "tests/unit/support/test.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_SUITES = 256, MAX_TESTS = 4096, TIMEOUT_SECONDS = 120 };

static struct {
    const char *file;
    char name[64];
    Suite *suite;
} suites[MAX_SUITES];
static int suite_count;

static struct { const char *name, *suite; } tests[MAX_TESTS];
static int test_count;

// Check keeps its time limit only for tests that it forks.
static bool forks;
static char time_is_up[256];

static void stop_at_limit(int number) {
    (void)number;
    ssize_t written = write(STDERR_FILENO, time_is_up, strlen(time_is_up));
    (void)written;
    _exit(EXIT_FAILURE);
}

static void limit_unforked_test(void) {
    if (forks)
        return;
    const char *factor = getenv("CK_TIMEOUT_MULTIPLIER");
    double seconds = fmax(1, TIMEOUT_SECONDS * (factor ? strtod(factor, NULL) : 1));
    snprintf(time_is_up, sizeof time_is_up, "%s was stopped at the time limit of %g s\n", tcase_name(),
             seconds);
    signal(SIGALRM, stop_at_limit);
    alarm((unsigned)seconds);
}

void test_register(const TTest *test, int runs) {
    int index = 0;
    while (index < suite_count && strcmp(suites[index].file, test->file) != 0)
        index++;
    if (index == MAX_SUITES || test_count == MAX_TESTS)
        abort();
    if (index == suite_count) {
        const char *base = strrchr(test->file, '/') + 1;
        snprintf(suites[index].name, sizeof suites[index].name, "%.*s", (int)strcspn(base, "."), base);
        suites[index].file = test->file;
        suites[index].suite = suite_create(suites[index].name);
        suite_count++;
    }
    tests[test_count].name = test->name;
    tests[test_count++].suite = suites[index].name;
    TCase *alone = tcase_create(test->name); // so that CK_RUN_CASE can pick one test
    tcase_set_timeout(alone, TIMEOUT_SECONDS);
    tcase_add_checked_fixture(alone, limit_unforked_test, NULL);
    tcase_add_loop_test(alone, test, 0, runs);
    suite_add_tcase(suites[index].suite, alone);
}

int test_simd_level_count(void) {
    SimdLevel before = simd_level;
#ifdef __x86_64__
    __builtin_cpu_init(); // tests register before the constructor that would do this
#endif
    int count = 0;
    while (count < SIMD_LEVEL_COUNT && simd_use(count))
        count++;
    simd_use(before);
    return count;
}

// Check gives back the very name that it was given, and two suites may use the same words.
static const char *suite_of(const char *name) {
    int at = 0;
    while (at < test_count - 1 && tests[at].name != name)
        at++;
    return tests[at].suite;
}

// For tests/run, which counts a test once however many builds run it. A loop's runs are numbered.
static void write_results(SRunner *runner, const char *path) {
    FILE *file = fopen(path, "a");
    TestResult **results = srunner_results(runner);
    for (int i = 0, run = 0; file && results && i < srunner_ntests_run(runner); i++) {
        const char *name = tr_tcname(results[i]);
        run = i > 0 && name == tr_tcname(results[i - 1]) ? run + 1 : 0;
        fprintf(file, "%s %s:%s:%d\n", tr_rtype(results[i]) == CK_PASS ? "passed" : "failed", suite_of(name),
                name, run);
    }
    free(results);
    if (file)
        fclose(file);
}

int main(void) {
    Error error;
    if (!simd_init(&error)) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    SRunner *runner = srunner_create(NULL);
    for (int i = 0; i < suite_count; i++)
        srunner_add_suite(runner, suites[i].suite);
    forks = srunner_fork_status(runner) == CK_FORK;
    srunner_run_all(runner, CK_ENV);
    alarm(0);
    const char *results = getenv("BELFRY_RESULTS");
    if (results)
        write_results(runner, results);
    int run = srunner_ntests_run(runner);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    printf("unit: %d passed, %d failed\n", run - failed, failed);
    return failed || !run ? EXIT_FAILURE : EXIT_SUCCESS;
}
