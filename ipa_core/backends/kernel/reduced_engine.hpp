// A sum of exactly 0 closes its entries at once, and in a sparse signal that is most of them.
// This engine decodes the small problem that is left. Terms of 0 change no bit of any sum.
#pragma once

#include "single_engine.hpp"

namespace ipa::IPA_TARGET {

template <class Rule>
class ReducedEngine final : public Engine {
    // Rows are padded with closed entries, since rows of one length keep branches predictable.
    // The padding takes turns among spare variables, or each row would wait for the one before.
    static constexpr Index shortest_row = 4;
    static constexpr std::int32_t closed = -1;

public:
    explicit ReducedEngine(Worker& worker)
        : worker_(worker),
          full_(worker.job.plan),
          part_(full_),
          engine_(worker),
          sums_(most_checks()),
          number_(full_.variables),
          variable_of_(most_variables() + 1),
          check_of_(most_checks()),
          order_(most_checks()),
          column_(most_edges()),
          row_start_(most_checks() + 1),
          weight_(full_.weight ? most_edges() : 0),
          prior_upper_(full_.prior_upper.stride ? most_variables() : 0),
          lower_(most_variables()),
          upper_(most_variables()),
          resolved_(most_variables()) {
        static constexpr double zero = 0;
        part_.row_start = row_start_.get(), part_.column = column_.get();
        part_.weight = weight_.get(), part_.order = order_.get(), part_.columns = &columns_;
        part_.prior_lower = {&zero, 0, 0}, part_.original = variable_of_.get();
        if (full_.prior_upper.stride) part_.prior_upper = {prior_upper_.get(), 0, 1};
        if (!full_.variables) part_.prior_upper = {&zero, 0, 0};
    }

    void submit(Index signal, const Sums* sums) override {
        worker_.pause_after(full_.size());
        choose(*sums);
        copy_rows(*sums);
        columns_.forget();
        std::vector<Conflict>& conflicts = worker_.conflicts;
        const Index earlier = conflicts.size();
        const Outcome outcome = worker_.job.outcomes[signal] =
            engine_.decode(part_, signal, &sums_);
        for (Index i = earlier; i < Index(conflicts.size()); ++i)
            conflicts[i].check = check_of_[conflicts[i].check];
        std::sort(conflicts.begin() + earlier, conflicts.end(),
                  [](Conflict a, Conflict b) { return a.check < b.check; });
        write(outcome, worker_.job.entries_of(signal));
    }

private:
    Index most_checks() const { return full_.checks + 1; }
    Index most_variables() const { return full_.variables + spare_variables; }
    Index most_edges() const {
        return full_.row_start[full_.checks] + shortest_row * most_checks() + spare_variables;
    }

    // Lists the checks and the variables that stay, and numbers the latter.
    void choose(const Sums& sums) {
        const double* const high = sums.high.get();
        std::int32_t *kept = check_of_.get(), *zero = order_.get(), *const number = number_.get();
        const auto sort = [&](Checks checks) IPA_INLINE {
            for (Index turn = 0; turn < checks.count; ++turn) {
                const std::int32_t check = checks.first[turn];
                const bool is_zero = high[check] == 0;
                *kept = *zero = check, kept += !is_zero, zero += is_zero;
            }
            return kept - check_of_.get();
        };
        part_.scheduled = sort(full_.scheduled_checks());
        part_.checks = sort(full_.unscheduled_checks());

        std::fill_n(number, full_.variables, 0);
        for_rows(full_, {order_.get(), zero - order_.get()}, [&](auto, auto row) IPA_INLINE {
            for_edges(row, [&](Index i) IPA_INLINE { number[row.column[i]] = closed; });
        });
        std::int32_t count = spare_variables, *const variable_of = variable_of_.get();
        for (std::int32_t v = 0, end = full_.variables; v < end; ++v)
            variable_of[count] = v, count += 1 + number[v];
        for (std::int32_t i = spare_variables; i < count; ++i) number[variable_of[i]] = i;
        part_.variables = count;
        for (Index i = 0; full_.prior_upper.stride && i < count; ++i)
            prior_upper_[i] = i < spare_variables ? 0 : full_.prior_upper[variable_of[i]];
    }

    void copy_rows(const Sums& sums) {
        const std::int32_t* const number = number_.get();
        const double* const full_weight = full_.weight;
        std::int32_t* const column = column_.get();
        double* const weight = weight_.get();
        Index edges = 0, rows = 0;
        const auto pad = [&](Index count, Index first_spare) IPA_INLINE {
            for (Index i = 0; i < count; ++i) column[edges + i] = first_spare + i;
            if (Rule::may_have_weights && weight) std::fill_n(weight + edges, count, 1.0);
        };
        for_rows(full_, {check_of_.get(), part_.checks}, [&](auto, auto row) IPA_INLINE {
            const Index first = row_start_[rows] = edges;
            for_edges(row, [&](Index i) IPA_INLINE {
                const std::int32_t v = column[edges] = number[row.column[i]];
                if (Rule::may_have_weights && weight)
                    weight[edges] = full_weight[row.first_edge + i];
                edges += v != closed;
            });
            pad(shortest_row, shortest_row * rows++ & (spare_variables - 1));
            edges = std::max(edges, first + shortest_row);
        });
        for (Index i = 0; i < rows; ++i) {
            const std::int32_t check = check_of_[i];
            sums_.low[i] = sums.low[check], sums_.high[i] = sums.high[check];
        }
        sums_.precision = sums.precision, sums_.whole_slack = sums.whole_slack;

        // One more sum of 0 closes the spare variables.
        pad(spare_variables, 0);
        row_start_[rows] = edges, row_start_[rows + 1] = edges + spare_variables;
        sums_.low[rows] = sums_.high[rows] = 0;
        part_.checks = rows + 1;
        for (Index i = 0; i <= rows; ++i) order_[i] = i;
    }

    void write(const Outcome& outcome, Entries entries) const {
        const Index variables = full_.variables;
        if (outcome.code == inconsistent) {
            for (Index first = 0; first < variables; first += tile_size)
                Network<Rule>::write_priors(full_, Tile(entries, first, variables));
            return;
        }
        engine_.write(outcome, {lower_.get(), upper_.get(), resolved_.get()});
        std::fill_n(entries.lower, variables, 0.0), std::fill_n(entries.upper, variables, 0.0);
        std::fill_n(entries.resolved, variables, true);
        for (Index i = spare_variables, end = part_.variables; i < end; ++i) {
            const Index v = variable_of_[i];
            entries.lower[v] = lower_[i], entries.upper[v] = upper_[i];
            entries.resolved[v] = resolved_[i];
        }
    }

    Worker& worker_;
    const Plan& full_;
    Plan part_;
    SingleEngine<Rule> engine_;
    Sums sums_;
    Columns columns_;
    Storage<std::int32_t> number_, variable_of_, check_of_, order_, column_;
    Storage<Index> row_start_;
    Storage<double> weight_, prior_upper_, lower_, upper_;
    Storage<bool> resolved_;
};

}  // namespace ipa::IPA_TARGET
