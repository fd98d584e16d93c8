/* Interval passing for Octave and MATLAB:
 *
 *     [lower, upper, status, iterations] = ipa_recover(A, y, name, value, ...)
 *
 * A is a real matrix, sparse or full. y has a column for each signal, and so have the results.
 * A status is 0 (recovered), 1 (partial), 2 (iteration limit) or 3 (inconsistent). The names are
 *
 *     schedule        'sequential', 'flooding' or 'informed'
 *     order           the rows that take turns, counted from 1
 *     lower, upper    a number, or one for each column
 *     atol, rtol      a number, or one for each row
 *     high            shaped like y; each sum then lies from y to high
 *     max_iterations, integer, outliers, threads
 *
 * The library's own errors count rows and columns from 0.
 *
 * An error leaves this function at once, and frees what mxCalloc gave. So all that can fail on this
 * side comes before the decoder is made.
 */
#include <string.h>

#include "ipa.h"
#include "mex.h"

#define REFUSE(...) mexErrMsgIdAndTxt("ipa:input", __VA_ARGS__)

static const double *doubles(const mxArray *array, const char *name) {
    if (!mxIsDouble(array) || mxIsComplex(array) || mxIsSparse(array) ||
        mxGetNumberOfDimensions(array) > 2)
        REFUSE("%s must be a full matrix of real doubles", name);
    return mxGetPr(array);
}

static int64_t checked_whole(double number, double least, double most, const char *name) {
    if (!(number >= least && number <= most) || number != (double)(int64_t)number)
        REFUSE("%s has %g; expected a whole number from %.0f to %.0f", name, number, least, most);
    return (int64_t)number;
}

static int64_t whole(const mxArray *value, double least, double most, const char *name) {
    if (mxGetNumberOfElements(value) != 1 || mxIsComplex(value) ||
        !(mxIsNumeric(value) || mxIsLogical(value)))
        REFUSE("%s must be one real number", name);
    return checked_whole(mxGetScalar(value), least, most, name);
}

static void one_or_each(const mxArray *value, size_t count, const char *name, double *one,
                        const double **each) {
    const double *numbers = doubles(value, name);
    const size_t given = mxGetNumberOfElements(value);
    if (given != 1 && (given != count || (mxGetM(value) > 1 && mxGetN(value) > 1)))
        REFUSE("%s must be a number, or a vector of %lld", name, (long long)count);
    *each = given == 1 ? NULL : numbers;
    if (given == 1) *one = numbers[0];
}

static int32_t schedule(const mxArray *value) {
    const char *name = mxIsChar(value) ? mxArrayToString(value) : "";
    if (!strcmp(name, "flooding")) return IPA_FLOODING;
    if (!strcmp(name, "informed")) return IPA_INFORMED;
    if (strcmp(name, "sequential"))
        REFUSE("schedule must be 'sequential', 'flooding' or 'informed'");
    return IPA_SEQUENTIAL;
}

static void read_order(const mxArray *value, size_t rows, ipa_options *options) {
    const double *given = doubles(value, "order");
    const size_t turns = mxGetNumberOfElements(value);
    int32_t *order = mxCalloc(turns + 1, sizeof *order);
    for (size_t turn = 0; turn < turns; turn++)
        order[turn] = (int32_t)(checked_whole(given[turn], 1, (double)rows, "order") - 1);
    options->order = order;
    options->order_length = (int64_t)turns;
}

static void read_option(const mxArray *key, const mxArray *value, const mxArray *y, size_t columns,
                        ipa_options *options, ipa_sums *sums) {
    const size_t rows = mxGetM(y);
    if (!mxIsChar(key)) REFUSE("an option's name must be text");
    const char *name = mxArrayToString(key);
    if (!strcmp(name, "schedule")) options->schedule = schedule(value);
    else if (!strcmp(name, "order")) read_order(value, rows, options);
    else if (!strcmp(name, "max_iterations")) options->max_iterations = whole(value, 0, 1e18, name);
    else if (!strcmp(name, "integer")) options->integer = (int32_t)whole(value, 0, 1, name);
    else if (!strcmp(name, "outliers")) options->outliers = whole(value, 0, INT32_MAX, name);
    else if (!strcmp(name, "threads")) options->threads = (int32_t)whole(value, 1, INT32_MAX, name);
    else if (!strcmp(name, "lower"))
        one_or_each(value, columns, name, &options->lower, &options->lower_each);
    else if (!strcmp(name, "upper"))
        one_or_each(value, columns, name, &options->upper, &options->upper_each);
    else if (!strcmp(name, "atol")) one_or_each(value, rows, name, &sums->atol, &sums->atol_each);
    else if (!strcmp(name, "rtol")) one_or_each(value, rows, name, &sums->rtol, &sums->rtol_each);
    else if (strcmp(name, "high")) REFUSE("there is no option '%.60s'", name);
    else if (mxGetM(value) != rows || mxGetN(value) != mxGetN(y))
        REFUSE("high must have the shape of y");
    else sums->high = doubles(value, name);
}

static mxArray *called(const char *function, const mxArray *argument) {
    mxArray *result, *copy = mxDuplicateArray(argument);
    mexCallMATLAB(1, &result, 1, &copy, function);
    mxDestroyArray(copy);
    return result;
}

/* A sparse matrix is stored by columns, so its transpose has the rows that the library wants. */
static mxArray *transposed(const mxArray *A) {
    if (!(mxIsDouble(A) || mxIsLogical(A)) || mxIsComplex(A) || mxGetNumberOfDimensions(A) > 2)
        REFUSE("A must be a matrix of real doubles, or a logical one");
    if (mxGetM(A) > INT32_MAX || mxGetN(A) > INT32_MAX)
        REFUSE("A may have at most %d rows and columns", INT32_MAX);
    return called("transpose", called("sparse", A));
}

void mexFunction(int outputs, mxArray *output[], int inputs, const mxArray *input[]) {
    if (inputs < 2 || inputs % 2 || outputs > 4)
        REFUSE("call [lower, upper, status, iterations] = ipa_recover(A, y, name, value, ...)");
    const mxArray *by_rows = transposed(input[0]), *y = input[1];
    const size_t rows = mxGetN(by_rows), columns = mxGetM(by_rows), signals = mxGetN(y);
    ipa_options options = ipa_default_options();
    ipa_sums sums = {.y = doubles(y, "y")};
    if (mxGetM(y) != rows)
        REFUSE("A has %lld rows, but y has %lld; give a column for each signal", (long long)rows,
               (long long)mxGetM(y));
    for (int i = 2; i < inputs; i += 2)
        read_option(input[i], input[i + 1], y, columns, &options, &sums);

    const mwIndex *starts = mxGetJc(by_rows), *indices = mxGetIr(by_rows);
    int64_t *row_start = mxCalloc(rows + 1, sizeof *row_start);
    int32_t *column = mxCalloc(starts[rows] + 1, sizeof *column);
    for (size_t c = 0; c <= rows; c++) row_start[c] = (int64_t)starts[c];
    for (int64_t edge = 0; edge < row_start[rows]; edge++) column[edge] = (int32_t)indices[edge];
    const double *weight = mxIsLogical(by_rows) ? NULL : mxGetPr(by_rows);

    mxArray *made[] = {mxCreateDoubleMatrix(columns, signals, mxREAL),
                       mxCreateDoubleMatrix(columns, signals, mxREAL),
                       mxCreateNumericMatrix(1, signals, mxINT32_CLASS, mxREAL),
                       mxCreateNumericMatrix(1, signals, mxINT64_CLASS, mxREAL)};
    const ipa_results results = {.lower = mxGetPr(made[0]),
                                 .upper = mxGetPr(made[1]),
                                 .status = mxGetData(made[2]),
                                 .iterations = mxGetData(made[3])};
    char error[256];
    ipa_decoder *decoder = ipa_new(rows, columns, row_start, column, weight, &options, error);
    const int failed = !decoder || ipa_decode_all(decoder, signals, &sums, &results, error);
    ipa_free(decoder);
    if (failed) mexErrMsgIdAndTxt("ipa:library", "%s", error);
    /* As doubles, since arithmetic on an integer class rounds. */
    for (int i = 0; i < outputs || i == 0; i++)
        output[i] = i < 2 ? made[i] : called("double", made[i]);
}
