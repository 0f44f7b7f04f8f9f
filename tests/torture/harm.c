#include "tests/torture/harm.h"

#include "tests/support/test.h"

const char *harm_name(HarmKind kind)
{
    static const char *const names[HARMS] = {
        [HARM_FLIP] = "a flipped bit",
        [HARM_ZERO] = "a zeroed page",
        [HARM_SWAP] = "swapped pages",
        [HARM_STRAY] = "a page of another file",
        [HARM_CUT] = "a cut",
        [HARM_WIPE] = "all zeroed",
        [HARM_TWIN] = "another store's",
        [HARM_DELETE] = "deleted",
    };
    return names[kind];
}

static void spoil(Buffer *bytes, const Harm *harm, size_t page_size)
{
    const char *old = harm->file->bytes.data;
    size_t page = harm->offset / page_size * page_size, size = MIN(page_size, bytes->size - page);
    size_t other = harm->random % MAX(bytes->size / page_size, (size_t)1) * page_size;
    switch (harm->kind) {
    case HARM_FLIP:
        bytes->data[harm->offset] ^= (char)(1 << harm->random % 8);
        break;
    case HARM_ZERO:
        memset(bytes->data + page, 0, size);
        break;
    case HARM_SWAP:
        memcpy(bytes->data + page, old + other, size);
        memcpy(bytes->data + other, old + page, size);
        break;
    case HARM_STRAY:
        if (page + size <= harm->from->bytes.size)
            memcpy(bytes->data + page, harm->from->bytes.data + page, size);
        break;
    case HARM_CUT:
        bytes->size = harm->random % 2 ? harm->offset : page;
        break;
    case HARM_WIPE:
        memset(bytes->data, 0, bytes->size);
        break;
    default:
        bytes->size = 0;
        buffer_append(bytes, buffer_span(&harm->from->bytes));
    }
}

Image harm_do(const Image *image, const Harm *harm, size_t page_size)
{
    Image copy = {0};
    for (const Entry *entry = image->items; entry < image->items + image->count; entry++) {
        if (entry == harm->file && harm->kind == HARM_DELETE)
            continue;
        Entry own = *entry;
        own.bytes = (Buffer){0};
        buffer_append(&own.bytes, buffer_span(&entry->bytes));
        if (entry == harm->file)
            spoil(&own.bytes, harm, page_size);
        must(buffer_check(&own.bytes, &test_error) && vector_push(&copy, own, &test_error));
    }
    return copy;
}
