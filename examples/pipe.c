/* A filter in C99. It compresses standard input to the same bytes as `bwz`, and with -d
 * decompresses .bwz or .bz2. The exit code is 0, or 2 for bad data, or 1 for any other trouble.
 *
 *     cc -std=c99 pipe.c $(pkg-config --cflags --libs bwz) -o pipe
 */
#include <bwz.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { BUFFER_SIZE = 1 << 17 };

static int fail_on_file(const char *name) {
    fprintf(stderr, "pipe: %s: %s\n", name, strerror(errno));
    return 1;
}

static int fail_in_bwz(int status) {
    fprintf(stderr, "pipe: %s\n", bwz_last_error());
    switch (status) {
    case BWZ_ERROR_NOT_COMPRESSED:
    case BWZ_ERROR_CORRUPT:
    case BWZ_ERROR_TRUNCATED:
    case BWZ_ERROR_TRAILING_DATA:
    case BWZ_ERROR_UNSUPPORTED:
        return 2;
    default:
        return 1;
    }
}

/* Passes standard input through whichever of the two is not null. */
static int filter(bwz_encoder *encoder, bwz_decoder *decoder) {
    static char from[BUFFER_SIZE], to[BUFFER_SIZE];
    int status = BWZ_OK;

    while (status == BWZ_OK) {
        bwz_input input = {from, fread(from, 1, sizeof from, stdin), 0};
        int action = feof(stdin) ? BWZ_FINISH : BWZ_RUN;
        if (ferror(stdin))
            return fail_on_file("standard input");
        do {
            bwz_output output = {to, sizeof to, 0};
            status = encoder ? bwz_encode(encoder, &input, &output, action)
                             : bwz_decode(decoder, &input, &output, action);
            /* What comes before an error is good, so it is written too. */
            if (fwrite(to, 1, output.pos, stdout) != output.pos)
                return fail_on_file("standard output");
        } while (status == BWZ_MORE);
    }
    if (fflush(stdout) != 0)
        return fail_on_file("standard output");
    return status == BWZ_END ? 0 : fail_in_bwz(status);
}

int main(int argc, char **argv) {
    bwz_encoder *encoder = NULL;
    bwz_decoder *decoder = NULL;
    int status, code;

    if (argc > 2 || (argc == 2 && strcmp(argv[1], "-d") != 0)) {
        fputs("usage: pipe [-d] <input >output\n", stderr);
        return 1;
    }
    status = argc == 2 ? bwz_decoder_new(&decoder, NULL) : bwz_encoder_new(&encoder, NULL);
    code = status == BWZ_OK ? filter(encoder, decoder) : fail_in_bwz(status);
    bwz_encoder_free(encoder);
    bwz_decoder_free(decoder);
    return code;
}
