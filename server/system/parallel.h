// Spreads independent pieces of slow work over the processors. Any thread but the audio thread.
#pragma once

// Calls `work` once for each index from 0 to count - 1, on this thread and on others that share its priority,
// and returns once all have returned.
void parallel_for(int count, void (*work)(void *context, int index), void *context);

// The same on at most so many threads; 0 sets no limit.
void parallel_for_on(int most_threads, int count, void (*work)(void *context, int index), void *context);
