/* The layout is that of every LMDB 0.9, in the byte order and word size of the host. */
#include "store/pages.h"

#include <fcntl.h>
#include <lmdb.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/buf.h"

#define META_MAGIC 0xbeefc0de
#define META_PAGES 2
#define MIN_PAGE_SIZE 512
#define MAX_PAGE_SIZE 65536
#define MAX_DEPTH 32
#define NO_PAGE SIZE_MAX

enum page_kind {
	BRANCH = 1,
	LEAF = 2,
	OVERFLOW = 4,
	META = 8
};

/* After the header come the offsets of the nodes, up to `lower`. The nodes start at `upper`. */
struct page_header {
	size_t number;
	uint16_t unused, kind;
	union {
		struct {
			uint16_t lower, upper;
		};
		uint32_t overflow_pages;
	};
};

enum node_flag {
	VALUE_OVERFLOWS = 1,
	VALUE_IS_TREE = 2
};

/* The key and the value follow. In a branch, `size` and `flags` make up the child's number. */
struct node_header {
	uint32_t size;
	uint16_t flags, key_size;
};

struct tree {
	uint32_t page_size; /* only in the tree of free pages */
	uint16_t flags, depth;
	size_t branch_pages, leaf_pages, overflow_pages, rows, root;
};

struct meta_page {
	struct page_header header;
	uint32_t magic, version;
	size_t address, map_size;
	struct tree free_pages, tables;
	size_t last_page, transaction;
};

struct file {
	struct bytes contents;
	struct meta_page meta; /* the newer one */
	size_t page_size, pages;
	uint8_t *claimed; /* for each page up to the last: it is in a tree, or is free */
	ARRAY(struct tree) tables;
};

enum tree_kind {
	FREE_PAGES,
	TABLE_LIST,
	TABLE
};

/* A visit to the keys of one tree, in order. */
struct walk {
	struct file *file;
	enum tree_kind kind;
	struct bytes last_key;
	bool after_branch_key; /* so the next key may be equal to the last */
	size_t rows;
};

static size_t
word_at(const uint8_t *octets)
{
	size_t word;

	memcpy(&word, octets, sizeof(word));
	return word;
}

static bool
claim(struct file *file, size_t number)
{
	return number >= META_PAGES && number <= file->meta.last_page && !file->claimed[number]++;
}

/* NULL unless the page is of this kind, knows its number and was not met before. */
static const uint8_t *
claim_page(struct file *file, size_t number, enum page_kind kind, struct page_header *header)
{
	if (number >= file->pages || !claim(file, number))
		return NULL;
	const uint8_t *page = file->contents.data + number * file->page_size;

	memcpy(header, page, sizeof(*header));
	return header->number == number && header->kind == kind ? page : NULL;
}

static const uint8_t *
claim_overflow(struct file *file, size_t first, size_t value_size)
{
	struct page_header header;
	const uint8_t *page = claim_page(file, first, OVERFLOW, &header);

	if (!page || !header.overflow_pages ||
		value_size > header.overflow_pages * file->page_size - sizeof(header) ||
		value_size > (file->pages - first) * file->page_size - sizeof(header))
		return NULL;
	for (size_t i = 1; i < header.overflow_pages; i++)
		if (!claim(file, first + i))
			return NULL;
	return page + sizeof(header);
}

/* The value is a count, and so many page numbers in falling order. */
static bool
claim_free_pages(struct file *file, struct bytes value)
{
	size_t words = value.len / sizeof(size_t), above = NO_PAGE;

	if (!words || word_at(value.data) >= words)
		return false;
	for (size_t i = 1; i <= word_at(value.data); i++) {
		size_t number = word_at(value.data + i * sizeof(size_t));

		if (number >= above || !claim(file, number))
			return false;
		above = number;
	}
	return true;
}

/* A key in the tree of free pages is the number of the transaction that freed them. */
static bool
take_key(struct walk *walk, struct bytes key, bool in_branch)
{
	int order;

	if (walk->kind != FREE_PAGES) {
		order = bytes_compare(key, walk->last_key);
	} else if (key.len == sizeof(size_t) && word_at(key.data) <= walk->file->meta.transaction) {
		size_t last = walk->last_key.len ? word_at(walk->last_key.data) : 0;

		order = (word_at(key.data) > last) - (word_at(key.data) < last);
	} else {
		return false;
	}
	bool in_order = order > 0 || (order == 0 && walk->after_branch_key);

	walk->last_key = key;
	walk->after_branch_key = in_branch;
	return in_order;
}

static bool
take_value(struct walk *walk, struct node_header node, struct reader *in)
{
	bool overflows = node.flags == VALUE_OVERFLOWS;
	struct bytes value = read_bytes(in, overflows ? sizeof(size_t) : node.size);

	walk->rows++;
	if (in->failed)
		return false;
	if (walk->kind == TABLE_LIST) {
		if (node.flags != VALUE_IS_TREE || value.len != sizeof(struct tree))
			return false;
		memcpy(ARRAY_PUSH(&walk->file->tables), value.data, value.len);
		return true;
	}
	if (overflows)
		value = (struct bytes){
			claim_overflow(walk->file, word_at(value.data), node.size), node.size};
	return value.data && (overflows || !node.flags) &&
		(walk->kind != FREE_PAGES || claim_free_pages(walk->file, value));
}

static size_t
child_of(struct node_header node)
{
	return (size_t)((uint64_t)node.flags << 32 | node.size);
}

/* A leaf has height 1. The recursion ends there, after MAX_DEPTH levels at most. */
static bool
walk_page(struct walk *walk, size_t number, unsigned height) /* NOLINT(misc-no-recursion) */
{
	size_t size = walk->file->page_size, used = 0;
	struct page_header header;
	const uint8_t *page = claim_page(walk->file, number, height > 1 ? BRANCH : LEAF, &header);

	if (!page || header.lower <= sizeof(header) || header.lower % 2 ||
		header.lower > header.upper || header.upper > size)
		return false;
	for (size_t at = sizeof(header); at < header.lower; at += sizeof(uint16_t)) {
		struct node_header node;
		uint16_t offset;

		memcpy(&offset, page + at, sizeof(offset));
		if (offset < header.upper || offset >= size)
			return false;
		struct reader in = {page + offset, size - offset, false};

		read_into(&in, &node, sizeof(node));
		struct bytes key = read_bytes(&in, node.key_size);
		/* The first key of a branch is never looked at. */
		bool has_key = height == 1 || at > sizeof(header);

		if (in.failed || (has_key && !take_key(walk, key, height > 1)) ||
			!(height > 1 ? walk_page(walk, child_of(node), height - 1)
				     : take_value(walk, node, &in)))
			return false;
		size_t len = size - offset - in.left;

		used += len + len % 2;
	}
	return used == size - header.upper;
}

static bool
walk_tree(struct file *file, struct tree tree, enum tree_kind kind)
{
	struct walk walk = {.file = file, .kind = kind};

	/* The flags of the tree of free pages also hold those of the environment. */
	if (tree.flags != (kind == FREE_PAGES ? MDB_INTEGERKEY | MDB_NOSUBDIR : 0))
		return false;
	if (tree.root == NO_PAGE)
		return !tree.depth && !tree.rows;
	return tree.depth && tree.depth <= MAX_DEPTH && walk_page(&walk, tree.root, tree.depth) &&
		walk.rows == tree.rows;
}

static bool
read_meta_page(struct bytes contents, size_t offset, struct meta_page *meta)
{
	struct reader in = reader_of(contents);

	read_bytes(&in, offset);
	read_into(&in, meta, sizeof(*meta));
	size_t size = meta->free_pages.page_size;

	return meta->header.kind == META && meta->magic == META_MAGIC && size >= MIN_PAGE_SIZE &&
		size <= MAX_PAGE_SIZE && !(size & (size - 1));
}

/* Commits write the two pages in turn, the even ones the first. Both start at 0. */
static bool
read_meta_pages(struct file *file)
{
	struct meta_page even, odd;

	if (!read_meta_page(file->contents, 0, &even) ||
		!read_meta_page(file->contents, even.free_pages.page_size, &odd))
		return false;
	file->meta = odd.transaction > even.transaction ? odd : even;
	file->page_size = even.free_pages.page_size;
	file->pages = file->contents.len / file->page_size;
	/* Free pages at the end may never have been written, but each is listed in the file. */
	return odd.free_pages.page_size == file->page_size && even.transaction % 2 == 0 &&
		(!file->meta.transaction || even.transaction + 1 == odd.transaction ||
			odd.transaction + 1 == even.transaction) &&
		file->meta.last_page >= META_PAGES - 1 &&
		file->meta.last_page < file->contents.len / sizeof(size_t);
}

static bool
is_sound(struct file *file)
{
	if (!read_meta_pages(file))
		return false;
	file->claimed = xcalloc(file->meta.last_page + 1, 1);
	if (!walk_tree(file, file->meta.free_pages, FREE_PAGES) ||
		!walk_tree(file, file->meta.tables, TABLE_LIST))
		return false;
	for (size_t i = 0; i < file->tables.count; i++)
		if (!walk_tree(file, file->tables.items[i], TABLE))
			return false;
	/* A page that is neither used nor free only wastes room, unless it does not exist. */
	for (size_t number = file->pages; number <= file->meta.last_page; number++)
		if (!file->claimed[number])
			return false;
	return true;
}

bool
store_pages_are_damaged(const char *path)
{
	int major, minor, fd;
	void *map = MAP_FAILED;
	struct stat info;

	/* Another release of LMDB may have another layout. */
	mdb_version(&major, &minor, NULL);
	if (major != 0 || minor != 9 || (fd = open(path, O_RDONLY | O_CLOEXEC)) < 0)
		return false;
	if (fstat(fd, &info) == 0)
		map = mmap(NULL, info.st_size, PROT_READ, MAP_SHARED, fd, 0);
	close(fd);
	if (map == MAP_FAILED)
		return false;
	struct file file = {.contents = {map, info.st_size}};
	bool sound = is_sound(&file);

	free(file.claimed);
	ARRAY_FREE(&file.tables);
	munmap(map, info.st_size);
	return !sound;
}
