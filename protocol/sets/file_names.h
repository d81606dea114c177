// Notes and strengths as people write them in the names of files. Any thread.
#pragma once

#include "protocol/sets/set.h"

// True if all of `text` is a note with its octave: C4, f#3, Fs3, Gb3, Cis4, B-1. C4 is 60.
bool note_name_read(const char *text, double *note);

// Reads the words of a path's folders and file. Where they disagree, the later word wins.
void file_name_read(const char *path, Label *label);

// The length of what all paths start with, up to a slash, which says nothing of any one.
size_t file_names_shared_folder(char *const *paths, int count);
