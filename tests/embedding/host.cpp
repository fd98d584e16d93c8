// A program that gives the C library a hard time. It is linked with --wrap for
// each way to allocate, and its argument names the trial.
#include <atomic>
#include <cfenv>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>
#include <string>
#include <thread>
#include <vector>

#include "ipa.h"

#define REQUIRE(holds)                                                         \
  ((holds) ? void()                                                            \
           : (std::printf("line %d: %s\n", __LINE__, #holds), std::exit(1)))

namespace {

std::atomic<long> allocations_left{-1}; // the one that finds 0 here fails
bool fails() {
  return allocations_left.fetch_sub(1, std::memory_order_relaxed) == 0;
}

constexpr int rows = 30, columns = 60, signals = 24, kinds = 6;

struct Answer {
  double lower[signals * columns], upper[signals * columns];
  int32_t status[signals];
  int64_t iterations[signals];
  uint8_t resolved[signals * columns], conflicts[signals * rows];

  bool operator==(const Answer &other) const {
    return !std::memcmp(this, &other, sizeof other);
  }
};

// Each kind reaches other engines. Its signals hold counts, real numbers and
// subnormal ones.
struct Problem {
  explicit Problem(int kind) {
    unsigned state = 1 + kind;
    const auto draw = [&](int below) {
      return (state = state * 69069 + 1) / 65536 % below;
    };
    for (int c = 0; c < rows; ++c) {
      for (int v = columns; v--;)
        if (draw(8) == 0)
          column.push_back(v), weight.push_back(kind % 2 * draw(9) * .3 + 1);
      row_start.push_back(column.size());
    }
    for (int signal = 0; signal < signals; ++signal) {
      const double units[] = {1, 0.1, 1e-312};
      double x[columns];
      for (double &entry : x)
        entry = draw(9) ? 0 : (1 + draw(50)) * units[signal % 3];
      for (int c = 0; c < rows; ++c) {
        y.push_back(signal == 7 && c == 0 ? -1 : 0);
        for (auto edge = row_start[c]; edge < row_start[c + 1]; ++edge)
          y.back() += weight[edge] * x[column[edge]];
      }
    }
    options.schedule = kind % 3, options.integer = kind == 3,
    options.outliers = kind == 4;
    options.threads = kind < 3 ? 1 : 3, options.max_iterations = 20;
  }

  ipa_decoder *decoder(char *error = nullptr) const {
    return ipa_new(rows, columns, row_start.data(), column.data(),
                   weight.data(), &options, error);
  }

  int decode(const ipa_decoder *decoder, Answer &to,
             char *error = nullptr) const {
    const ipa_sums sums{y.data(), nullptr, 0, 0, nullptr, nullptr, 0};
    const ipa_results results{to.lower,      to.upper,    to.status,
                              to.iterations, to.resolved, to.conflicts};
    return ipa_decode_all(decoder, signals, &sums, &results, error);
  }

  Answer answer() const {
    Answer found{};
    ipa_decoder *const own = decoder();
    REQUIRE(own && !decode(own, found));
    ipa_free(own);
    return found;
  }

  std::vector<int64_t> row_start{0};
  std::vector<int32_t> column;
  std::vector<double> weight, y;
  ipa_options options = ipa_default_options();
};

// The decoder is fresh, so the threads also race to build what it builds on
// first use.
void share_a_decoder(const Problem &problem, const Answer &expected) {
  ipa_decoder *const decoder = problem.decoder();
  std::atomic<bool> go{false};
  std::vector<std::thread> threads;
  for (int thread = 0; thread < 4; ++thread)
    threads.emplace_back([&] {
      while (!go)
        std::this_thread::yield();
      for (int round = 0; round < 3; ++round) {
        Answer found{};
        REQUIRE(!problem.decode(decoder, found) && found == expected);
      }
    });
  go = true;
  for (std::thread &thread : threads)
    thread.join();
  ipa_free(decoder);
}

void fail_each_allocation(const Problem &problem, const Answer &expected) {
  for (long allowed = 0;; ++allowed) {
    char error[256];
    Answer found{};
    allocations_left = allowed;
    ipa_decoder *const decoder = problem.decoder(error);
    const int failure =
        decoder ? problem.decode(decoder, found, error) : IPA_NO_MEMORY;
    const bool was_enough = allocations_left.exchange(-1) >= 0;
    if (failure) {
      REQUIRE(failure == IPA_NO_MEMORY &&
              std::strstr(error, "not enough memory"));
      REQUIRE(!was_enough && (!decoder || !problem.decode(decoder, found)));
    }
    REQUIRE(!decoder || found == expected);
    ipa_free(decoder);
    if (was_enough)
      return REQUIRE(allowed > 20);
  }
}

// Its bits are the rounding mode, the traps, the flags and the treatment of
// subnormal numbers.
#ifdef __x86_64__
unsigned control_word() { return __builtin_ia32_stmxcsr(); }
void flush_and_trap() {
  __builtin_ia32_ldmxcsr((control_word() | 0x8040) & ~0x1fbf);
}
#else
unsigned control_word() {
  return std::fegetround() | std::fetestexcept(FE_ALL_EXCEPT);
}
void flush_and_trap() { std::feclearexcept(FE_ALL_EXCEPT); }
#endif

void change_the_arithmetic(const Problem &problem, const Answer &expected) {
  for (const int mode : {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST}) {
    std::fesetround(mode);
    flush_and_trap();
    const unsigned before = control_word();
    REQUIRE(problem.answer() == expected);
    REQUIRE(problem.decode(nullptr, *std::vector<Answer>(1).data()) ==
            IPA_BAD_INPUT);
    REQUIRE(control_word() == before && std::fegetround() == mode);
    std::fesetenv(FE_DFL_ENV);
  }
}

} // namespace

extern "C" {
void *__real_malloc(size_t), *__real__Znwm(size_t), *__real__Znam(size_t);
void *__real__ZnwmSt11align_val_t(size_t, size_t);

void *__wrap_malloc(size_t bytes) {
  return fails() ? nullptr : __real_malloc(bytes);
}
void *__wrap__Znwm(size_t bytes) {
  return fails() ? throw std::bad_alloc() : __real__Znwm(bytes);
}
void *__wrap__Znam(size_t bytes) {
  return fails() ? throw std::bad_alloc() : __real__Znam(bytes);
}
void *__wrap__ZnwmSt11align_val_t(size_t bytes, size_t alignment) {
  return fails() ? throw std::bad_alloc()
                 : __real__ZnwmSt11align_val_t(bytes, alignment);
}
}

int main(int, char **arguments) {
  const std::string trial = arguments[1];
  for (int kind = 0; kind < kinds; ++kind) {
    const Problem problem(kind);
    const Answer expected = problem.answer();
    if (trial == "threads")
      share_a_decoder(problem, expected);
    else if (trial == "memory")
      fail_each_allocation(problem, expected);
    else if (trial == "arithmetic")
      change_the_arithmetic(problem, expected);
    else
      return 2;
  }
  std::puts("passed");
}
