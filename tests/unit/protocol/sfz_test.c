#include "dsp/base/units.h"
#include "protocol/sfz/sfz.h"
#include "server/fitting/sfz_files.h"
#include "server/store/files.h"
#include "tests/unit/support/test.h"

#include <ftw.h>
#include <stdlib.h>
#include <unistd.h>

static RecordingSet set;

// The context is a list of names and texts, which ends with NULL.
static char *read_listed(void *context, const char *name, size_t *size, Error *error) {
    for (const char *const *file = context; *file; file += 2)
        if (strcmp(*file, name) == 0) {
            *size = strlen(file[1]);
            return strdup(file[1]);
        }
    error_set(error, ERROR_MISSING, "there is no file \"%s\"", name);
    return NULL;
}

static bool parse(const char *text, const char *other, Error *error) {
    const char *files[] = {"a.sfz", text, "data/keys.txt", other, NULL};
    set_free(&set);
    return sfz_parse(&(SfzFiles){read_listed, (void *)files}, "a.sfz", &set, NULL, error);
}

static void assert_sample(int index, const char *path, double note, double velocity, double volume_db) {
    ck_assert_int_gt(set.count, index);
    ck_assert_str_eq(set.items[index].path, path);
    ck_assert_double_eq_tol(set.items[index].label.notes[0], note, 1e-9);
    ck_assert_double_eq_tol(127 * set.items[index].label.velocity, velocity, 1e-9);
    ck_assert_double_eq_tol(set.items[index].volume_db, volume_db, 0.03);
}

TEST(headers_inherit_and_a_new_one_forgets_its_sibling) {
    ASSERT_OK(parse("<global> volume=-2 <master> lovel=1 hivel=63 master_volume=-1\n"
                    "<region> key=50 sample=a.wav\n"
                    "<group> key=60 tune=-21 <region> sample=b.wav <region> sample=c.wav volume=3 key=c#4\n"
                    "<group> <region> pitch_keycenter=Eb3 transpose=-12 amplitude=50 sample=d.wav\n"
                    "<curve> volume=x <master> <region> key=023 sample=e.wav\n"
                    "<global> <region> lokey=70 hikey=70 xfin_lovel=60 xfin_hivel=70 sample=f.wav",
                    "", &error));
    assert_sample(0, "a.wav", 50, 32, -3);
    assert_sample(1, "b.wav", 60.21, 32, -3);
    assert_sample(2, "c.wav", 61.21, 32, 2);
    assert_sample(3, "d.wav", 63, 32, -9);
    assert_sample(4, "e.wav", 23, 127, -2);
    assert_sample(5, "f.wav", 70, 96, 0);
}

TEST(names_are_filled_in_as_they_stand_at_each_include) {
    ASSERT_OK(parse("#define $D data\r\n#define $DYN PP // soft\r\n#define $CC 70\r\n"
                    "<control> default_path=My Samples\\ set_cc$CC=64 octave_offset=-1\r\n"
                    "<group> hivel=40 #include \"$D/keys.txt\"\r\n"
                    "<group> lovel=41 hivel=67\r\n#include \"$D/keys.txt\"\r\n"
                    "/* <group>\r\n#include \"none\" */ #define $DYN FF\r\n"
                    "<GROUP> LoVel=101 hivel=127\r\n#include \"$D/keys.txt\"",
                    "<region>locc$CC=1 sample=$DYN\\$DYN B-1 (2).flac  key=35// low", &error));
    ck_assert_int_eq(set.count, 2);
    assert_sample(0, "My Samples/PP/PP B-1 (2).flac", 23, 34, 0);
    assert_sample(1, "My Samples/FF/FF B-1 (2).flac", 23, 114, 0);
    ck_assert_str_eq(set.items[0].place, "data/keys.txt: line 1");
}

static const char *const NOT_PLAYED[] = {
    "trigger=release",
    "trigger=release_key",
    "trigger=legato",
    "locc64=65",
    "on_locc64=126 on_hicc64=127",
    "key=-1",
    "end=-1",
    "sample=*noise",
    "sw_last=25",
    "hicc7=20",
};

TEST_LOOP(what_a_plain_key_press_does_not_play_is_passed_over, COUNT_OF(NOT_PLAYED)) {
    char text[256];
    snprintf(text, sizeof text,
             "<global> sw_default=c1 <group> sample=x.wav key=60 %s <region>"
             "<group> sw_last=24 hicc64=63 <region> key=60 sample=a.wav",
             NOT_PLAYED[_i]);
    ASSERT_OK(parse(text, "", &error));
    ck_assert_int_eq(set.count, 1);
    assert_sample(0, "a.wav", 60, 127, 0);
}

TEST(a_region_with_no_centre_goes_by_its_samples_name) {
    ASSERT_OK(parse("<region> lokey=50 hikey=59 pitch_keycenter=sample sample=harp G3.wav", "", &error));
    assert_sample(0, "harp G3.wav", 55, 127, 0);
}

static const char *const REFUSED[][3] = {
    {"\n#include \"data/keys.txt\"", "\n\n#include \"a.sfz\"",
     "data/keys.txt: line 3: \"a.sfz\" includes itself"},
    {"\n#include \"lost.txt\"", "", "a.sfz: line 2: there is no file \"lost.txt\""},
    {"<region> key=$K sample=a.wav", "", "line 1: key: \"$K\" is not defined"},
    {"<region> volume=-3,5 sample=a.wav", "", "volume: \"-3,5\" is not a number"},
    {"<region sample=a.wav", "", "closing >"},
    {"<region> trigger=release sample=a.wav", "", "a.sfz: no <region>"},
    {"#define $A 12345678\n#include \"data/keys.txt\"\n#include \"data/keys.txt\"",
     "#define $A $A$A$A$A$A$A$A$A\n#define $A $A$A$A$A$A$A$A$A", "over 4096 bytes"},
};

TEST_LOOP(bad_text_is_refused_with_its_place, COUNT_OF(REFUSED)) {
    ASSERT_REFUSED(parse(REFUSED[_i][0], REFUSED[_i][1], &error), REFUSED[_i][2]);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static bool read_from_disk(const char *text, Error *error) {
    set_free(&set);
    return file_write("library/a.sfz", text, strlen(text), error) &&
           sfz_files_read("library/a.sfz", &set, NULL, error);
}

TEST(files_are_found_in_any_case) {
    char top[] = "/tmp/belfry-sfz-XXXXXX";
    ck_assert(mkdtemp(top) && chdir(top) == 0);
    ASSERT_OK(folder_create("library/Samples", &error) &&
              file_write("library/Samples/Fl\u00FCgel.WAV", "", 0, &error));
    ASSERT_OK(read_from_disk("<region> sample=.\\samples\\..\\SAMPLES\\flu\u0308gel.wav", &error));
    ck_assert(strstr(set.items[0].path, "/library/Samples/Fl\u00FCgel.WAV"));
    ASSERT_REFUSED(read_from_disk("\n<region> sample=lost.wav", &error),
                   "a.sfz: line 2: the sample \"lost.wav\" is missing");
    ck_assert(chdir("/") == 0 && nftw(top, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
}
