#include "protocol/audio/chunks.h"

#include "dsp/base/units.h"

enum { ID3V1_SIZE = 128, TRAILER_REACH = 16384, DS64_SIZE = 28, WAVE_MP2 = 0x50, WAVE_MP3 = 0x55 };

// Programs that cannot know the length claim about 2 or 4 GB.
#define LEAST_PLACEHOLDER 0x7F000000U

typedef struct {
    const char *mark, *form; // at the start, and before the first chunk
    const char *audio;       // the chunk that holds it
    size_t first_chunk;
    int name_size, width; // of a chunk's name and of its size, in bytes
    int alignment;
    int preamble; // bytes before the samples in the audio's chunk
    bool big_endian, counts_head;
} ChunkFormat;

static const ChunkFormat FORMATS[] = {
    {"RIFF", "WAVE", "data", 12, 4, 4, 2, 0, false, false},
    {"RF64", "WAVE", "data", 12, 4, 4, 2, 0, false, false},
    {"BW64", "WAVE", "data", 12, 4, 4, 2, 0, false, false},
    {"RIFX", "WAVE", "data", 12, 4, 4, 2, 0, true, false},
    {"FORM", "AIF", "SSND", 12, 4, 4, 2, 8, true, false},
    {"riff", "wave", "data", 40, 16, 8, 8, 0, false, true},
    {"caff", NULL, "data", 8, 4, 8, 1, 4, true, false},
};

static const ChunkFormat *const WAV = &FORMATS[0];

// All places count from the start of the file.
typedef struct {
    FileBytes file;
    const ChunkFormat *format;
    size_t head_size; // of a chunk
    size_t ds64;      // the content of RF64's chunk of long sizes, or 0
    size_t audio;     // the content of the audio's chunk, or 0
    uint64_t stated;  // its size
    bool holds_mp3;
} ChunkSurvey;

static const ChunkFormat *format_at(FileBytes file, size_t at) {
    for (const ChunkFormat *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS); format++)
        if (file_has(file, at, format->mark, 4) &&
            (!format->form || file_has(file, at + format->first_chunk - format->name_size, format->form,
                                       strlen(format->form))))
            return format;
    return NULL;
}

static uint64_t get_number(const uint8_t *bytes, int width, bool big_endian) {
    uint64_t number = 0;
    for (int i = 0; i < width; i++)
        number = number << 8 | bytes[big_endian ? i : width - 1 - i];
    return number;
}

// One that is too large is written as the largest.
static void put_number(char *bytes, int width, bool big_endian, uint64_t number) {
    if (width == 4 && number > UINT32_MAX)
        number = UINT32_MAX;
    for (int i = 0; i < width; i++)
        bytes[big_endian ? width - 1 - i : i] = (char)(number >> 8 * i);
}

static bool has_head(const ChunkSurvey *survey, size_t at) {
    return at <= survey->file.size && survey->file.size - at >= survey->head_size;
}

static uint64_t content_size(const ChunkSurvey *survey, size_t chunk) {
    const ChunkFormat *format = survey->format;
    uint64_t size =
        get_number(survey->file.bytes + chunk + format->name_size, format->width, format->big_endian);
    return !format->counts_head ? size : size > survey->head_size ? size - survey->head_size : 0;
}

static bool has_name(const ChunkSurvey *survey, size_t at) {
    for (int i = 0; i < 4; i++)
        if (!has_head(survey, at) || survey->file.bytes[at + i] < ' ' || survey->file.bytes[at + i] > '~')
            return false;
    return true;
}

// Past the padding after content that ends at `end`, which some programs leave out.
static size_t after_padding(const ChunkSurvey *survey, size_t end) {
    size_t alignment = survey->format->alignment;
    size_t padded = end + (alignment - (end - survey->file.at) % alignment) % alignment;
    if (padded > survey->file.size)
        return survey->file.size;
    return file_is_zeros(survey->file, end, padded) || !has_name(survey, end) ? padded : end;
}

// Where the chunk after the one at `at` would start. `at` itself if no whole chunk is there.
static size_t after_chunk(const ChunkSurvey *survey, size_t at) {
    size_t content = at + survey->head_size;
    if (!has_name(survey, at) || content_size(survey, at) > survey->file.size - content)
        return at;
    return after_padding(survey, content + content_size(survey, at));
}

static size_t after_chunks(const ChunkSurvey *survey, size_t at) {
    for (size_t next; !format_at(survey->file, at) && (next = after_chunk(survey, at)) > at;)
        at = next;
    return at;
}

static void find_audio(ChunkSurvey *survey) {
    FileBytes file = survey->file;
    for (size_t at = file.at + survey->format->first_chunk, next; has_head(survey, at); at = next) {
        size_t content = at + survey->head_size;
        if (file_has(file, at, survey->format->audio, 4)) {
            survey->audio = content;
            survey->stated =
                survey->ds64 ? get_number(file.bytes + survey->ds64 + 8, 8, false) : content_size(survey, at);
            return;
        }
        if ((next = after_chunk(survey, at)) == at)
            return;
        if (FILE_HAS(file, at, "ds64") && content_size(survey, at) >= DS64_SIZE)
            survey->ds64 = content;
        if (FILE_HAS(file, at, "fmt ") && content_size(survey, at) >= 2) {
            uint64_t coding = get_number(file.bytes + content, 2, survey->format->big_endian);
            survey->holds_mp3 = coding == WAVE_MP2 || coding == WAVE_MP3;
        }
    }
}

// What editors and taggers put after the audio.
static bool starts_trailer(FileBytes file, size_t at) {
    static const char NAMES[][5] = {"LIST", "id3 ", "ID3 ", "cue ", "bext", "iXML",  "smpl",
                                    "MARK", "INST", "ANNO", "NAME", "APPL", "ID3\3", "ID3\4"};
    for (int i = 0; i < COUNT_OF(NAMES); i++)
        if (file_has(file, at, NAMES[i], 4))
            return true;
    return FILE_HAS(file, at, "APETAGEX") || (file.size - at == ID3V1_SIZE && FILE_HAS(file, at, "TAG"));
}

// Whether what follows the stated end of the audio is anything but more of it.
static bool ends_as_stated(const ChunkSurvey *survey) {
    FileBytes file = survey->file;
    size_t end = after_padding(survey, survey->audio + survey->stated);
    if (!has_head(survey, end) || format_at(file, end) || starts_trailer(file, end))
        return true;
    // Samples can look like one chunk, as a loud one before silence does, but seldom like a row that ends
    // well.
    size_t after = after_chunks(survey, end);
    bool has_samples = survey->stated > (uint64_t)survey->format->preamble;
    if (after > end && (!has_head(survey, after) || format_at(file, after) || starts_trailer(file, after)))
        return true;
    return has_samples && file_is_zeros(file, after, file.size);
}

static size_t true_end(const ChunkSurvey *survey) {
    FileBytes file = survey->file;
    size_t at = file.size - survey->audio > TRAILER_REACH ? file.size - TRAILER_REACH : survey->audio;
    for (; at < file.size; at++)
        if (starts_trailer(file, at) &&
            (file.size - at == ID3V1_SIZE || after_chunks(survey, at) == file.size))
            break;
    return at;
}

// The header up to the audio, for a file that ends at `part->end` and has `size` bytes in its audio's chunk.
static void write_head(const ChunkSurvey *survey, uint64_t size, AudioPart *part) {
    const ChunkFormat *format = survey->format;
    const uint8_t *bytes = survey->file.bytes;
    size_t origin = survey->file.at, chunks = origin + format->first_chunk;
    size_t ds64 = survey->ds64 ? survey->ds64 - origin : 0;
    buffer_append(&part->head, bytes + origin, format->first_chunk);
    if (format == WAV && !ds64 && size > UINT32_MAX) {
        static const char EMPTY_DS64[8 + DS64_SIZE] = {'d', 's', '6', '4', DS64_SIZE};
        buffer_append(&part->head, EMPTY_DS64, sizeof EMPTY_DS64);
        ds64 = format->first_chunk + survey->head_size;
    }
    buffer_append(&part->head, bytes + chunks, survey->audio - chunks);
    part->start = survey->audio;
    if (part->head.failed)
        return;
    char *head = part->head.bytes;
    uint64_t counted = format->counts_head ? survey->head_size : 0;
    uint64_t whole = part->head.size + (part->end - part->start) - survey->head_size + counted;
    if (ds64) {
        put_number(head, 4, true, get_number((const uint8_t *)FORMATS[1].mark, 4, true));
        put_number(head + ds64, 8, false, whole);
        put_number(head + ds64 + 8, 8, false, size);
        whole = size = UINT32_MAX;
    }
    if (format->form)
        put_number(head + format->name_size, format->width, format->big_endian, whole);
    put_number(head + part->head.size - format->width, format->width, format->big_endian, size + counted);
}

bool chunks_find_part(FileBytes file, AudioPart *part, Remarks *remarks) {
    ChunkSurvey survey = {.file = file, .format = format_at(file, file.at)};
    if (!survey.format)
        return false;
    survey.head_size = survey.format->name_size + survey.format->width;
    find_audio(&survey);
    if (!survey.audio || survey.holds_mp3)
        return !survey.holds_mp3;
    uint64_t size = survey.stated, room = file.size - survey.audio;
    if (size > room && size < LEAST_PLACEHOLDER)
        return true;
    if (size <= room && ends_as_stated(&survey)) {
        size_t after = after_chunks(&survey, after_padding(&survey, survey.audio + size));
        if (format_at(file, after))
            part->end = part->next = after;
    } else {
        part->end = true_end(&survey);
        size = part->end - survey.audio;
        if (size != survey.stated)
            remark(remarks,
                   "its header does not give the true length, as when a recorder never closed it; %s",
                   size > UINT32_MAX && survey.format->width == 4 && survey.format->big_endian
                       ? "only the first 4 GB are read"
                       : "it is read to its end");
    }
    write_head(&survey, size, part);
    return true;
}
