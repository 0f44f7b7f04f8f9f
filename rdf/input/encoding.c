#include "rdf/input/encoding.h"

static const struct {
    const char *name; /* in lower case, without hyphens and underscores */
    Encoding encoding;
} names[] = {
    {"utf8", ENCODING_UTF8},
    {"utf16", ENCODING_UTF16_LE},
    {"utf16le", ENCODING_UTF16_LE},
    {"utf16be", ENCODING_UTF16_BE},
    {"latin1", ENCODING_LATIN1},
    {"iso88591", ENCODING_LATIN1},
    {"windows1252", ENCODING_WINDOWS_1252},
    {"cp1252", ENCODING_WINDOWS_1252},
};

static bool spells(Span given, const char *name)
{
    for (size_t i = 0; i < given.size; i++) {
        char c = ascii_lower(given.data[i]);
        if (c != '-' && c != '_' && (*name == '\0' || c != *name++))
            return false;
    }
    return *name == '\0';
}

bool encoding_by_name(Span name, Encoding *encoding, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (spells(name, names[i].name)) {
            *encoding = names[i].encoding;
            return true;
        }
    }
    error_set(error, STATUS_BAD_USAGE, "unknown encoding '%.*s'", SPAN_FORMAT(name));
    error_hint(error, "choose utf-8, utf-16le, utf-16be, latin-1 or windows-1252");
    return false;
}
