#include <gtest/gtest.h>

#include <cmath>

#include "engine/execute/signed/double_double.hpp"
#include "engine/execute/signed/long_float.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

template <class Number>
class ErrorBounds : public ::testing::Test {};
using Numbers = ::testing::Types<DoubleDouble, LongFloat<4>, LongFloat<16>>;
TYPED_TEST_SUITE(ErrorBounds, Numbers, );

// (a + b)(c + d) - ac - ad - bc - bd is 0, so all that is computed of it is error.
TYPED_TEST(ErrorBounds, HoldTheErrorAndAreNearTheLastBit) {
  using Number = TypeParam;
  Random random(15);
  const auto times = [](const Number& x, const Number& y) {
    Number product;
    product.add_product(x, y);
    return product;
  };
  const auto draw = [&] {
    Number number(std::ldexp(random.next() % 2 == 0 ? 1 : -1, -static_cast<int>(random.next() % 70)));
    for (int i = 0; i < 2 * Number::kWords; ++i) number = times(number, Number(1 - random.unit() / 64));
    return number;
  };
  int inexact = 0;
  for (int turn = 0; turn < 500; ++turn) {
    const Number a = draw();
    const Number b = draw();
    const Number c = draw();
    const Number d = draw();
    Number left = a;
    left.add_product(b, Number(1));
    Number right = c;
    right.add_product(d, Number(1));
    Number difference = times(left, right);
    for (const Number& x : {a, b}) {
      for (const Number& y : {c, d}) difference.add_product(times(x, Number(-1)), y);
    }
    const Ball ball = difference.ball();
    EXPECT_FALSE(ball.radius < ball.size);
    EXPECT_TRUE((ball.radius < Scaled{1, 40 - 64 * Number::kWords}));
    inexact += ball.size.mantissa > 0 ? 1 : 0;
  }
  EXPECT_GT(inexact, 100);
}

}  // namespace
}  // namespace foresum::detail
