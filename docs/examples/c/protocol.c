/* The C library on ipa-verify's text protocol, so that your own build of it can be checked:
 *
 *     ipa-verify --command ./protocol
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "ipa.h"

static void require(int holds, const char *complaint) {
    if (holds) return;
    fprintf(stderr, "protocol: %s\n", complaint);
    exit(1);
}

static void *zeros(int64_t count, size_t size) {
    void *memory = count < 0 ? NULL : calloc((size_t)count + 1, size);
    require(memory != NULL, "a count is negative, or too large for the memory");
    return memory;
}

static int64_t next_whole(void) {
    int64_t number;
    require(scanf("%" SCNd64, &number) == 1, "expected a whole number");
    return number;
}

static int32_t next_index(int64_t count) {
    const int64_t index = next_whole();
    require(index >= 0 && index < count, "an index lies outside the matrix");
    return (int32_t)index;
}

static double next_real(void) {
    double number;
    require(scanf("%lf", &number) == 1, "expected a number");
    return number;
}

static void answer(int64_t rows) {
    const int64_t columns = next_whole(), edges = next_whole(), turns = next_whole();
    ipa_options options = ipa_default_options();
    options.max_iterations = next_whole();
    double *y = zeros(rows, sizeof *y), *weight = zeros(edges, sizeof *weight);
    double *lower = zeros(columns, sizeof *lower), *upper = zeros(columns, sizeof *upper);
    int64_t *row_start = zeros(rows + 1, sizeof *row_start);
    int32_t *column = zeros(edges, sizeof *column), *order = zeros(turns, sizeof *order);
    for (int64_t edge = 0; edge < edges; edge++) {
        row_start[next_index(rows) + 1]++;
        column[edge] = next_index(columns);
        weight[edge] = next_real();
    }
    for (int64_t c = 0; c < rows; c++) {
        row_start[c + 1] += row_start[c];
        y[c] = next_real();
    }
    for (int64_t turn = 0; turn < turns; turn++) order[turn] = next_index(rows);
    options.schedule = turns ? IPA_SEQUENTIAL : IPA_FLOODING;
    options.order = turns ? order : NULL;
    options.order_length = turns;

    char error[256];
    int32_t status;
    ipa_decoder *decoder = ipa_new(rows, columns, row_start, column, weight, &options, error);
    require(decoder && !ipa_decode(decoder, 1, y, 0, 0, lower, upper, &status, error), error);
    for (int64_t v = 0; v < columns; v++) printf("%.17g ", lower[v]);
    for (int64_t v = 0; v < columns; v++) printf("%.17g ", upper[v]);
    printf("\n");
    fflush(stdout); /* the harness waits for this line */
    ipa_free(decoder);
    free(y), free(weight), free(lower), free(upper), free(row_start), free(column), free(order);
}

int main(void) {
    int64_t rows;
    while (scanf("%" SCNd64, &rows) == 1) answer(rows);
    require(feof(stdin), "expected the number of rows");
    return 0;
}
