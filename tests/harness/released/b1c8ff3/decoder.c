/* Interval passing in C, for ipa-verify's text protocol. Every step rounds outward, so it needs to
 * declare no capabilities:
 *
 *     cc -O2 decoder.c -o decoder -lm
 *     ipa-verify --command ./decoder
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { double lower, upper; } Interval;
typedef struct { int column; double weight; } Edge;
typedef struct {
    int rows, columns, turns, iterations;
    int *start; /* row c has the edges from start[c] up to start[c + 1] */
    Edge *edges;
    double *y;
    int *order;
} Problem;

/* A rounded result lies less than one step from the true one. */
static double up(double value) { return nextafter(value, INFINITY); }
static double down(double value) { return fmax(nextafter(value, -INFINITY), 0); }

/* Check c hears the bounds in `from`, and tightens those in `to`. They may be the same. */
static void take_turn(const Problem *p, int c, const Interval *from, Interval *to, Interval *terms) {
    const Edge *row = p->edges + p->start[c];
    const int degree = p->start[c + 1] - p->start[c];
    for (int i = 0; i < degree; i++) {
        terms[i].lower = down(row[i].weight * from[row[i].column].lower);
        terms[i].upper = up(row[i].weight * from[row[i].column].upper);
    }
    for (int i = 0; i < degree; i++) {
        Interval others = {0, 0}, *own = &to[row[i].column];
        for (int j = 0; j < degree; j++) {
            if (j == i) continue;
            others.lower = down(others.lower + terms[j].lower);
            others.upper = up(others.upper + terms[j].upper);
        }
        own->lower = fmax(own->lower, down(down(p->y[c] - others.upper) / row[i].weight));
        own->upper = fmin(own->upper, up(up(p->y[c] - others.lower) / row[i].weight));
    }
}

static void require(int holds, const char *complaint) {
    if (holds) return;
    fprintf(stderr, "decoder: %s\n", complaint);
    exit(1);
}

static void *zeros(int count, size_t size) {
    void *memory = calloc((size_t)count + 1, size);
    require(memory != NULL, "out of memory");
    return memory;
}

static void decode(const Problem *p, Interval *bounds) {
    Interval *before = zeros(p->columns, sizeof *before), *terms = zeros(p->columns, sizeof *terms);
    for (int v = 0; v < p->columns; v++) bounds[v] = (Interval){0, INFINITY};
    for (int c = 0; c < p->rows; c++)
        for (int e = p->start[c]; e < p->start[c + 1]; e++) {
            Interval *own = &bounds[p->edges[e].column];
            own->upper = fmin(own->upper, up(p->y[c] / p->edges[e].weight));
        }
    for (int iteration = 0; iteration < p->iterations; iteration++) {
        if (p->turns) {
            for (int t = 0; t < p->turns; t++) take_turn(p, p->order[t], bounds, bounds, terms);
        } else {
            memcpy(before, bounds, (size_t)p->columns * sizeof *before);
            for (int c = 0; c < p->rows; c++) take_turn(p, c, before, bounds, terms);
        }
    }
    free(before), free(terms);
}

/* Returns 0 at the end of the input. */
static int read_problem(Problem *p) {
    int edges, row;
    int count = scanf("%d %d %d %d %d", &p->rows, &p->columns, &edges, &p->turns, &p->iterations);
    if (count == EOF) return 0;
    require(count == 5, "expected the five numbers that start a problem");
    p->start = zeros(p->rows + 1, sizeof(int)), p->edges = zeros(edges, sizeof(Edge));
    p->y = zeros(p->rows, sizeof(double)), p->order = zeros(p->turns, sizeof(int));
    for (Edge *edge = p->edges; edge < p->edges + edges; edge++) {
        require(scanf("%d %d %lf", &row, &edge->column, &edge->weight) == 3, "expected an edge");
        require(row >= 0 && row < p->rows && edge->column >= 0 && edge->column < p->columns,
                "an edge lies outside the matrix");
        p->start[row + 1]++;
    }
    for (int c = 0; c < p->rows; c++) {
        require(scanf("%lf", &p->y[c]) == 1, "expected a measurement");
        p->start[c + 1] += p->start[c];
    }
    for (int *check = p->order; check < p->order + p->turns; check++)
        require(scanf("%d", check) == 1 && *check >= 0 && *check < p->rows, "expected a check");
    return 1;
}

int main(void) {
    Problem p;
    while (read_problem(&p)) {
        Interval *bounds = zeros(p.columns, sizeof *bounds);
        decode(&p, bounds);
        for (int v = 0; v < p.columns; v++) printf("%.17g ", bounds[v].lower);
        for (int v = 0; v < p.columns; v++) printf("%.17g ", bounds[v].upper);
        printf("\n");
        fflush(stdout); /* the harness waits for this line */
        free(bounds), free(p.start), free(p.edges), free(p.y), free(p.order);
    }
    return 0;
}
