// The target for SFZ instruments. Form feeds part the input into files, which are named "0", "1" and so on.
#include "tests/fuzz/fuzz.h"

#include "protocol/sets/uploaded_files.h"
#include "protocol/sfz/sfz.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const uint8_t *start, *end;
} Input;

static char *read_part(void *context, const char *name, size_t *size, Error *error) {
    const Input *input = context;
    const uint8_t *part = *name >= '0' && *name <= '9' ? input->start : NULL;
    for (char number = '0'; part && number < *name; number++) {
        part = memchr(part, '\f', input->end - part);
        part = part ? part + 1 : NULL;
    }
    if (!part) {
        error_set(error, ERROR_MISSING, "there is no such file");
        return NULL;
    }
    const uint8_t *end = memchr(part, '\f', input->end - part);
    *size = (end ? end : input->end) - part;
    char *bytes = calloc(1, *size + 1);
    REQUIRE(bytes);
    return memcpy(bytes, part, *size);
}

// As an upload, all of it is the SFZ but for the last byte, which is its only sample.
static void read_as_upload(const uint8_t *bytes, size_t size) {
    cJSON *list = cJSON_CreateArray();
    for (int i = 0; i < 2; i++) {
        cJSON *file = json_append_object(list);
        cJSON_AddStringToObject(file, "name", i ? "a.wav" : "programs/a.sfz");
        cJSON_AddNumberToObject(file, "size", i ? 1 : (double)size - 1);
    }
    RecordingSet set = {0};
    Error error = {0};
    UploadedFiles *files = uploaded_files_create(list, &error);
    if (files && uploaded_files_gather(files, (const char *)bytes, NULL, &set, NULL, &error))
        for (const SetRecording *each = set.items; each < set.items + set.count; each++)
            REQUIRE(each->bytes == bytes || each->bytes == bytes + size - 1);
    else
        require_message(&error);
    set_free(&set);
    uploaded_files_destroy(files);
    cJSON_Delete(list);
}

void fuzz_sfz(const uint8_t *bytes, size_t size) {
    read_as_upload(bytes, size);
    Input input = {bytes, bytes + size};
    RecordingSet set = {0};
    Error error = {0};
    if (sfz_parse(&(SfzFiles){read_part, &input}, "0", &set, NULL, &error))
        REQUIRE(set.count > 0);
    else
        require_message(&error);
    for (const SetRecording *each = set.items; each && each < set.items + set.count; each++) {
        REQUIRE(*each->path && !strchr(each->path, '\\'));
        REQUIRE(each->label.velocity > 0 && each->label.velocity <= 1);
        REQUIRE(isfinite(each->label.notes[0]) && isfinite(each->volume_db) && each->first_frame >= 0);
    }
    set_free(&set);
}
