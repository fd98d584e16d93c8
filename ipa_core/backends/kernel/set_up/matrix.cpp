#include "matrix.hpp"

#include "invalid.hpp"

namespace ipa {
namespace {

void require_sides(const GivenRows& given) {
    for (const auto& [side, name] : {std::pair{given.checks, "rows"}, {given.variables, "columns"}})
        if (side < 0 || side > INT32_MAX)
            refuse("%s is %lld; expected a number from 0 to %d", name, printed(side), INT32_MAX);
}

// Returns the longest row's length.
Index checked_row_starts(const Index* row_start, Index checks, Index room) {
    if (row_start[0]) refuse("row_start[0] is %lld; expected 0", printed(row_start[0]));
    Index longest = 0;
    for (Index c = 0; c < checks; ++c) {
        if (row_start[c + 1] < row_start[c] || row_start[c + 1] > room)
            refuse("row_start[%lld] is %lld; expected a number from %lld to %lld", printed(c + 1),
                   printed(row_start[c + 1]), printed(row_start[c]), printed(room));
        longest = std::max(longest, row_start[c + 1] - row_start[c]);
    }
    return longest;
}

// Refuses a column outside the matrix, and returns whether those of each row ascend.
bool check_columns(const Matrix& matrix, Integers given) {
    const std::int32_t* const column = matrix.column;
    const Index edges = matrix.row_start[matrix.checks];
    const std::int32_t last = matrix.variables - 1;
    // Without a branch, so that it runs a vector at a time.
    std::int32_t outside = edges && (column[0] < 0 || column[0] > last);
    Index falls = 0;
    for (Index first = 1; first < edges; first += INT32_MAX) {
        std::int32_t some = 0;
        for (Index edge = first, end = std::min(first + INT32_MAX, edges); edge < end; ++edge) {
            outside |= (column[edge] < 0) | (column[edge] > last);
            some += column[edge] <= column[edge - 1];
        }
        falls += some;
    }
    for (Index edge = 0; outside && edge < edges; ++edge)
        if (column[edge] < 0 || column[edge] > last)
            refuse("column[%lld] is %lld; expected a number from 0 to %d", printed(edge),
                   printed(given[edge]), last);
    for (Index c = 1; c < matrix.checks; ++c)
        if (const Index edge = matrix.row_start[c]; edge && edge < matrix.row_start[c + 1])
            falls -= column[edge] <= column[edge - 1];
    return !falls;
}

bool are_all_ones(const double* weight, Index edges) {
    constexpr Index block = 1024;
    constexpr std::uint64_t bits_of_one = std::uint64_t{1023} << 52;
    for (Index first = 0; first < edges; first += block) {
        std::uint64_t differences = 0;
        for (Index edge = first, end = std::min(first + block, edges); edge < end; ++edge) {
            std::uint64_t bits;
            std::memcpy(&bits, weight + edge, sizeof bits);
            differences |= bits ^ bits_of_one;
        }
        if (differences) return false;
    }
    return true;
}

void survey_weights(Matrix& matrix) {
    const Index edges = matrix.weight ? matrix.row_start[matrix.checks] : 0;
    double least = edges ? infinity : 1, most = edges ? 0 : 1;
    bool whole = true;
    for (Index edge = 0; edge < edges; ++edge) {
        const double weight = matrix.weight[edge];
        if (!(weight >= 0 && weight < infinity))
            refuse("weight[%lld] is %g; expected a finite number of 0 or more", printed(edge),
                   weight);
        least = std::min(least, weight), most = std::max(most, weight);
        whole = whole && weight < 0x1p53 && weight == double(Index(weight));
    }
    matrix.min_weight = least, matrix.max_weight = most, matrix.has_whole_weights = whole;
    if (least == 1 && most == 1) matrix.weight = nullptr;
}

// Only a small matrix gains by knowing that it has none.
bool may_have_empty_column(const Matrix& matrix) {
    if (!matrix.is_small()) return true;
    std::vector<char> has_edge(matrix.variables + 1);
    char* const marks = has_edge.data();
    const std::int32_t* const column = matrix.column;
    for (Index edge = 0, end = matrix.row_start[matrix.checks]; edge < end; ++edge)
        marks[column[edge]] = true;
    return std::memchr(marks, 0, matrix.variables);
}

// Sorts each row, and closes the gaps that weights of 0 leave.
void tidy(Index checks, Index* row_start, std::int32_t* column, double* weight) {
    std::vector<std::pair<std::int32_t, double>> row;
    for (Index c = 0, edge = 0, kept = 0; c < checks; row_start[++c] = kept) {
        row.clear();
        for (; edge < row_start[c + 1]; ++edge)
            row.emplace_back(column[edge], weight ? weight[edge] : 1);
        std::sort(row.begin(), row.end());
        for (std::size_t i = 0; i < row.size(); ++i) {
            if (i && row[i].first == row[i - 1].first)
                refuse("row %lld has column %d twice; give the sum of its weights once", printed(c),
                       row[i].first);
            if (weight) weight[kept] = row[i].second;
            column[kept] = row[i].first, kept += row[i].second != 0;
        }
    }
}

template <class To>
To* copied(Integers from, Index count, const Allocator& allocate) {
    To* const to = static_cast<To*>(allocate(count * sizeof(To)));
    if (!from.are_wide)
        return std::copy_n(static_cast<const std::int32_t*>(from.first), count, to), to;
    const Index* const wide = static_cast<const Index*>(from.first);
    for (Index i = 0; i < count; ++i) to[i] = To(wide[i]) == wide[i] ? wide[i] : -1;
    return to;
}

}  // namespace

// The copy is what is checked, since the caller could still change the original.
Matrix copied_matrix(const GivenRows& given, const Allocator& allocate) {
    require_sides(given);
    Matrix matrix{given.checks, given.variables};
    Index* const row_start = copied<Index>(given.row_start, given.checks + 1, allocate);
    matrix.row_start = row_start;
    matrix.max_degree = checked_row_starts(row_start, given.checks, given.room);
    const Index edges = row_start[given.checks];
    if (edges && !given.column.first) refuse("column is NULL");
    std::int32_t* const column = copied<std::int32_t>(given.column, edges, allocate);
    matrix.column = column;
    const bool ascends = check_columns(matrix, given.column);
    double* weight = nullptr;
    if (given.weight && !are_all_ones(given.weight, edges)) {
        matrix.weight = weight = static_cast<double*>(allocate(edges * sizeof(double)));
        std::copy_n(given.weight, edges, weight);
    }
    survey_weights(matrix);
    if (!ascends || matrix.min_weight == 0) {
        tidy(given.checks, row_start, column, weight);
        matrix.max_degree = checked_row_starts(row_start, given.checks, edges);
        survey_weights(matrix);
    }
    matrix.may_have_empty_column = may_have_empty_column(matrix);
    return matrix;
}

Matrix borrowed_matrix(const GivenRows& given) {
    require_sides(given);
    if (!given.row_start.are_wide || given.column.are_wide) refuse("the indices have other types");
    Matrix matrix{given.checks, given.variables, static_cast<const Index*>(given.row_start.first),
                  static_cast<const std::int32_t*>(given.column.first), given.weight};
    matrix.max_degree = checked_row_starts(matrix.row_start, given.checks, given.room);
    survey_weights(matrix);
    if (!check_columns(matrix, given.column) || matrix.min_weight == 0)
        refuse("the rows are not sorted, or have a weight of 0");
    matrix.may_have_empty_column = may_have_empty_column(matrix);
    return matrix;
}

}  // namespace ipa
