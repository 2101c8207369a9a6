#include <gtest/gtest.h>
#include <xmmintrin.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "kernels/nest.hpp"
#include "kernels/range.hpp"
#include "kernels/sparse.hpp"
#include "tests/support/random_network.hpp"

namespace foresum::kernels {
namespace {

using foresum::testing::Random;
using foresum::testing::uniform;

struct Problem {
  std::vector<Axis> axes;
  std::vector<std::vector<double>> operands;
  std::size_t out_cells = 1;
  Reduce reduce = Reduce::sum;

  [[nodiscard]] Operands pointers() const {
    Operands in{};
    for (std::size_t k = 0; k < operands.size(); ++k) in[k] = operands[k].data();
    return in;
  }
};

/// Tables mostly agree on the order of their axes, as the executor's layouts do, so that every form occurs.
Problem random_problem(Random& random) {
  constexpr std::array kSizes{1, 2, 2, 2, 3, 3, 4, 5, 7, 8, 9, 13, 21, 33, 70};
  Problem problem;
  problem.reduce = uniform(random, 0, 3) == 0 ? Reduce::max : Reduce::sum;
  std::size_t join = 1;
  for (int i = uniform(random, 0, 7); i > 0; --i) {
    const std::uint32_t size = kSizes[random() % kSizes.size()];
    if (join * size > 6000) continue;
    join *= size;
    problem.axes.push_back({size});
  }
  const auto lay_out = [&](const auto& stride_of) {
    std::vector<std::size_t> order(problem.axes.size());
    std::iota(order.begin(), order.end(), 0);
    if (uniform(random, 0, 4) == 0) std::shuffle(order.begin(), order.end(), random);
    std::uint32_t cells = 1;
    for (const std::size_t axis : order) {
      if (uniform(random, 0, 2) == 0) continue;
      stride_of(problem.axes[axis]) = cells;
      cells *= problem.axes[axis].size;
    }
    return cells;
  };
  problem.out_cells = lay_out([](Axis& axis) -> std::uint32_t& { return axis.out; });
  problem.operands.resize(uniform(random, 0, 1) == 0 ? 2 : uniform(random, 1, 4));
  for (std::size_t k = 0; k < problem.operands.size(); ++k) {
    problem.operands[k].resize(lay_out([k](Axis& axis) -> std::uint32_t& { return axis.in[k]; }));
    for (double& value : problem.operands[k]) value = uniform(random, 0, 1000) / 317.0;
  }
  return problem;
}

/// One pass over the join, with no tables and no tiles.
std::vector<double> by_definition(const Problem& problem) {
  std::vector<double> out(problem.out_cells);
  std::size_t join = 1;
  for (const Axis& axis : problem.axes) join *= axis.size;
  for (std::size_t index = 0; index < join; ++index) {
    std::size_t cell = 0;
    std::array<std::size_t, kMaxOperands> at{};
    std::size_t rest = index;
    for (const Axis& axis : problem.axes) {
      cell += rest % axis.size * axis.out;
      for (std::size_t k = 0; k < kMaxOperands; ++k) at[k] += rest % axis.size * axis.in[k];
      rest /= axis.size;
    }
    double product = 1;
    for (std::size_t k = 0; k < problem.operands.size(); ++k) product *= problem.operands[k][at[k]];
    out[cell] = problem.reduce == Reduce::sum ? out[cell] + product : std::max(out[cell], product);
  }
  return out;
}

std::vector<double> computed(const Problem& problem, Isa isa, Form* form = nullptr) {
  OffsetPool pool;
  pool.resize(3);  // The tables of a nest need not begin the pool.
  const Nest nest = prepare({problem.axes, problem.operands.size(), problem.reduce}, isa, pool);
  std::vector<double> out(problem.out_cells, -1);
  run(nest, pool, problem.pointers(), out.data(), nest.tiles / 3, nest.tiles);
  run(nest, pool, problem.pointers(), out.data(), 0, nest.tiles / 3);
  if (form != nullptr) *form = nest.form;
  return out;
}

void expect_close(const std::vector<double>& got, const std::vector<double>& expected) {
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (!(std::abs(got[i] - expected[i]) <= 1e-12 * expected[i])) FAIL() << i << ": " << got[i] << " " << expected[i];
  }
}

TEST(Kernels, ScalarSetMatchesTheDefinition) {
  Random random(1);
  for (int trial = 0; trial < 500 && !HasFailure(); ++trial) {
    const Problem problem = random_problem(random);
    expect_close(computed(problem, Isa::scalar), by_definition(problem));
  }
}

class EachSet : public ::testing::TestWithParam<Isa> {};

TEST_P(EachSet, MatchesTheScalarSetOnRandomShapesOfEveryForm) {
  if (GetParam() > supported_isa()) GTEST_SKIP() << "this processor lacks " << name(GetParam());
  Random random(2);
  std::map<Form, int> seen;
  for (int trial = 0; trial < 4000 && !HasFailure(); ++trial) {
    const Problem problem = random_problem(random);
    Form form{};
    expect_close(computed(problem, GetParam(), &form), computed(problem, Isa::scalar));
    ++seen[form];
  }
  for (const Form form : {Form::gathered, Form::lanes, Form::matrix, Form::dot}) EXPECT_GT(seen[form], 20);
}

TEST_P(EachSet, MultipliesMatricesWithZerosOnEitherSide) {
  if (GetParam() > supported_isa()) GTEST_SKIP() << "this processor lacks " << name(GetParam());
  Random random(5);
  for (int trial = 0; trial < 24 && !HasFailure(); ++trial) {
    const std::uint32_t rows = uniform(random, 13, 20);
    const std::uint32_t terms = uniform(random, 50, 60);
    const std::uint32_t columns = uniform(random, 64, 80);
    Problem problem{{{rows, columns, {terms, 0}}, {terms, 0, {1, columns}}, {columns, 1, {0, 1}}},
                    {std::vector<double>(rows * terms), std::vector<double>(terms * columns)},
                    rows * columns};
    const int rarity = trial % 3 == 0 ? 300 : 20;  // At 300, whole blocks of rows are zero.
    for (int k = 0; k < 2; ++k) {
      for (double& cell : problem.operands[k]) cell = k == trial % 2 && random() % rarity != 0 ? 0 : 1 + random() % 9;
    }
    EXPECT_EQ(computed(problem, GetParam()), by_definition(problem));
  }
}

TEST_P(EachSet, MultipliesMatricesOfEveryRemainder) {
  if (GetParam() > supported_isa()) GTEST_SKIP() << "this processor lacks " << name(GetParam());
  Random random(3);
  for (std::uint32_t columns = 3; columns < 70 && !HasFailure(); ++columns) {
    const std::uint32_t rows = 2 + columns * 7 % 19;
    const std::uint32_t terms = columns == 9 ? 300 : uniform(random, 2, 12);
    Problem problem{{{rows, columns, {terms, 0}}, {terms, 0, {1, columns}}, {columns, 1, {0, 1}}},
                    {std::vector<double>(rows * terms), std::vector<double>(terms * columns)},
                    rows * columns};
    for (auto& operand : problem.operands) std::generate(operand.begin(), operand.end(), [&] { return random() % 9; });
    EXPECT_EQ(computed(problem, GetParam()), by_definition(problem));
  }
}

/// As `computed`, with the second operand as a list of nonzeros in rows of `columns` cells.
std::vector<double> computed_sparsely(const Problem& problem, std::uint32_t columns, Isa isa) {
  std::vector<std::uint32_t> starts{0};
  std::vector<std::uint32_t> places;
  std::vector<double> values;
  for (std::uint32_t cell = 0; cell < problem.operands[1].size(); ++cell) {
    if (problem.operands[1][cell] != 0) {
      places.push_back(cell % columns);
      values.push_back(problem.operands[1][cell]);
    }
    if ((cell + 1) % columns == 0) starts.push_back(static_cast<std::uint32_t>(values.size()));
  }
  OffsetPool pool;
  const SparseNest nest = prepare_sparse(problem.axes, isa, pool);
  const SparseRows table{starts.data(), places.data(), values.data()};
  std::vector<double> out(problem.out_cells, -1);
  run_sparse(nest, pool, problem.operands[0].data(), table, out.data(), nest.loops.tiles / 3, nest.loops.tiles);
  run_sparse(nest, pool, problem.operands[0].data(), table, out.data(), 0, nest.loops.tiles / 3);
  return out;
}

TEST_P(EachSet, SumsOverTheNonzerosOfATableAsOverAllItsCells) {
  if (GetParam() > supported_isa()) GTEST_SKIP() << "this processor lacks " << name(GetParam());
  Random random(5);
  for (int tried = 0; tried < 600 && !HasFailure();) {
    Problem problem = random_problem(random);
    const auto column =
        std::ranges::find_if(problem.axes, [](const Axis& axis) { return axis.size > 1 && axis.in[1] == 1; });
    if (problem.operands.size() != 2 || problem.reduce != Reduce::sum || column == problem.axes.end()) continue;
    ++tried;
    for (double& value : problem.operands[1]) value = uniform(random, 0, 3) == 0 ? value : 0;
    expect_close(computed_sparsely(problem, column->size, GetParam()), by_definition(problem));
  }
}

TEST_P(EachSet, RescalesOnlyWhatHasDrifted) {
  if (GetParam() > supported_isa()) GTEST_SKIP() << "this processor lacks " << name(GetParam());
  std::vector<double> values(1203);
  values[700] = 0x1p-302;
  values[1202] = 0x1p-300;
  EXPECT_EQ(rescale(values.data(), values.size(), GetParam()), -300);
  EXPECT_EQ(values[700], 0.25);
  EXPECT_EQ(values[1202], 1);
  EXPECT_EQ(rescale(values.data(), values.size(), GetParam()), 0);
}

INSTANTIATE_TEST_SUITE_P(Kernels, EachSet, ::testing::Values(Isa::sse2, Isa::avx2, Isa::avx512),
                         [](const auto& test) { return std::string(name(test.param)); });

TEST(Kernels, WideRunMatchesTheDefinitionFarOutsideTheRangeOfADouble) {
  Random random(4);
  for (int trial = 0; trial < 300 && !HasFailure(); ++trial) {
    const Problem problem = random_problem(random);
    // The first operand is written as m * 2^e with e varying by cell, and all of it shifted by 2^-5000.
    std::vector<double> mantissas = problem.operands[0];
    std::vector<std::int64_t> exponents;
    for (double& mantissa : mantissas) {
      const int shift = uniform(random, -900, 900);
      mantissa = std::ldexp(mantissa, -shift);
      exponents.push_back(shift - 5000);
    }
    std::array<WideOperand, kMaxOperands> in{{{mantissas.data(), exponents.data()}}};
    for (std::size_t k = 1; k < problem.operands.size(); ++k) in[k].mantissas = problem.operands[k].data();
    OffsetPool pool;
    const Nest nest = prepare({problem.axes, problem.operands.size(), problem.reduce}, Isa::scalar, pool);
    std::vector<double> out(problem.out_cells);
    std::vector<std::int64_t> out_exponents(problem.out_cells);
    run_wide(nest, pool, in, out.data(), out_exponents.data(), 0, nest.tiles);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = std::ldexp(out[i], static_cast<int>(out_exponents[i] + 5000));
    expect_close(out, by_definition(problem));
  }
}

TEST(RangeWatch, NoticesUnderflowAndLeavesTheCallersModeAlone) {
  const Problem tiny{{{8, 1, {1, 1}}}, {std::vector<double>(8, 1e-160), std::vector<double>(8, 1e-160)}, 8};
  const Problem ordinary{{{8, 1, {1}}}, {std::vector<double>(8, 1e-160)}, 8};
  const unsigned before = _mm_getcsr();
  {
    const RangeWatch watch;
    EXPECT_EQ(computed(ordinary, supported_isa())[0], 1e-160);
    EXPECT_FALSE(watch.tripped());
    EXPECT_EQ(computed(tiny, supported_isa())[0], 0);
    EXPECT_TRUE(watch.tripped());
  }
  EXPECT_EQ(_mm_getcsr(), before);
}

}  // namespace
}  // namespace foresum::kernels
