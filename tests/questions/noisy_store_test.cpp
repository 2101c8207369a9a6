#include "foresum/io.hpp"
#include "foresum/store.hpp"
#include "tests/questions/fixtures.hpp"
#include "tests/support/brute_force.hpp"
#include "tests/support/paths.hpp"

namespace foresum::testing {
namespace {

// Its tree and factors name helper variables, of chains whose parents are in no one order.
TEST(NoisyStore, AFileOfVersion1StillOpensAndAnswers) {
  const Network network = load_network(source_dir() / "tests/store/data/noisy.xdsl");
  Engine engine(network, {.threads = 1});
  use_store(engine, Store::load(source_dir() / "tests/store/data/noisy.v1.store"));
  const Query query{.free = {network.id("d0")}, .given = {{network.id("f0"), 0}, {network.id("f1"), 0}}};
  expect_same(engine.query(query), *brute_force(network, query));
  const Engine plain(network, {.threads = 1, .method = Method::tree});
  EXPECT_LT(engine.cost(query).multiply_adds, plain.cost(query).multiply_adds);
}

}  // namespace
}  // namespace foresum::testing
