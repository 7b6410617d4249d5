/* bwz: a fast, safe block-sorting compressor, which also reads and writes .bz2.
 *
 * Build with `pkg-config --cflags --libs bwz`. Later releases add functions and constants, and
 * change none. Licence: MIT OR Apache-2.0.
 *
 * - A function that returns int returns a status, which is negative for an error.
 * - A null pointer is BWZ_ERROR_NULL, with three exceptions: null options are the defaults, a
 *   buffer of size 0 may be null, and freeing null does nothing.
 * - Input and output buffers must not overlap.
 * - One thread at a time may use a handle. Many may share options that none of them changes.
 */
#ifndef BWZ_H
#define BWZ_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Statuses ---- */

enum {
    BWZ_OK = 0,
    BWZ_MORE = 1, /* The output buffer is full: make room, and call again. */
    BWZ_END = 2,  /* All the output has been given. */

    BWZ_ERROR_NULL = -1,           /* A pointer is null. */
    BWZ_ERROR_ARGUMENT = -2,       /* An option or an argument is out of range. */
    BWZ_ERROR_BUFFER = -3,         /* The buffer of a one-shot call is too small. */
    BWZ_ERROR_MEMORY = -4,         /* A block needs more than the limit, or than there is. */
    BWZ_ERROR_IO = -5,             /* A reader's file or callback failed. */
    BWZ_ERROR_NOT_COMPRESSED = -6, /* The input is neither .bwz nor .bz2. */
    BWZ_ERROR_CORRUPT = -7,        /* It is damaged. */
    BWZ_ERROR_TRUNCATED = -8,      /* It ends too early. */
    BWZ_ERROR_TRAILING_DATA = -9,  /* After a whole .bwz stream, it is no stream and not zeros. */
    BWZ_ERROR_UNSUPPORTED = -10,   /* It was made by a newer bwz. */
    BWZ_ERROR_INTERNAL = -11,      /* A fault in bwz, or a handle lost its threads in a fork. */
    BWZ_ERROR_REFERENCE = -12      /* It is a patch, and the options lack its reference. */
};

/* What a status means, in a static string. Never null. */
const char *bwz_strerror(int status);

/* This thread's latest error in full, such as "block 12 (at byte 3,145,790) is damaged: ...".
 * The string is good until the thread's next call into bwz. Never null. */
const char *bwz_last_error(void);

/* The library's release, such as "1.2.0". */
const char *bwz_version(void);

/* ---- Options ---- */

typedef struct bwz_options bwz_options;

/* Each is 0 at first. A call takes those that apply to it, and keeps no pointer to them. */
enum {
    BWZ_OPTION_LEVEL = 1,        /* 1 to 9: the block in 100 kB. 0 is 9, or 32 MiB if extreme. */
    BWZ_OPTION_FORMAT = 2,       /* The BWZ_FORMAT_ to write. Reading goes by the data. */
    BWZ_OPTION_EXTREME = 3,      /* 1 trades time for size. Not for .bz2. */
    BWZ_OPTION_PARITY = 4,       /* Percent of parity for `bwz --repair`, to 100. Not for .bz2. */
    BWZ_OPTION_THREADS = 5,      /* The most threads to use. 0 is all that are available. */
    BWZ_OPTION_MEMORY_LIMIT = 6, /* Bytes for each handle or one-shot call. 0 is no limit. */
    BWZ_OPTION_SINGLE_STREAM = 7, /* 1 has a bwz_decoder end with its first stream. */
    /* 1 stores repeats up to 8 GiB apart only once, as `bwz --long` does. Not for .bz2. A streaming
     * coder of such data keeps up to that much in a private file in TMPDIR. BWZ_FLUSH starts afresh. */
    BWZ_OPTION_LONG = 8,
    BWZ_OPTION_LONG_DISTANCE = 9 /* The same, for repeats up to so many bytes apart. */
};

enum { BWZ_FORMAT_BWZ = 0, BWZ_FORMAT_BZ2 = 1 };

/* Like every function that makes a handle, this stores null if it fails. */
int bwz_options_new(bwz_options **options);
/* Options that contradict each other are refused where they are used. */
int bwz_options_set(bwz_options *options, int option, uint64_t value);
void bwz_options_free(bwz_options *options);

/* ---- Patches ---- */

/* Earlier data. A patch holds only what its reference lacks, and cannot be read without it. Any
 * number of threads may use one reference. */
typedef struct bwz_reference bwz_reference;

/* Each reads all the data, for its SHA-256. Data that is .bwz or .bz2 stands for what it decodes to,
 * which is kept in a private file in TMPDIR. A patch is refused.
 *
 * The memory must outlive all options and handles that have the reference. The descriptor is that of
 * a regular file, and may be closed after the call. */
int bwz_reference_open_memory(bwz_reference **reference, const void *src, size_t size,
                              const bwz_options *options);
int bwz_reference_open_fd(bwz_reference **reference, int fd, const bwz_options *options);
void bwz_reference_free(bwz_reference *reference);

/* With these options, compressing makes a patch, and decompressing can read one. They share the
 * reference, which may then be freed. A null reference is none. */
int bwz_options_set_reference(bwz_options *options, const bwz_reference *reference);

/* ---- One-shot calls ---- */

/* The most that `size` bytes compress to, if they are not flushed. 0 if that overflows. */
size_t bwz_compress_bound(size_t size, const bwz_options *options);

/* `*written` is set after an error too. What was decompressed before it has passed its CRC. */
int bwz_compress(void *dst, size_t capacity, size_t *written, const void *src, size_t size,
                 const bwz_options *options);
int bwz_decompress(void *dst, size_t capacity, size_t *written, const void *src, size_t size,
                   const bwz_options *options);

/* The size that bwz_decompress needs. For .bwz this reads the end markers, and .bz2 is decoded.
 * A few bytes can claim a vast size: check it before you allocate. */
int bwz_decompressed_size(uint64_t *original_size, const void *src, size_t size,
                          const bwz_options *options);

/* ---- Streaming ---- */

/* A call uses the bytes from `pos` up to `size`, and advances `pos`, even if it then fails. */
typedef struct {
    const void *data;
    size_t size;
    size_t pos;
} bwz_input;

typedef struct {
    void *data;
    size_t size;
    size_t pos;
} bwz_output;

/* What follows this input. While a call returns BWZ_MORE, repeat it with the same action and the
 * rest of the input. */
enum {
    /* More input. Ends with BWZ_OK, all the input taken. Output may be held back, while blocks are
     * coded on other threads. */
    BWZ_RUN = 0,
    /* A pause. Ends with BWZ_OK, and nothing held back. The encoder ends its block early, which
     * costs size: what it has given then decodes to all its input. */
    BWZ_FLUSH = 1,
    /* Nothing. Ends with BWZ_END. */
    BWZ_FINISH = 2
};

typedef struct bwz_encoder bwz_encoder;

/* Unless it is flushed, the bytes are those of the bwz command with the same options. */
int bwz_encoder_new(bwz_encoder **encoder, const bwz_options *options);
int bwz_encode(bwz_encoder *encoder, bwz_input *input, bwz_output *output, int action);
void bwz_encoder_free(bwz_encoder *encoder);

typedef struct bwz_decoder bwz_decoder;

/* Reads .bwz and .bz2, joined streams included. No byte is given before its block's CRC has
 * passed, and every block before a damaged one is. After an error in the data, all calls fail.
 *
 * Only BWZ_END says that the data is whole. It comes with BWZ_FINISH, or sooner in two cases: at
 * other bytes after .bz2 data, which are ignored as bzip2 ignores them; and with
 * BWZ_OPTION_SINGLE_STREAM, where `input->pos` is then just past the stream. */
int bwz_decoder_new(bwz_decoder **decoder, const bwz_options *options);
int bwz_decode(bwz_decoder *decoder, bwz_input *input, bwz_output *output, int action);
void bwz_decoder_free(bwz_decoder *decoder);

/* ---- Reading a range ---- */

/* Decodes only the blocks that a range touches, so damage elsewhere does not matter. A .bz2 file
 * has no index, and is decoded once when it is opened. */
typedef struct bwz_reader bwz_reader;

/* Puts up to `size` bytes from `offset` of the compressed file into `buffer`, and returns how many,
 * or -1 for an error. It is called on the thread that called bwz, and must return to it. */
typedef int64_t (*bwz_read_at)(void *context, void *buffer, size_t size, uint64_t offset);

/* The memory, the descriptor or the context must outlive the reader. The descriptor is that of a
 * regular file, and is neither moved nor closed. bwz only passes the context on: it may be null. */
int bwz_reader_open_memory(bwz_reader **reader, const void *src, size_t size,
                           const bwz_options *options);
int bwz_reader_open_fd(bwz_reader **reader, int fd, const bwz_options *options);
int bwz_reader_open_callback(bwz_reader **reader, bwz_read_at read_at, void *context,
                             uint64_t file_size, const bwz_options *options);

/* The size of the original data. This fails if damage hides it. */
int bwz_reader_size(bwz_reader *reader, uint64_t *original_size);

/* Reads `size` bytes from `offset` of the original data, or fewer at its end. After an error,
 * `*written` counts the good bytes, and the reader still works at other offsets. */
int bwz_reader_read(bwz_reader *reader, void *dst, size_t size, size_t *written, uint64_t offset);
void bwz_reader_free(bwz_reader *reader);

#ifdef __cplusplus
}
#endif

#endif
