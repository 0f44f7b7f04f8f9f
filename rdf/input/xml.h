/* The reader of RDF/XML and RDFa: raptor2, fenced in.
 *
 * It streams, and never opens a file or the network on a document's behalf: an external DTD is
 * passed over, and an external entity is an error. Internal entities work, within a limit on how
 * far they expand. Of RDF 1.2, text directions are read; triple terms and annotations are refused.
 *
 * Any thread may call it, and several may at once. A host program's own use of libxml2 is left as
 * it was.
 */
#ifndef RDF_INPUT_XML_H
#define RDF_INPUT_XML_H

#include "rdf/input/input.h"
#include "rdf/statement.h"
#include "rdf/syntax/chunk.h"

/* Reads the current document of `input` to its end, as options->format: FORMAT_RDFXML or
 * FORMAT_RDFA. Errors have file, line, column and excerpt. Skipping errors drops the statements
 * that have an ill-formed IRI or language tag. Broken markup always ends the reading. */
bool xml_parse(Input *input, const InputDocument *document, const ParseOptions *options,
               const StatementSink *sink, Error *error);

#endif
