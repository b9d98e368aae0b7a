/*
 * The program and the libraries that the loader has mapped. This does without dlsym, which a
 * process lacks before glibc 2.34 unless it links libdl.
 */

#include "preload.h"

static Object object_of(const struct dl_phdr_info *info) {
    return (Object){info->dlpi_addr, info->dlpi_name, info->dlpi_phdr, info->dlpi_phnum};
}

int holds(const Object *object, const void *address, size_t size) {
    for (int i = 0; i < object->segment_count; i++) {
        const ElfW(Phdr) *segment = &object->segments[i];
        uintptr_t offset = (uintptr_t)address - object->base - segment->p_vaddr;
        if (segment->p_type == PT_LOAD && offset < segment->p_memsz && size <= segment->p_memsz - offset) {
            return 1;
        }
    }
    return 0;
}

typedef struct {
    const void *address;
    Object *found;
} AddressSearch;

static int try_address(struct dl_phdr_info *info, size_t size, void *data) {
    AddressSearch *search = data;
    (void)size;
    *search->found = object_of(info);
    return holds(search->found, search->address, 1);
}

int find_object(const void *address, Object *found) {
    AddressSearch search = {address, found};
    return dl_iterate_phdr != NULL && dl_iterate_phdr(try_address, &search);
}

/* The table that the dynamic section names with this tag. Only some loaders make its address absolute. */
static const void *table_of(const Object *object, ElfW(Sxword) tag) {
    for (int i = 0; i < object->segment_count; i++) {
        if (object->segments[i].p_type != PT_DYNAMIC) {
            continue;
        }
        const ElfW(Dyn) *entry = (const void *)(object->base + object->segments[i].p_vaddr);
        for (; entry->d_tag != DT_NULL; entry++) {
            if (entry->d_tag == tag) {
                uintptr_t address = entry->d_un.d_ptr;
                return (const void *)(holds(object, (void *)address, 1) ? address : object->base + address);
            }
        }
    }
    return NULL;
}

/* The symbol at this position, if it is the default version of a function with this name. */
static void *function_at(const Object *object, uint32_t position, const char *name) {
    enum { OLDER_VERSION = 0x8000 };
    const ElfW(Sym) *symbol = (const ElfW(Sym) *)table_of(object, DT_SYMTAB) + position;
    const ElfW(Versym) *versions = table_of(object, DT_VERSYM);
    const char *rest = after((const char *)table_of(object, DT_STRTAB) + symbol->st_name, name);

    if (rest == NULL || *rest != '\0' || symbol->st_shndx == SHN_UNDEF || ELF64_ST_TYPE(symbol->st_info) != STT_FUNC
            || (versions != NULL && (versions[position] & OLDER_VERSION))) {
        return NULL;
    }
    return (void *)(object->base + symbol->st_value);
}

static void *by_gnu_hash(const Object *object, const uint32_t *table, const char *name) {
    const uint32_t bucket_count = table[0];
    const uint32_t first_hashed = table[1];
    const uint32_t *buckets = (const uint32_t *)((const ElfW(Addr) *)&table[4] + table[2]);
    uint32_t hash = 5381;

    for (const char *letter = name; *letter != '\0'; letter++) {
        hash = hash * 33 + (unsigned char)*letter;
    }
    for (uint32_t position = bucket_count ? buckets[hash % bucket_count] : 0; position != 0; position++) {
        uint32_t link = buckets[bucket_count + position - first_hashed];
        void *function = (link | 1) == (hash | 1) ? function_at(object, position, name) : NULL;
        if (function != NULL || (link & 1)) {
            return function;
        }
    }
    return NULL;
}

void *function_in(const Object *object, const char *name) {
    const uint32_t *table = table_of(object, DT_GNU_HASH);
    void *function = NULL;

    if (table != NULL) {
        return by_gnu_hash(object, table, name);
    }
    /* The older table is rare, so it only tells us how many symbols there are. */
    table = table_of(object, DT_HASH);
    for (uint32_t position = 1; table != NULL && position < table[1] && function == NULL; position++) {
        function = function_at(object, position, name);
    }
    return function;
}

typedef struct {
    const char *const *names;
    void **functions;
    size_t count;
    int is_past_us;
} NameSearch;

static int try_names(struct dl_phdr_info *info, size_t size, void *data) {
    NameSearch *search = data;
    Object object = object_of(info);
    int has_all = 1;

    (void)size;
    if (!search->is_past_us) {
        search->is_past_us = holds(&object, (const void *)try_names, 1);
        return 0;
    }
    for (size_t i = 0; i < search->count; i++) {
        if (search->functions[i] == NULL) {
            search->functions[i] = function_in(&object, search->names[i]);
        }
        has_all &= search->functions[i] != NULL;
    }
    return has_all;
}

void find_wrapped(const char *const *names, void **functions, size_t count) {
    NameSearch search = {names, functions, count, 0};
    if (dl_iterate_phdr != NULL) {
        dl_iterate_phdr(try_names, &search);
    }
}
