/* From the public numbers of formats to the readers' and writers' own. Any thread may
 * call these. */
#ifndef LIB_FORMAT_H
#define LIB_FORMAT_H

#include <septet.h>

#include "rdf/results/results.h"

/* FORMAT_UNKNOWN for one that is not a format of RDF. */
RdfFormat format_as_rdf(uint64_t format);

/* For a format that exists. */
ResultFormat format_as_results(SeptetFormat format);

#endif
