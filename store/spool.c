#include "store/spool.h"

#include <pthread.h>

#include "store/folder.h"

/* Two threads that used the name at the same time would get one file. */
static pthread_mutex_t naming = PTHREAD_MUTEX_INITIALIZER;

/* The name lasts for a moment. If a crash leaves it, the next writer removes it. */
OsFile *spool_open(const char *folder, Error *error)
{
    Path path = folder_path(folder, SPOOL_NAME);
    pthread_mutex_lock(&naming);
    OsFile *file = os_open(path.text, OS_UPDATE, error);
    bool ok = file && os_remove(path.text, error);
    pthread_mutex_unlock(&naming);
    if (ok)
        return file;
    os_close(file);
    return NULL;
}
