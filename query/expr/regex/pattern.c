#include "query/expr/regex/pattern.h"

#include "base/utf8.h"

enum {
    SUBTRACTIONS_MAX = 32 /* classes inside classes */
};

/* The characters of XML names, as the inside of a class. */
#define NAME_START                                                                             \
    ":A-Z_a-z\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\x{2FF}\\x{370}-\\x{37D}\\x{37F}-\\x{1FFF}\\x{200C}" \
    "\\x{200D}\\x{2070}-\\x{218F}\\x{2C00}-\\x{2FEF}\\x{3001}-\\x{D7FF}\\x{F900}-\\x{FDCF}"    \
    "\\x{FDF0}-\\x{FFFD}\\x{10000}-\\x{EFFFF}"
#define NAME_LATER "\\-.0-9\\xB7\\x{300}-\\x{36F}\\x{203F}\\x{2040}"
#define NAME_NEVER                                                                 \
    "\\x00-,/;-@\\[-\\^`{-\\xB6\\xB8-\\xBF\\xD7\\xF7\\x{37E}\\x{2000}-\\x{200B}"   \
    "\\x{200E}-\\x{203E}\\x{2041}-\\x{206F}\\x{2190}-\\x{2BFF}\\x{2FF0}-\\x{3000}" \
    "\\x{E000}-\\x{F8FF}\\x{FDD0}-\\x{FDEF}\\x{FFFE}\\x{FFFF}\\x{F0000}-\\x{10FFFF}"

static const struct {
    char letter;
    const char *members;
} class_escapes[] = {
    {'d', "\\p{Nd}"},
    {'D', "\\P{Nd}"},
    {'s', "\\t\\n\\r\\x20"},
    {'S', "\\x00-\\x08\\x0B\\x0C\\x0E-\\x1F!-\\x{10FFFF}"},
    {'w', "\\p{L}\\p{M}\\p{N}\\p{S}"},
    {'W', "\\p{P}\\p{Z}\\p{C}"},
    {'i', NAME_START},
    {'I', NAME_NEVER NAME_LATER},
    {'c', NAME_START NAME_LATER},
    {'C', NAME_NEVER},
};

/* PCRE2 knows scripts, but no blocks. */
static const struct {
    const char *name;
    uint32_t first, last;
} blocks[] = {
    {"BasicLatin", 0x0000, 0x007F},
    {"Latin-1Supplement", 0x0080, 0x00FF},
    {"LatinExtended-A", 0x0100, 0x017F},
    {"LatinExtended-B", 0x0180, 0x024F},
    {"IPAExtensions", 0x0250, 0x02AF},
    {"CombiningDiacriticalMarks", 0x0300, 0x036F},
    {"Greek", 0x0370, 0x03FF},
    {"GreekandCoptic", 0x0370, 0x03FF},
    {"Cyrillic", 0x0400, 0x04FF},
    {"Armenian", 0x0530, 0x058F},
    {"Hebrew", 0x0590, 0x05FF},
    {"Arabic", 0x0600, 0x06FF},
    {"Devanagari", 0x0900, 0x097F},
    {"Bengali", 0x0980, 0x09FF},
    {"Tamil", 0x0B80, 0x0BFF},
    {"Thai", 0x0E00, 0x0E7F},
    {"Georgian", 0x10A0, 0x10FF},
    {"LatinExtendedAdditional", 0x1E00, 0x1EFF},
    {"GreekExtended", 0x1F00, 0x1FFF},
    {"GeneralPunctuation", 0x2000, 0x206F},
    {"CurrencySymbols", 0x20A0, 0x20CF},
    {"Arrows", 0x2190, 0x21FF},
    {"MathematicalOperators", 0x2200, 0x22FF},
    {"CJKSymbolsandPunctuation", 0x3000, 0x303F},
    {"Hiragana", 0x3040, 0x309F},
    {"Katakana", 0x30A0, 0x30FF},
    {"CJKUnifiedIdeographs", 0x4E00, 0x9FFF},
    {"HangulSyllables", 0xAC00, 0xD7AF},
    {"PrivateUse", 0xE000, 0xF8FF},
};

typedef struct {
    Pattern *pattern;
    Span rest;
    bool in_class;
    size_t groups, depth; /* how many that capture have opened; how many of all are open */

    /* pattern->needle holds the longest run of plain characters so far, and then the open one. */
    size_t longest;
    size_t last_size; /* of the character that a quantifier would now apply to */
    bool no_needle;
} Translation;

static void put(Translation *translation, const char *text)
{
    buffer_puts(&translation->pattern->text, text);
}

static bool is_one_of(uint32_t code, const char *set)
{
    return code && code < 0x80 && strchr(set, (int)code);
}

static void skip_spaces(Translation *translation)
{
    while (translation->pattern->flags.spaced && !translation->in_class && translation->rest.size &&
           is_one_of((unsigned char)translation->rest.data[0], " \t\n\r"))
        translation->rest = span_after(translation->rest, 1);
}

static bool take_code(Translation *translation, uint32_t *code)
{
    skip_spaces(translation);
    size_t size = utf8_decode(translation->rest, code);
    translation->rest = span_after(translation->rest, size);
    return size > 0;
}

static bool take(Translation *translation, const char *text)
{
    skip_spaces(translation);
    bool found = span_starts_with(translation->rest, span_of(text));
    translation->rest = span_after(translation->rest, found ? strlen(text) : 0);
    return found;
}

/* Something other than a plain character ends the open run. */
static void end_run(Translation *translation)
{
    Buffer *needle = &translation->pattern->needle;
    size_t size = needle->size - translation->longest;
    if (size > translation->longest) {
        memmove(needle->data, needle->data + translation->longest, size);
        translation->longest = size;
    }
    needle->size = translation->longest;
    translation->last_size = 0;
}

static void put_special(Translation *translation, const char *text)
{
    end_run(translation);
    translation->pattern->plain = false;
    put(translation, text);
}

static void put_character(Translation *translation, uint32_t code)
{
    Pattern *pattern = translation->pattern;
    buffer_printf(&pattern->text, "\\x{%X}", code);
    if (translation->depth || translation->in_class)
        return;
    size_t before = pattern->needle.size;
    buffer_put_utf8(&pattern->needle, code);
    translation->last_size = pattern->needle.size - before;
}

static bool put_block(Translation *translation, Span name, bool inside)
{
    Buffer *out = &translation->pattern->text;
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        uint32_t first = blocks[i].first, last = blocks[i].last;
        if (!span_is(name, blocks[i].name))
            continue;
        if (inside)
            buffer_printf(out, "\\x{%X}-\\x{%X}", first, last);
        else
            buffer_printf(out, "\\x{%X}-\\x{10FFFF}", last + 1);
        if (!inside && first) /* a range may not end in a surrogate */
            buffer_printf(out, "\\x00-\\x{%X}", first == 0xE000 ? 0xD7FF : first - 1);
        return true;
    }
    return false;
}

static bool put_property(Translation *translation, bool inside)
{
    if (!take(translation, "{") || !translation->rest.size)
        return false;
    Span name = translation->rest;
    const char *end = memchr(name.data, '}', name.size);
    if (!end)
        return false;
    name.size = (size_t)(end - name.data);
    translation->rest = span_after(translation->rest, name.size + 1);
    if (span_starts_with(name, SPAN("Is")))
        return put_block(translation, span_after(name, 2), inside);
    buffer_printf(&translation->pattern->text, "\\%c{%.*s}", inside ? 'p' : 'P', SPAN_FORMAT(name));
    return true;
}

/* What follows a backslash and stands for a set of characters, as the inside of a class. */
static bool put_members(Translation *translation, uint32_t letter)
{
    if (letter == 'p' || letter == 'P')
        return put_property(translation, letter == 'p');
    for (size_t i = 0; i < COUNT_OF(class_escapes); i++) {
        if ((uint32_t)class_escapes[i].letter == letter) {
            put(translation, class_escapes[i].members);
            return true;
        }
    }
    return false;
}

/* Whether a backslash and this stand for one character, which is then left in `code`. */
static bool unescape(uint32_t *code)
{
    if (!is_one_of(*code, "nrt"))
        return is_one_of(*code, "\\|.?*+(){}-[]^$/\"'#&,:;<=>@_~!%` ");
    *code = *code == 'n' ? '\n' : *code == 'r' ? '\r' : '\t';
    return true;
}

/* A character, a range or an escape in a class. */
static bool translate_member(Translation *translation)
{
    uint32_t code;
    if (!take_code(translation, &code) || code == '[' || code == ']')
        return false;
    if (code == '\\' && !(take_code(translation, &code) && unescape(&code)))
        return put_members(translation, code);
    put_character(translation, code);
    Span rest = translation->rest;
    if (span_starts_with(rest, SPAN("-[")) || span_starts_with(rest, SPAN("-]")) ||
        !take(translation, "-"))
        return true;
    if (!take_code(translation, &code) ||
        (code == '\\' && !(take_code(translation, &code) && unescape(&code))))
        return false;
    put(translation, "-");
    put_character(translation, code);
    return true;
}

/* From behind the '['. [a-z-[aeiou]] becomes (?:[a-z](?<![aeiou])). */
static bool translate_class(Translation *translation, unsigned depth)
{
    size_t start = translation->pattern->text.size;
    put(translation, take(translation, "^") ? "[^" : "[");
    do {
        if (!translate_member(translation))
            return false;
    } while (!span_starts_with(translation->rest, SPAN("]")) &&
             !span_starts_with(translation->rest, SPAN("-[")));
    put(translation, "]");
    if (take(translation, "-[")) {
        Buffer *out = &translation->pattern->text;
        Span open = SPAN("(?:");
        if (depth == SUBTRACTIONS_MAX || !buffer_reserve(out, open.size))
            return false;
        memmove(out->data + start + open.size, out->data + start, out->size - start);
        memcpy(out->data + start, open.data, open.size);
        out->size += open.size;
        put(translation, "(?<!");
        if (!translate_class(translation, depth + 1))
            return false;
        put(translation, "))");
    }
    return take(translation, "]");
}

static bool take_digit(Translation *translation, uint32_t *code)
{
    skip_spaces(translation);
    return translation->rest.size &&
           is_one_of((unsigned char)translation->rest.data[0], "0123456789") &&
           take_code(translation, code);
}

/* Copies digits, and tells whether there were any. */
static bool copy_number(Translation *translation)
{
    bool any = false;
    for (uint32_t digit; take_digit(translation, &digit); any = true)
        buffer_put(&translation->pattern->text, (char)digit);
    return any;
}

static bool translate_escape(Translation *translation)
{
    uint32_t code;
    if (!take_code(translation, &code))
        return false;
    if (unescape(&code)) {
        put_character(translation, code);
    } else if (code == 'b' || code == 'B') {
        put_special(translation, code == 'b' ? "\\b" : "\\B");
    } else if (is_one_of(code, "123456789")) {
        /* Later digits belong to the reference while there are that many groups. */
        size_t group = code - '0';
        for (Translation ahead = *translation;
             take_digit(&ahead, &code) && group * 10 + (code - '0') <= translation->groups;
             translation->rest = ahead.rest)
            group = group * 10 + (code - '0');
        put_special(translation, "");
        buffer_printf(&translation->pattern->text, "\\g{%zu}", group);
    } else {
        put_special(translation, "[");
        if (!put_members(translation, code))
            return false;
        put(translation, "]");
    }
    return true;
}

static bool translate_quantifier(Translation *translation, uint32_t code)
{
    translation->pattern->needle.size -= translation->last_size;
    put_special(translation, (char[]){(char)code, 0});
    if (code != '{')
        return true;
    if (!copy_number(translation))
        return false;
    if (take(translation, ",")) {
        put(translation, ",");
        copy_number(translation);
    }
    put(translation, "}");
    return take(translation, "}");
}

static bool translate_group(Translation *translation)
{
    static const char *const openers[] = {"?:", "?=", "?!", "?<=", "?<!"};
    put_special(translation, "(");
    if (take(translation, "?i)")) {
        put(translation, "?i)");
        translation->no_needle = true;
        return true;
    }
    translation->depth++;
    for (size_t i = 0; i < COUNT_OF(openers); i++) {
        if (take(translation, openers[i])) {
            put(translation, openers[i]);
            return true;
        }
    }
    translation->groups++;
    return !take(translation, "?") && !take(translation, "*");
}

static bool translate_item(Translation *translation, uint32_t code)
{
    bool ok = true;
    switch (code) {
    case '\\':
        return translate_escape(translation);
    case '(':
        return translate_group(translation);
    case ')':
        put_special(translation, ")");
        return translation->depth-- > 0;
    case '[':
        put_special(translation, "");
        translation->in_class = true;
        ok = translate_class(translation, 0);
        translation->in_class = false;
        break;
    case '?':
    case '*':
    case '+':
    case '{':
        return translate_quantifier(translation, code);
    case '.':
        put_special(translation, translation->pattern->flags.dot_all ? "(?s:.)" : "[^\\n\\r]");
        break;
    case '|':
    case '^':
    case '$':
        translation->no_needle |= code == '|' && !translation->depth;
        put_special(translation, (char[]){(char)code, 0});
        break;
    default:
        put_character(translation, code);
    }
    return ok;
}

static bool read_flags(Span letters, PatternFlags *flags)
{
    static const char known[] = "smixq";
    bool *places[] = {&flags->dot_all, &flags->multiline, &flags->any_case, &flags->spaced,
                      &flags->quoted};
    *flags = (PatternFlags){0};
    for (size_t i = 0; i < letters.size; i++) {
        const char *found = memchr(known, letters.data[i], COUNT_OF(places));
        if (!found)
            return false;
        *places[found - known] = true;
    }
    flags->spaced &= !flags->quoted;
    return true;
}

bool pattern_translate(Pattern *pattern, Span source, Span flags)
{
    pattern->text.size = pattern->needle.size = 0;
    if (!read_flags(flags, &pattern->flags))
        return false;
    pattern->plain = !pattern->flags.any_case;
    Translation translation = {pattern, source, .no_needle = pattern->flags.any_case};
    bool callout_due = true;
    for (uint32_t code; take_code(&translation, &code);) {
        bool repeats = !pattern->flags.quoted && is_one_of(code, "?*+{");
        if (pattern->watched && callout_due && !repeats)
            put(&translation, "(?C)");
        callout_due = repeats || code == '(';
        if (pattern->flags.quoted)
            put_character(&translation, code);
        else if (!translate_item(&translation, code))
            return false;
    }
    end_run(&translation);
    if (translation.no_needle)
        pattern->needle.size = 0;
    return !translation.rest.size;
}
