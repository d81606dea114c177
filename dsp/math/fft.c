#include "dsp/math/fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

// Of FFTW's functions, only those that execute a plan are thread-safe.
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

// Planning a small transform takes far longer than running it, and a string's design makes dozens. So the
// plans of the first few small sizes are kept for good, and shared.
enum { MAX_KEPT_SIZE = 16384, MAX_KEPT = 32 };

static Fft kept[MAX_KEPT]; // their buffers are not used

static void find_plans(Fft *fft) {
    Fft *entry = kept;
    while (entry < kept + MAX_KEPT - 1 && entry->size && entry->size != fft->size)
        entry++;
    if (entry->size == fft->size) {
        fft->forward_plan = entry->forward_plan;
        fft->inverse_plan = entry->inverse_plan;
        fft->shares_plans = true;
        return;
    }
    // Measured plans differ from run to run, and so would their rounding.
    fft->forward_plan = fftw_plan_dft_r2c_1d(fft->size, fft->time, fft->bins, FFTW_ESTIMATE);
    fft->inverse_plan = fftw_plan_dft_c2r_1d(fft->size, fft->bins, fft->time, FFTW_ESTIMATE);
    fft->shares_plans = !entry->size && fft->size <= MAX_KEPT_SIZE && fft->forward_plan && fft->inverse_plan;
    if (fft->shares_plans)
        *entry =
            (Fft){.size = fft->size, .forward_plan = fft->forward_plan, .inverse_plan = fft->inverse_plan};
}

Fft *fft_create(int size) {
    Fft *fft = calloc(1, sizeof *fft);
    if (!fft)
        return NULL;
    int bins = size / 2 + 1;
    fft->size = size;
    pthread_mutex_lock(&planner);
    fft->time = fftw_alloc_real(size);
    fft->bins = fftw_alloc_complex(bins);
    if (fft->time && fft->bins) {
        find_plans(fft);
        memset(fft->time, 0, sizeof(double) * size);
        memset(fft->bins, 0, sizeof(double complex) * bins);
    }
    pthread_mutex_unlock(&planner);
    if (fft->forward_plan && fft->inverse_plan)
        return fft;
    fft_destroy(fft);
    return NULL;
}

void fft_destroy(Fft *fft) {
    if (!fft)
        return;
    pthread_mutex_lock(&planner);
    if (!fft->shares_plans) {
        fftw_destroy_plan(fft->forward_plan);
        fftw_destroy_plan(fft->inverse_plan);
    }
    fftw_free(fft->time);
    fftw_free(fft->bins);
    pthread_mutex_unlock(&planner);
    free(fft);
}

void fft_forward(Fft *fft) {
    fftw_execute_dft_r2c(fft->forward_plan, fft->time, fft->bins);
}

void fft_inverse(Fft *fft) {
    fftw_execute_dft_c2r(fft->inverse_plan, fft->bins, fft->time);
    double scale = 1.0 / fft->size;
    for (int i = 0; i < fft->size; i++)
        fft->time[i] *= scale;
}

bool fft_complex(double complex *data, int size, bool inverse) {
    // Without FFTW_UNALIGNED the rounding would depend on where the caller's memory happens to lie.
    pthread_mutex_lock(&planner);
    fftw_plan plan = fftw_plan_dft_1d(size, data, data, inverse ? FFTW_BACKWARD : FFTW_FORWARD,
                                      FFTW_ESTIMATE | FFTW_UNALIGNED);
    pthread_mutex_unlock(&planner);
    if (!plan)
        return false;
    fftw_execute(plan);
    pthread_mutex_lock(&planner);
    fftw_destroy_plan(plan);
    pthread_mutex_unlock(&planner);
    for (int i = 0; inverse && i < size; i++)
        data[i] /= size;
    return true;
}

int fft_size_for(int count) {
    int size = 1;
    while (size < count)
        size *= 2;
    return size;
}
