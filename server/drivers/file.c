// Runs the engine as fast as it can go, on the caller's thread, for samples that go to a file.
#include "dsp/base/memory.h"
#include "dsp/base/units.h"
#include "server/drivers/backend.h"

#include <stdlib.h>

typedef struct {
    Device *device;
    int input_count;
    float *samples;                // a period of each output, and then of each input
    float *rows[2 * MAX_CHANNELS]; // where each of those begins
} FileDriver;

static bool open_file(void *state, Device *device, const DriverOptions *options, Error *error) {
    FileDriver *file = state;
    int rows = options->channels + options->inputs;
    file->device = device;
    file->input_count = options->inputs;
    device->period = options->period;
    file->samples = memory_resident(sizeof(float) * options->period * rows);
    if (!file->samples)
        return fail_memory(error);
    for (int i = 0; i < rows; i++)
        file->rows[i] = file->samples + i * options->period;
    return true;
}

static void close_file(void *state) {
    free(((FileDriver *)state)->samples);
}

static void render(void *state, const float *input, float *output, int frames) {
    FileDriver *file = state;
    Runner *runner = file->device->runner;
    int channels = file->device->channels;
    float **inputs = file->rows + channels;
    Cycle cycle = {.outputs = file->rows, .inputs = (const float **)inputs, .input_count = file->input_count};
    int done = 0;
    do {
        cycle.frames = min_int(file->device->period, frames - done);
        for (int channel = 0; channel < cycle.input_count; channel++)
            for (int i = 0; i < cycle.frames; i++)
                inputs[channel][i] = input[(done + i) * cycle.input_count + channel];
        engine_run(runner->engine, &cycle);
        runner->cycles++;
        for (int channel = 0; output && channel < channels; channel++)
            for (int i = 0; i < cycle.frames; i++)
                output[(done + i) * channels + channel] = file->rows[channel][i];
        done += cycle.frames;
    } while (done < frames);
}

const Backend file_backend = {
    .name = "offline",
    .title = "a file",
    .state_size = sizeof(FileDriver),
    .open = open_file,
    .close = close_file,
    .render = render,
};
