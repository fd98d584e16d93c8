/* Finds four counts from three sums. */
#include <stdio.h>

#include "ipa.h"

int main(void) {
    /* The rows are x0 + x1, x1 + x2 and x2 + x3. */
    const int64_t row_start[] = {0, 2, 4, 6};
    const int32_t column[] = {0, 1, 1, 2, 2, 3};
    const double y[] = {7, 7, 0};
    double lower[4], upper[4];
    int32_t status;
    char error[256];

    ipa_options options = ipa_default_options();
    options.integer = 1;
    ipa_decoder *decoder = ipa_new(3, 4, row_start, column, NULL, &options, error);
    const int failed = !decoder || ipa_decode(decoder, 1, y, 0, 0, lower, upper, &status, error);
    ipa_free(decoder);
    if (failed) {
        fprintf(stderr, "%s\n", error);
        return 1;
    }
    puts(status == IPA_RECOVERED ? "recovered" : "not recovered");
    for (int v = 0; v < 4; v++) printf("%g <= x%d <= %g\n", lower[v], v, upper[v]);
    return 0;
}
