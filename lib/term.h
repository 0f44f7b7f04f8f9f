/* Between the public form of a term and the library's own. Text is borrowed either way, and the
 * arena takes the parts of triple terms. Any thread may call these. */
#ifndef LIB_TERM_H
#define LIB_TERM_H

#include <septet.h>

#include "rdf/term.h"

/* Checks a caller's term, which may be neither SEPTET_NONE nor a variable. */
bool term_import(const SeptetTerm *given, Term *term, Arena *arena, Error *error);

/* What is to be written must also be what a strict parser would give. */
bool term_check_storable(const Term *term, Error *error);

bool term_export(const Term *own, SeptetTerm *term, Arena *arena, Error *error);

#endif
