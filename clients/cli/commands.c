// belfry commands: the reference page, from the command table.
#include "clients/cli/subcommands.h"
#include "protocol/commands/table.h"
#include "protocol/profiles/profile_kind.h"
#include "server/system/options.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const COMBINES[] = {[PARAM_REPLACES] = "replaces",
                                       [PARAM_ADDS] = "adds",
                                       [PARAM_MULTIPLIES] = "multiplies",
                                       [PARAM_POOL_ONLY] = "pool only"};

static void print_thousands(long long whole) {
    if (whole < 1000) {
        printf("%lld", whole);
        return;
    }
    print_thousands(whole / 1000);
    printf(",%03lld", whole % 1000);
}

static void print_number(double value) {
    if (value != floor(value) || fabs(value) > 1e18) {
        printf("%.6g", value);
        return;
    }
    fputs(value < 0 ? "-" : "", stdout);
    print_thousands((long long)fabs(value));
}

static void print_range(double min, double max, const char *unit) {
    print_number(min);
    fputs(" to ", stdout);
    print_number(max);
    if (unit && *unit)
        printf(" %s", unit);
}

static void print_arguments(const CommandSpec *spec) {
    bool optional = false;
    for (const ArgSpec *arg = spec->args; arg < spec->args + command_arg_count(spec); arg++) {
        optional |= arg->optional;
        printf(optional ? "[%s]" : "%s", arg->name);
        fputs(arg->repeats ? "... " : " ", stdout);
        if (arg->type == ARG_NUMBER || arg->type == ARG_WHOLE) {
            putchar('(');
            print_range(arg->min, arg->max, arg->unit);
            fputs(") ", stdout);
        }
    }
}

static void print_group(const CommandGroup *group) {
    printf("\n## %s\n\n| Address | Arguments | Meaning |\n|---|---|---|\n", group->title);
    for (const CommandSpec *spec = group->rows; spec < group->rows + group->count; spec++) {
        printf("| `%s`%s | ", spec->address, spec->writes ? " †" : "");
        print_arguments(spec);
        printf("| %s", spec->help);
        if (spec->reply)
            printf(" Answer: %s.", spec->reply);
        puts(" |");
    }
}

// What follows the number in a name such as "f12_gain", or NULL if the parameter is not one formant's.
static const char *after_formant_number(const ParamSpec *spec) {
    return spec->name[0] == 'f' && isdigit((unsigned char)spec->name[1]) ? strchr(spec->name, '_') : NULL;
}

// How many parameters from `first` on differ only in their formant's number; 1 for any other parameter.
static int series_length(const ParamSet *set, int first) {
    const char *ending = after_formant_number(param_spec(set, first));
    int count = 1;
    while (ending && first + count < param_count(set)) {
        const char *next = after_formant_number(param_spec(set, first + count));
        if (!next || strcmp(next, ending) != 0)
            break;
        count++;
    }
    return count;
}

static void print_params(const char *kind, const ParamSet *set, int first) {
    if (first == param_count(set))
        return;
    printf("\n## Parameters of %s\n\n", kind);
    puts("| Name | Range | Initial | A voice's own | Meaning |\n|---|---|---|---|---|");
    for (int index = first, count; index < param_count(set); index += count) {
        const ParamSpec *spec = param_spec(set, index);
        count = series_length(set, index);
        if (count > 1)
            printf("| `fN%s` | ", after_formant_number(spec));
        else
            printf("| `%s` | ", spec->name);
        print_range(spec->min, spec->max, spec->unit);
        fputs(" | ", stdout);
        print_number(spec->initial);
        printf(" | %s | %s", COMBINES[spec->combine], spec->help);
        if (count > 1)
            printf(" N is the formant's number, 1 to %d.", count);
        puts(" |");
    }
}

int commands_main(int argc, char **argv) {
    const Usage usage = {.program = "belfry commands",
                         .operands = "",
                         .about = "Print the reference of all addresses and parameters, as Markdown."};
    options_read(&usage, argc, argv);
    puts(
        "# Commands\n\n"
        "This page lists every command and parameter, and `belfry commands` prints it. To send one:\n\n"
        "    belfry send /pool/bells/on 72 0.8 pan -0.5\n\n"
        "`NAME` stands for a pool's name. An argument in brackets is optional, and one before `...` may be\n"
        "repeated. A command with † needs the [right to write](../guides/remote-access.md#who-may-do-what).\n"
        "The column \"A voice's own\" says how a voice's value combines with its pool's.\n"
        "[Talking to the daemon](api.md) has the rules that all commands share.");
    const CommandGroup *group;
    for (int i = 0; (group = command_group_at(i)); i++)
        print_group(group);
    print_params("every pool", &common_params, 0);
    const ProfileKind *kind;
    for (int i = 0; (kind = profile_kind_at(i)); i++) {
        char title[64];
        snprintf(title, sizeof title, "%s voices", kind->name);
        print_params(title, kind->params, COMMON_PARAM_COUNT);
    }
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
