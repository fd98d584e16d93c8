/* Interval passing: bounds on a sparse non-negative x, from its sums y = Ax.
 *
 * Make a decoder once for a matrix, decode any number of signals, and free it. Every x that fits
 * lies within the bounds, rounding included. They equal those of the Python package to the last
 * bit.
 *
 * A function that can fail returns NULL or a non-zero ipa_failure, and writes the cause to `error`,
 * which may be NULL. No exception leaves the library, and it keeps no global state. Several threads
 * may use one decoder at once.
 */
#ifndef IPA_H
#define IPA_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ipa_decoder ipa_decoder;

/* How the decoding of a signal ended. */
enum ipa_status {
    IPA_RECOVERED = 0,       /* every entry is resolved, and the result was checked against y */
    IPA_PARTIAL = 1,         /* the bounds hold, and stopped moving with some entries open */
    IPA_ITERATION_LIMIT = 2, /* the bounds hold, and were still moving */
    IPA_INCONSISTENT = 3     /* no x fits; the bounds returned are the priors */
};

enum ipa_schedule { IPA_SEQUENTIAL = 0, IPA_FLOODING = 1, IPA_INFORMED = 2 };

enum ipa_failure {
    IPA_BAD_INPUT = 1,   /* no result was written */
    IPA_NO_MEMORY = 2,   /* some results may have been written; the decoder can still be used */
    IPA_SYSTEM_ERROR = 3 /* likewise */
};

/* Start from ipa_default_options(), and change what you need. The arrays are copied. */
typedef struct ipa_options {
    size_t size;              /* set by ipa_default_options; leave it */
    int32_t schedule;         /* an ipa_schedule; the default is IPA_SEQUENTIAL */
    const int32_t* order;     /* the rows that take turns, each at most once; NULL for all */
    int64_t order_length;     /* how many `order` has */
    int64_t max_iterations;   /* the default is 1000; 0 returns the first messages */
    double lower, upper;      /* what x is known to lie within; the defaults are 0 and INFINITY */
    const double* lower_each; /* in place of `lower`, one for each column; or NULL */
    const double* upper_each; /* likewise */
    int32_t integer;          /* non-zero if x holds whole numbers */
    int64_t outliers;         /* how many sums may be wrong by any amount; the default is 0 */
    int32_t threads;          /* the most that one call may use; the default is 1 */
} ipa_options;

ipa_options ipa_default_options(void);

/* A decoder for a matrix in CSR form, which is copied. Row c has the entries from row_start[c] up
 * to row_start[c + 1], in any order, and no column twice. `weight` is NULL for a 0/1 matrix, and
 * `options` is NULL for the defaults. */
ipa_decoder* ipa_new(int64_t rows, int64_t columns, const int64_t* row_start, const int32_t* column,
                     const double* weight, const ipa_options* options, char error[256]);

/* Decodes signals whose sums each lie within y +- (atol + rtol * |y|). `y` has `rows` numbers for
 * each signal, one signal after another. `lower` and `upper` get `columns` numbers for each, and
 * `status` gets one ipa_status. No result may overlap another array. */
int ipa_decode(const ipa_decoder* decoder, int64_t signals, const double* y, double atol,
               double rtol, double* lower, double* upper, int32_t* status, char error[256]);

/* Likewise, for sums that each lie from `low` to `high`, which may be INFINITY. */
int ipa_decode_between(const ipa_decoder* decoder, int64_t signals, const double* low,
                       const double* high, double* lower, double* upper, int32_t* status,
                       char error[256]);

/* What ipa_decode_all is given. Fields that you do not need are 0. */
typedef struct ipa_sums {
    const double* y;
    const double* high;      /* if given, each sum lies from y to this, and has no tolerance */
    double atol, rtol;       /* for all sums */
    const double* atol_each; /* in place of atol, one for each row; INFINITY marks a missing sum */
    const double* rtol_each; /* likewise, in place of rtol */
    int32_t are_exact;       /* non-zero if the sums are whole numbers, added up with no rounding */
} ipa_sums;

/* Where ipa_decode_all writes. The last three may be NULL. */
typedef struct ipa_results {
    double *lower, *upper;
    int32_t* status;
    int64_t* iterations; /* one for each signal */
    uint8_t* resolved;   /* one for each column of each signal: 1 if only rounding is left open */
    uint8_t* conflicts;  /* one for each row of each signal: 1 if the bounds contradict its sum */
} ipa_results;

/* The general form of the two functions above. */
int ipa_decode_all(const ipa_decoder* decoder, int64_t signals, const ipa_sums* sums,
                   const ipa_results* results, char error[256]);

/* `decoder` may be NULL. No other thread may be using it. */
void ipa_free(ipa_decoder* decoder);

#ifdef __cplusplus
}
#endif

#endif
