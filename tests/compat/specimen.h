/* A small store with all that the format can hold: several segments and volumes, deletions, graphs,
 * prefixes, every kind of term, indexes of two levels, a tag, history and a tail in the log. */
#ifndef TESTS_COMPAT_SPECIMEN_H
#define TESTS_COMPAT_SPECIMEN_H

enum {
    SPECIMEN_PAGE_SIZE = 512
};

/* Makes one at a path where there is nothing yet. Its tag is "first". */
void specimen_make(const char *path);

#endif
