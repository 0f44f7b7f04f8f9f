/* raptor2's grammars of RDF/XML and RDFa: XML goes in, and statements come out.
 *
 * What a piece of XML completes is reported before the call that fed it returns. The XML must be
 * well-formed UTF-8 without a DTD, which leaves raptor2 nothing to load or to expand.
 *
 * raptor2 folds the white space in attributes and tidies IRIs. A value that must come out as it
 * went in is therefore masked on its way through. A grammar belongs to one thread at a time.
 */
#ifndef RDF_INPUT_XML_GRAMMAR_H
#define RDF_INPUT_XML_GRAMMAR_H

#include "base/buffer.h"
#include "rdf/format.h"
#include "rdf/statement.h"

/* The statement is unchecked, and may be changed. An IRI that lacked a base is relative. A call
 * that fails ends the feeding with its error. */
typedef bool GrammarOutput(void *context, Statement *statement, Error *error);

typedef struct Grammar Grammar;

Grammar *grammar_new(RdfFormat format, Span base, GrammarOutput *output, void *context,
                     Budget *budget, Error *error);

/* Appends the stand-in for `value`, which serves as an IRI, as a base and as a literal. */
void grammar_mask(const Grammar *grammar, Span value, Buffer *out);

/* Markup that is not RDF fails for good: after it, raptor2 would leave out sound statements
 * without a word. */
bool grammar_feed(Grammar *grammar, Span xml, Error *error);
bool grammar_finish(Grammar *grammar, Error *error);
void grammar_free(Grammar *grammar);

#endif
