#include "store/spool.h"

#include "store/folder.h"

/* The name lasts for a moment. If a crash leaves it, the next writer removes it. */
OsFile *spool_open(const char *folder, Error *error)
{
    Path path = folder_path(folder, SPOOL_NAME);
    OsFile *file = os_open(path.text, OS_UPDATE, error);
    if (!file || os_remove(path.text, error))
        return file;
    os_close(file);
    return NULL;
}
