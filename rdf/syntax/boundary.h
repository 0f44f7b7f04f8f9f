/* Finds where statements start and end without parsing them: it knows only strings, IRIs, comments
 * and escapes. The cutter cuts at these boundaries, and after an error the parser starts again at
 * the next one, or at a line before it, which is why the two always agree.
 *
 * No boundary lies inside a good statement. A dot with name characters on both sides is never
 * taken for one, though it may end a statement, as in `1.ex:s`. Any thread may call these. */
#ifndef RDF_SYNTAX_BOUNDARY_H
#define RDF_SYNTAX_BOUNDARY_H

#include "rdf/format.h"

typedef struct {
    Span text;
    bool complete; /* no more text follows */
    RdfFormat format;
} Territory;

typedef enum {
    BOUNDARY_NONE, /* the text ends first */
    BOUNDARY_STATEMENT,
    BOUNDARY_OPEN,  /* after the '{' of TriG */
    BOUNDARY_CLOSE, /* after its '}' */
    BOUNDARY_LINE,  /* before a line end, for boundary_find_in_line */
} BoundaryKind;

typedef struct {
    BoundaryKind kind;
    size_t at;      /* just past the statement; for BOUNDARY_NONE, the end of the text */
    bool directive; /* one may lie before it */
} Boundary;

/* Passes white space, whole comments, and the byte-order marks that joining files leaves. */
size_t boundary_skip_blanks(const Territory *territory, size_t from);

/* The first boundary after `from`, where a statement starts. */
Boundary boundary_find(const Territory *territory, size_t from);

/* The same, but a line end outside a string stops it too. Going on from there finds the boundary
 * that boundary_find would have. */
Boundary boundary_find_in_line(const Territory *territory, size_t from);

#endif
