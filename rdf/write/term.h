/* The term writer. What it writes, the parser reads back as the same term; an ill-formed IRI or
 * language tag is written with \u escapes, for a lenient parser. The label of a blank node is
 * written as it is, so it must be one that Turtle allows. TERM_NONE writes nothing.
 *
 * A failure to grow is left in the buffer, for buffer_check. Any thread may call these. */
#ifndef RDF_WRITE_TERM_H
#define RDF_WRITE_TERM_H

#include "base/buffer.h"
#include "rdf/prefixes.h"
#include "rdf/term.h"

/* As canonical N-Triples has it, but that a language tag keeps its letter case. The result holds
 * no tab, line end or other ASCII control character. */
void term_write(Buffer *out, const Term *term);

/* The same, with prefixed names, and with numbers and booleans bare where that keeps their
 * spelling and datatype. `prefixes` may be NULL. */
void term_write_turtle(Buffer *out, const Term *term, const Prefixes *prefixes);

#endif
