#include "rdf/input/xml/role.h"

#include "rdf/term.h"

#define ITS_NS "http://www.w3.org/2005/11/its"

AttributeRole attribute_role(const MarkupName *name)
{
    static const struct {
        Span space, local;
        AttributeRole role;
    } roles[] = {
        {SPAN_INIT(RDF_NS), SPAN_INIT("about"), ROLE_IRI},
        {SPAN_INIT(RDF_NS), SPAN_INIT("resource"), ROLE_IRI},
        {SPAN_INIT(RDF_NS), SPAN_INIT("datatype"), ROLE_IRI},
        {SPAN_INIT(RDF_NS), SPAN_INIT("type"), ROLE_IRI},
        {SPAN_INIT(RDF_NS), SPAN_INIT("ID"), ROLE_VERBATIM},
        {SPAN_INIT(RDF_NS), SPAN_INIT("nodeID"), ROLE_VERBATIM},
        {SPAN_INIT(RDF_NS), SPAN_INIT("parseType"), ROLE_PARSE_TYPE},
        {SPAN_INIT(RDF_NS), SPAN_INIT("version"), ROLE_VERSION},
        {SPAN_INIT(RDF_NS), SPAN_INIT("annotation"), ROLE_ANNOTATION},
        {SPAN_INIT(RDF_NS), SPAN_INIT("annotationNodeID"), ROLE_ANNOTATION},
        {SPAN_INIT(XML_NS), SPAN_INIT("base"), ROLE_BASE},
        {SPAN_INIT(XML_NS), SPAN_INIT("lang"), ROLE_LANGUAGE},
        {SPAN_INIT(ITS_NS), SPAN_INIT("dir"), ROLE_DIRECTION},
        {SPAN_INIT(ITS_NS), SPAN_INIT("version"), ROLE_IGNORED},
    };
    /* Old documents write RDF's attributes without their namespace. */
    Span space = name->space.size ? name->space : SPAN(RDF_NS);
    for (size_t i = 0; i < COUNT_OF(roles); i++)
        if (span_equal(name->local, roles[i].local) && span_equal(space, roles[i].space))
            return roles[i].role;
    return span_is(space, XMLNS_NS) ? ROLE_VERBATIM : ROLE_PROPERTY;
}
