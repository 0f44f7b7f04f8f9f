/* Casts, as XPath defines them. */
#include <math.h>

#include "base/trim.h"
#include "query/expr/function/function.h"
#include "rdf/xsd/arithmetic.h"

bool make_cast(Call *call, const Value *arguments, Value *result, Error *error)
{
    (void)error;
    if (!call->datatype)
        call->datatype =
            xsd_datatype(call->environment->constants[call->expression->constant].text);
    const XsdDatatype *datatype = call->datatype;
    XsdValue cast;
    bool ok = false;
    if (datatype && arguments->kind == VALUE_STRING)
        ok = xsd_parse(datatype, span_trimmed(arguments->text), &cast);
    else if (datatype && arguments->kind == VALUE_XSD)
        ok = xsd_convert(&arguments->xsd, datatype->type, &cast) && xsd_allows(datatype, &cast);
    if (ok)
        *result = (Value){VALUE_XSD, .mark = datatype->iri, .xsd = cast};
    return true;
}

/* A number of ordinary size has no exponent here, and a whole one no point. */
static size_t write_as_string(const XsdValue *value, char text[XSD_TEXT_MAX])
{
    if (xsd_is_exact(value->type))
        return decimal_write(value->decimal, text);
    if (!xsd_is_number(value->type))
        return xsd_write(value, text);
    bool single = value->type == XSD_FLOAT;
    double size = fabs(value->floating);
    if (size == 0)
        return (size_t)(stpcpy(text, signbit(value->floating) ? "-0" : "0") - text);
    Decimal decimal;
    if (size >= (single ? 1e-6F : 1e-6) && size < 1e6 &&
        floating_to_decimal(value->floating, single, &decimal))
        return decimal_write(decimal, text);
    return xsd_write(value, text);
}

bool make_string_cast(Call *call, const Value *arguments, Value *result, Error *error)
{
    if (arguments->kind != VALUE_XSD)
        return make_str(call, arguments, result, error);
    char text[XSD_TEXT_MAX];
    Span written = {text, write_as_string(&arguments->xsd, text)};
    return give_copy(call, VALUE_STRING, written, result, error);
}
