/* Calls every function of bwz.h as a C program would. `run` builds and runs it. */
#define _POSIX_C_SOURCE 200809L
#include <bwz.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) check(condition, #condition, __LINE__)

/* Four blocks at level 1. */
enum { SIZE = 350000, ROOM = 3 * SIZE };

static unsigned char text[SIZE], noise[SIZE], packed[ROOM], scratch[ROOM];

static void check(int holds, const char *condition, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s (last error: %s)\n", line, condition, bwz_last_error());
        exit(1);
    }
}

static void make_data(void) {
    uint64_t state = 1;
    for (size_t i = 0; i < SIZE; i++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        noise[i] = state >> 56;
        text[i] = "the quick brown\n"[noise[i] % 16];
    }
}

static bwz_options *options_with(int option, uint64_t value) {
    bwz_options *options;
    CHECK(bwz_options_new(&options) == BWZ_OK);
    CHECK(bwz_options_set(options, BWZ_OPTION_LEVEL, 1) == BWZ_OK);
    CHECK(bwz_options_set(options, BWZ_OPTION_THREADS, 2) == BWZ_OK);
    CHECK(bwz_options_set(options, option, value) == BWZ_OK);
    return options;
}

/* Puts the text into `packed`. */
static size_t pack(int format) {
    bwz_options *options = options_with(BWZ_OPTION_FORMAT, format);
    size_t size;
    CHECK(bwz_compress(packed, ROOM, &size, text, SIZE, options) == BWZ_OK);
    CHECK(memcmp(packed, format == BWZ_FORMAT_BZ2 ? "BZh1" : "\x89" "BWZ", 4) == 0);
    bwz_options_free(options);
    return size;
}

static void buffers_may_fit_exactly(int format) {
    bwz_options *options = options_with(BWZ_OPTION_FORMAT, format);
    size_t size = pack(format), written;
    uint64_t original;

    CHECK(bwz_compress(scratch, size, &written, text, SIZE, options) == BWZ_OK);
    CHECK(bwz_compress(scratch, size - 1, &written, text, SIZE, options) == BWZ_ERROR_BUFFER);
    CHECK(bwz_decompressed_size(&original, packed, size, NULL) == BWZ_OK && original == SIZE);
    CHECK(bwz_decompress(scratch, SIZE, &written, packed, size, NULL) == BWZ_OK);
    CHECK(written == SIZE && memcmp(scratch, text, SIZE) == 0);
    CHECK(bwz_decompress(scratch, SIZE - 1, &written, packed, size, NULL) == BWZ_ERROR_BUFFER);

    CHECK(bwz_compress(packed, ROOM, &size, NULL, 0, options) == BWZ_OK);
    CHECK(bwz_decompress(NULL, 0, &written, packed, size, NULL) == BWZ_OK && written == 0);
    bwz_options_free(options);
}

static void noise_fits_the_bound(int option, uint64_t value) {
    bwz_options *options = options_with(option, value);
    for (size_t size = 0; size <= SIZE; size = size * 7 + 1) {
        size_t bound = bwz_compress_bound(size, options), written;
        CHECK(bound <= ROOM);
        CHECK(bwz_compress(packed, bound, &written, noise, size, options) == BWZ_OK);
        CHECK(option != BWZ_OPTION_PARITY || written > size + size * value / 100);
    }
    CHECK(bwz_compress_bound(SIZE_MAX, options) == 0);
    bwz_options_free(options);
}

/* Offers `step` bytes and `room` bytes at a time, in a buffer that moves as a file's would. */
static int stream(bwz_encoder *encoder, bwz_decoder *decoder, bwz_input *all, bwz_output *output,
                  size_t step, size_t room, int last_action) {
    int status;
    do {
        size_t left = all->size - all->pos;
        bwz_input input = {(const char *)all->data + all->pos, left < step ? left : step, 0};
        int action = left <= step ? last_action : BWZ_RUN;
        do {
            output->size = output->pos + room;
            status = encoder ? bwz_encode(encoder, &input, output, action)
                             : bwz_decode(decoder, &input, output, action);
        } while (status == BWZ_MORE);
        CHECK(status != BWZ_OK || input.pos == input.size);
        all->pos += input.pos;
    } while (status == BWZ_OK && all->pos < all->size);
    return status;
}

static void streams_match_one_shot_calls(int format, size_t step, size_t room) {
    bwz_options *options = options_with(BWZ_OPTION_FORMAT, format);
    size_t size = pack(format);
    bwz_input input = {text, SIZE, 0};
    bwz_output output = {scratch, 0, 0};
    bwz_encoder *encoder;
    bwz_decoder *decoder;

    CHECK(bwz_encoder_new(&encoder, options) == BWZ_OK);
    CHECK(stream(encoder, NULL, &input, &output, step, room, BWZ_FINISH) == BWZ_END);
    CHECK(output.pos == size && memcmp(scratch, packed, size) == 0);
    input.pos = 0;
    CHECK(bwz_encode(encoder, &input, &output, BWZ_RUN) == BWZ_ERROR_ARGUMENT);
    bwz_encoder_free(encoder);

    memcpy(packed + size, packed, size);
    for (int is_single = 0; is_single <= 1; is_single++) {
        size_t streams = 2 - is_single;
        input = (bwz_input){packed, 2 * size, 0};
        output.pos = 0;
        CHECK(bwz_options_set(options, BWZ_OPTION_SINGLE_STREAM, is_single) == BWZ_OK);
        CHECK(bwz_decoder_new(&decoder, options) == BWZ_OK);
        CHECK(stream(NULL, decoder, &input, &output, step, room, BWZ_FINISH) == BWZ_END);
        CHECK(input.pos == streams * size && output.pos == streams * SIZE);
        CHECK(memcmp(scratch + output.pos - SIZE, text, SIZE) == 0);
        bwz_decoder_free(decoder);
    }
    bwz_options_free(options);
}

static void a_flush_delivers_all_so_far(int format) {
    bwz_options *options = options_with(BWZ_OPTION_FORMAT, format);
    bwz_input input = {text, 0, 0}, sent = {packed, 0, 0};
    bwz_output wire = {packed, 0, 0}, output = {scratch, 0, 0};
    bwz_encoder *encoder;
    bwz_decoder *decoder;

    CHECK(bwz_encoder_new(&encoder, options) == BWZ_OK);
    CHECK(bwz_decoder_new(&decoder, options) == BWZ_OK);
    for (input.size = 5; input.size < SIZE; input.size *= 30) {
        CHECK(stream(encoder, NULL, &input, &wire, SIZE, 100, BWZ_FLUSH) == BWZ_OK);
        sent.size = wire.pos;
        CHECK(stream(NULL, decoder, &sent, &output, SIZE, 100, BWZ_FLUSH) == BWZ_OK);
        CHECK(output.pos == input.size && memcmp(scratch, text, output.pos) == 0);
    }
    CHECK(stream(NULL, decoder, &sent, &output, SIZE, 100, BWZ_FINISH) == BWZ_ERROR_TRUNCATED);
    bwz_encoder_free(encoder);
    bwz_decoder_free(decoder);
    bwz_options_free(options);
}

static void each_fault_has_its_status(void) {
    bwz_options *options = options_with(BWZ_OPTION_MEMORY_LIMIT, 1000);
    size_t size = pack(BWZ_FORMAT_BWZ), written;
    bwz_encoder *encoder;

    CHECK(bwz_decompress(scratch, ROOM, &written, packed, size, options) == BWZ_ERROR_MEMORY);
    CHECK(bwz_decompress(scratch, ROOM, &written, text, SIZE, NULL) == BWZ_ERROR_NOT_COMPRESSED);
    CHECK(bwz_decompress(scratch, ROOM, &written, packed, size - 1, NULL) == BWZ_ERROR_TRUNCATED);
    memcpy(packed + size, "more", 4);
    CHECK(bwz_decompress(scratch, ROOM, &written, packed, size + 4, NULL) ==
          BWZ_ERROR_TRAILING_DATA);
    packed[size * 2 / 3] ^= 1;
    CHECK(bwz_decompress(scratch, ROOM, &written, packed, size, NULL) == BWZ_ERROR_CORRUPT);
    CHECK(written == 200000 && strstr(bwz_last_error(), "damaged"));

    CHECK(bwz_options_set(options, BWZ_OPTION_LEVEL, 10) == BWZ_ERROR_ARGUMENT);
    CHECK(bwz_options_set(options, 0, 0) == BWZ_ERROR_ARGUMENT);
    CHECK(bwz_options_set(options, BWZ_OPTION_FORMAT, BWZ_FORMAT_BZ2) == BWZ_OK);
    CHECK(bwz_options_set(options, BWZ_OPTION_EXTREME, 1) == BWZ_OK);
    CHECK(bwz_encoder_new(&encoder, options) == BWZ_ERROR_ARGUMENT && encoder == NULL);
    for (int status = BWZ_ERROR_INTERNAL; status <= BWZ_END; status++)
        CHECK(strcmp(bwz_strerror(status), bwz_strerror(99)) != 0);
    bwz_options_free(options);
}

static void check_ranges(bwz_reader *reader) {
    size_t written;
    uint64_t size;
    CHECK(bwz_reader_size(reader, &size) == BWZ_OK && size == SIZE);
    CHECK(bwz_reader_read(reader, scratch, 100, &written, SIZE - 10) == BWZ_OK && written == 10);
    CHECK(bwz_reader_read(reader, scratch, 100, &written, UINT64_MAX) == BWZ_OK && written == 0);
    CHECK(bwz_reader_read(reader, scratch, 150000, &written, 99999) == BWZ_OK);
    CHECK(written == 150000 && memcmp(scratch, text + 99999, written) == 0);
    bwz_reader_free(reader);
}

/* Counts the bytes in its context, and fails without one. */
static int64_t read_packed(void *count, void *buffer, size_t size, uint64_t offset) {
    if (!count)
        return -1;
    *(size_t *)count += size;
    memcpy(buffer, packed + offset, size);
    return (int64_t)size;
}

static void ranges_come_from_every_source(int format) {
    size_t size = pack(format), count = 0;
    FILE *file = tmpfile();
    bwz_reader *reader;

    CHECK(bwz_reader_open_memory(&reader, packed, size, NULL) == BWZ_OK);
    check_ranges(reader);
    CHECK(bwz_reader_open_callback(&reader, read_packed, &count, size, NULL) == BWZ_OK);
    check_ranges(reader);
    CHECK(bwz_reader_open_callback(&reader, read_packed, NULL, size, NULL) == BWZ_ERROR_IO);
    CHECK(file && fwrite(packed, 1, size, file) == size && fflush(file) == 0);
    CHECK(bwz_reader_open_fd(&reader, fileno(file), NULL) == BWZ_OK);
    check_ranges(reader);
    CHECK(lseek(fileno(file), 0, SEEK_CUR) == (off_t)size && fclose(file) == 0);
    CHECK(bwz_reader_open_fd(&reader, -1, NULL) == BWZ_ERROR_ARGUMENT);
}

static void a_range_needs_only_its_blocks(void) {
    size_t size = pack(BWZ_FORMAT_BWZ), count = 0, written;
    bwz_reader *reader;

    packed[size / 3] ^= 1;
    CHECK(bwz_reader_open_callback(&reader, read_packed, &count, size, NULL) == BWZ_OK);
    CHECK(bwz_reader_read(reader, scratch, 10, &written, 320000) == BWZ_OK && count < size / 2);
    CHECK(bwz_reader_read(reader, scratch, 20, &written, 99995) == BWZ_ERROR_CORRUPT);
    CHECK(written == 5);
    CHECK(bwz_reader_read(reader, scratch, 20, &written, 250000) == BWZ_OK);
    CHECK(memcmp(scratch, text + 250000, 20) == 0);
    bwz_reader_free(reader);
}

static void null_pointers_and_wild_arguments_are_errors(void) {
    size_t size = pack(BWZ_FORMAT_BWZ), n;
    bwz_input input = {text, 1, 0}, no_input = {NULL, 1, 0}, past = {text, 1, 2};
    bwz_output output = {scratch, 1, 0}, no_output = {NULL, 1, 0};
    bwz_encoder *encoder;
    bwz_decoder *decoder;
    bwz_reader *reader, *unmade;
    uint64_t original;

    CHECK(bwz_encoder_new(&encoder, NULL) == BWZ_OK && bwz_decoder_new(&decoder, NULL) == BWZ_OK);
    CHECK(bwz_reader_open_memory(&reader, packed, size, NULL) == BWZ_OK);
    int statuses[] = {
        bwz_options_new(NULL),
        bwz_options_set(NULL, BWZ_OPTION_LEVEL, 1),
        bwz_compress(NULL, 1, &n, text, 1, NULL),
        bwz_compress(scratch, ROOM, NULL, text, 1, NULL),
        bwz_compress(scratch, ROOM, &n, NULL, 1, NULL),
        bwz_decompress(NULL, 1, &n, packed, size, NULL),
        bwz_decompress(scratch, ROOM, NULL, packed, size, NULL),
        bwz_decompress(scratch, ROOM, &n, NULL, 1, NULL),
        bwz_decompressed_size(NULL, packed, size, NULL),
        bwz_decompressed_size(&original, NULL, size, NULL),
        bwz_encoder_new(NULL, NULL),
        bwz_encode(NULL, &input, &output, BWZ_RUN),
        bwz_encode(encoder, NULL, &output, BWZ_RUN),
        bwz_encode(encoder, &input, NULL, BWZ_RUN),
        bwz_encode(encoder, &no_input, &output, BWZ_RUN),
        bwz_decoder_new(NULL, NULL),
        bwz_decode(NULL, &input, &output, BWZ_RUN),
        bwz_decode(decoder, &input, &no_output, BWZ_RUN),
        bwz_reader_open_memory(NULL, packed, size, NULL),
        bwz_reader_open_memory(&unmade, NULL, size, NULL),
        bwz_reader_open_fd(NULL, 0, NULL),
        bwz_reader_open_callback(&unmade, NULL, &n, size, NULL),
        bwz_reader_size(NULL, &original),
        bwz_reader_size(reader, NULL),
        bwz_reader_read(NULL, scratch, 1, &n, 0),
        bwz_reader_read(reader, NULL, 1, &n, 0),
        bwz_reader_read(reader, scratch, 1, NULL, 0),
    };
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++)
        CHECK(statuses[i] == BWZ_ERROR_NULL);
    CHECK(bwz_encode(encoder, &past, &output, BWZ_RUN) == BWZ_ERROR_ARGUMENT);
    CHECK(bwz_encode(encoder, &input, &output, 3) == BWZ_ERROR_ARGUMENT);
    bwz_encoder_free(encoder);
    bwz_decoder_free(decoder);
    bwz_reader_free(reader);
    bwz_options_free(NULL);
    bwz_encoder_free(NULL);
    bwz_decoder_free(NULL);
    bwz_reader_free(NULL);
}

static void far_repeats_are_stored_once(int option, uint64_t value) {
    static unsigned char twice[2 * SIZE];
    bwz_options *options = options_with(option, value);
    size_t size, n;
    memcpy(twice, noise, SIZE);
    memcpy(twice + SIZE, noise, SIZE);
    CHECK(bwz_compress(packed, ROOM, &size, twice, sizeof twice, options) == BWZ_OK);
    CHECK(size < SIZE + 1000);
    CHECK(bwz_decompress(scratch, ROOM, &n, packed, size, NULL) == BWZ_OK);
    CHECK(n == sizeof twice && memcmp(scratch, twice, n) == 0);
    bwz_options_free(options);
}

static void a_patch_needs_its_reference(void) {
    bwz_options *options = options_with(BWZ_OPTION_THREADS, 2);
    bwz_reference *reference;
    unsigned char patch[300];
    size_t size, n, packed_size = pack(BWZ_FORMAT_BZ2);
    FILE *file = tmpfile();
    CHECK(fwrite(packed, 1, packed_size, file) == packed_size && fflush(file) == 0);
    CHECK(bwz_reference_open_fd(&reference, fileno(file), NULL) == BWZ_OK);
    fclose(file);
    CHECK(bwz_options_set_reference(options, reference) == BWZ_OK);
    bwz_reference_free(reference);
    CHECK(bwz_compress(patch, sizeof patch, &size, text + 9, SIZE - 9, options) == BWZ_OK);
    CHECK(bwz_compress(scratch, bwz_compress_bound(1, options), &n, "a", 1, options) == BWZ_OK);
    CHECK(bwz_reference_open_memory(&reference, patch, size, NULL) == BWZ_ERROR_ARGUMENT);

    for (size_t len = SIZE - 1; len <= SIZE; len++) {
        CHECK(bwz_reference_open_memory(&reference, text, len, NULL) == BWZ_OK);
        CHECK(bwz_options_set_reference(options, reference) == BWZ_OK);
        bwz_reference_free(reference);
        int status = bwz_decompress(scratch, ROOM, &n, patch, size, options);
        CHECK(status == (len == SIZE ? BWZ_OK : BWZ_ERROR_REFERENCE));
    }
    CHECK(n == SIZE - 9 && memcmp(scratch, text + 9, n) == 0);
    CHECK(bwz_options_set_reference(options, NULL) == BWZ_OK);
    CHECK(bwz_decompress(scratch, ROOM, &n, patch, size, options) == BWZ_ERROR_REFERENCE && n == 0);
    CHECK(strstr(bwz_last_error(), "350,000 bytes, SHA-256 ") != NULL);
    bwz_options_free(options);
}

int main(void) {
    make_data();
    for (int format = BWZ_FORMAT_BWZ; format <= BWZ_FORMAT_BZ2; format++) {
        buffers_may_fit_exactly(format);
        noise_fits_the_bound(BWZ_OPTION_FORMAT, format);
        streams_match_one_shot_calls(format, 7, 13);
        streams_match_one_shot_calls(format, ROOM, 1000);
        a_flush_delivers_all_so_far(format);
        ranges_come_from_every_source(format);
    }
    noise_fits_the_bound(BWZ_OPTION_EXTREME, 1);
    noise_fits_the_bound(BWZ_OPTION_PARITY, 1);
    noise_fits_the_bound(BWZ_OPTION_PARITY, 100);
    noise_fits_the_bound(BWZ_OPTION_LONG, 1);
    far_repeats_are_stored_once(BWZ_OPTION_LONG, 1);
    far_repeats_are_stored_once(BWZ_OPTION_LONG_DISTANCE, 2 * SIZE);
    a_patch_needs_its_reference();
    each_fault_has_its_status();
    a_range_needs_only_its_blocks();
    null_pointers_and_wild_arguments_are_errors();
    puts(bwz_version());
    return 0;
}
