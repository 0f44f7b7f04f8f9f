#include "store/care/care.h"
#include "store/care/inspection.h"

bool store_verify(const char *path, const StoreOptions *options, Job *job, Error *error)
{
    Inspection inspection;
    bool looked = inspection_open(&inspection, path, options, job, error) &&
                  inspection_run(&inspection, error) && inspection_check_log(&inspection, error);
    bool sound = looked && inspection_conclude(&inspection, error);
    if (looked && !sound)
        error_hint(error, "to mend what can be mended: septet repair %s", inspection.folder);
    inspection_close(&inspection);
    return sound;
}
