/* A program that links libbwz.a keeps its C library's functions, and may link other Rust code. */

#include <bwz.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define CHECK(condition) \
    if (!(condition)) return fprintf(stderr, "line %d: %s\n", __LINE__, #condition), 1

int other_library_catches_a_panic(void);

int main(void) {
    char packed[200], text[6];
    size_t packed_size, text_size;

    CHECK(bwz_compress(packed, sizeof packed, &packed_size, "hello", 6, NULL) == BWZ_OK);
    CHECK(bwz_decompress(text, sizeof text, &text_size, packed, packed_size, NULL) == BWZ_OK);
    CHECK(strcmp(text, "hello") == 0);

    /* Rust's stand-ins for these give the same values, and leave errno alone. */
    errno = 0;
    CHECK(isnan(sqrt(-4)) && errno == EDOM);
    errno = 0;
    CHECK(isnan(sqrtf(-4)) && errno == EDOM);
    errno = 0;
    CHECK(isnan(fmod(INFINITY, 3)) && errno == EDOM);

    CHECK(other_library_catches_a_panic());
    return 0;
}
