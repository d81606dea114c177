#include "clients/cli/profile_text.h"
#include "clients/cli/subcommands.h"
#include "dsp/base/units.h"
#include "server/store/profile_store.h"
#include "server/system/log.h"
#include "server/system/options.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static void print_text_field(const cJSON *json, const char *key, const char *label) {
    const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(json, key));
    if (!text || !*text)
        return;
    fputs(label, stdout);
    print_harmless(stdout, text);
    putchar('\n');
}

static void print_profile(const Profile *profile, int zone) {
    const cJSON *json = profile->json;
    if (zone && profile_has_zones(profile))
        json = cJSON_GetObjectItemCaseSensitive(
            cJSON_GetArrayItem(cJSON_GetObjectItemCaseSensitive(json, "zones"), zone - 1), "profile");
    print_summary(stdout, json);
    putchar('\n');
    print_text_field(json, "description", "");
    print_text_field(json, "credit", "Credit: ");
    putchar('\n');
    if (!zone && profile_has_zones(profile))
        print_zones(stdout, profile);
    else if (profile->kind->show)
        profile->kind->show(profile->zones[max_int(zone - 1, 0)].model, stdout);
}

static Profile *read_file_or_name(const char *operand, const char *folder, Error *error) {
    struct stat status;
    bool is_file = stat(operand, &status) == 0 && !S_ISDIR(status.st_mode);
    if (is_file || strchr(operand, '/') || path_has_extension(operand, ".json"))
        return file_read_profile(operand, error);
    Store store;
    return store_open(&store, folder, error) ? store_read_profile(&store, operand, error) : NULL;
}

int show_main(int argc, char **argv) {
    int zone = 0;
    const char *folder = NULL;
    const Option options[] = {
        {"profiles", "DIR", "where names are looked up, before the shipped profiles", .text = &folder},
        {"zone", "N", "print that zone's model, counting from 1", .whole = &zone, .min = 1, .max = MAX_ZONES},
    };
    const Usage usage = {
        .program = "belfry show",
        .operands = "PROFILE",
        .about = "Print a profile as a table. PROFILE is a file, or the name of a stored or shipped profile.",
        .options = options,
        .option_count = COUNT_OF(options),
        .min_operands = 1,
        .max_operands = 1,
    };
    options_read(&usage, argc, argv);
    Error error;
    Profile *profile = read_file_or_name(argv[0], folder, &error);
    bool shown =
        profile && (zone <= profile->zone_count || fail(&error, "%s: there is no zone %d; the last is %d",
                                                        argv[0], zone, profile->zone_count));
    Remarks remarks = {0};
    if (shown) {
        print_profile(profile, zone);
        profile_review(profile, &remarks);
    }
    for (int i = 0; i < remarks.count; i++)
        log_line("warning: %s: %s", argv[0], remarks.lines[i]);
    profile_release(profile);
    return shown ? EXIT_SUCCESS : options_report(&usage, &error);
}
