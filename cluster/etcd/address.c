#include "cluster/etcd/address.h"

#include <ctype.h>
#include <stdio.h>

#include "cluster/map.h"

#define PLAIN SPAN("etcd://")
#define SECURE SPAN("etcds://")

enum {
    NAME_MAX_SIZE = 100
};

static const char *const OPTIONS[ETCD_OPTIONS] = {"ca", "cert", "key", "user", "password-file"};

bool etcd_is_address(const char *text)
{
    return span_starts_with(span_of(text), SPAN("etcd:/")) ||
           span_starts_with(span_of(text), SPAN("etcds:/"));
}

/* It shows nothing of the text, which may hold a password by mistake. */
static bool refuse(const char *fault, Error *error)
{
    error_set(error, STATUS_BAD_USAGE, "bad address of a cluster: %s", fault);
    error_hint(error, "write it as etcd://HOST:PORT[,HOST:PORT...]/NAME");
    return false;
}

static bool keep(EtcdAddress *address, Span text, const char **kept, Error *error)
{
    bool ok = arena_keep(&address->text, &text, error);
    *kept = text.data;
    return ok;
}

static bool take_members(EtcdAddress *address, Span list, Error *error)
{
    for (bool more = true; more;) {
        more = span_contains(list, SPAN(","));
        Span member = span_cut(&list, ',');
        char whole[ADDRESS_MAX + 1];
        snprintf(whole, sizeof whole, "tcp://%.*s", (int)MIN(member.size, sizeof whole),
                 member.data);
        const char *kept;
        if (!address_check(span_of(whole), error))
            return refuse("each member of etcd needs a host and a port", error);
        if (!keep(address, member, &kept, error) || !vector_push(&address->members, kept, error))
            return false;
    }
    return true;
}

static bool is_name(Span name)
{
    for (size_t i = 0; i < name.size; i++)
        if (!isalnum((unsigned char)name.data[i]) && !strchr("-_.", name.data[i]))
            return false;
    return name.size && name.size <= NAME_MAX_SIZE;
}

/* `text` is a part of a string. */
static bool take_option(EtcdAddress *address, Span text, Error *error)
{
    Span name = {text.data, MIN(strcspn(text.data, "="), text.size)};
    Span value = span_after(text, MIN(name.size + 1, text.size));
    for (EtcdOption option = 0; option < ETCD_OPTIONS; option++)
        if (span_is(name, OPTIONS[option]) && value.size && !address->options[option])
            return keep(address, value, &address->options[option], error);
    error_set(error, STATUS_BAD_USAGE, "bad address of a cluster: the option '%.*s'",
              SPAN_FORMAT(name));
    error_hint(error, "give each of ca=FILE, cert=FILE, key=FILE, user=NAME and "
                      "password-file=FILE once at most, with & between");
    return false;
}

static bool check_options(const EtcdAddress *address, Error *error)
{
    const char *const *options = address->options;
    const char *fault = NULL;
    if (!address->tls && (options[ETCD_CA] || options[ETCD_CERT]))
        fault = "certificates need etcds://";
    else if (!options[ETCD_CERT] != !options[ETCD_KEY])
        fault = "cert and key go together";
    else if (!options[ETCD_USER] != !options[ETCD_PASSWORD_FILE])
        fault = "user and password-file go together";
    return !fault || fail(error, STATUS_BAD_USAGE, "bad address of a cluster: %s", fault);
}

bool etcd_address_parse(const char *text, EtcdAddress *address, Error *error)
{
    Span options = span_of(text), shown = span_cut(&options, '?');
    *address = (EtcdAddress){.tls = span_starts_with(shown, SECURE)};
    if (!span_starts_with(span_of(text), PLAIN) && !span_starts_with(span_of(text), SECURE))
        return refuse("it must start with etcd:// or etcds://", error);
    Span name = span_after(shown, (address->tls ? SECURE : PLAIN).size);
    if (!take_members(address, span_cut(&name, '/'), error))
        return false;
    if (!is_name(name))
        return refuse("it needs a name, of up to 100 letters, digits, '-', '_' and '.'", error);
    while (options.size)
        if (!take_option(address, span_cut(&options, '&'), error))
            return false;
    return check_options(address, error) && keep(address, name, &address->name, error) &&
           keep(address, shown, &address->shown, error);
}

void etcd_address_free(EtcdAddress *address)
{
    vector_free(&address->members);
    arena_free(&address->text);
}
