/* Preloaded by `.ci/extended last_digits`, so that tests meet the mathematics of another processor:
   each of these functions rounds to the other float beside its true value. */
#include <math.h>

static double other_neighbour(long double truth) {
    double nearest = (double)truth;
    if (!isnormal(nearest) || nearest == truth) return nearest;
    return nextafter(nearest, nearest < truth ? INFINITY : -INFINITY);
}

#define OTHER(name) \
    double name(double x) { return other_neighbour(name##l(x)); }

OTHER(exp) OTHER(exp2) OTHER(expm1) OTHER(log) OTHER(log2) OTHER(log10) OTHER(log1p)
OTHER(sin) OTHER(cos) OTHER(tanh) OTHER(cbrt)

double pow(double x, double y) { return other_neighbour(powl(x, y)); }
