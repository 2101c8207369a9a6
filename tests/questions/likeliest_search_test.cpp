#include "engine/questions/likeliest_search.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/session/simplified/simplified.hpp"
#include "tests/questions/fixtures.hpp"
#include "tests/questions/noisy_networks.hpp"
#include "tests/support/refusal.hpp"

namespace foresum::testing {
namespace {

constexpr int kCauses = 100;
constexpr double kLeak = 0.001;

/// The causes of `two_layers` that are present, and each of its findings.
double log10_of_present(int present, int findings, double prior, double strength) {
  return present * std::log10(prior) + (kCauses - present) * std::log10(1 - prior) +
         findings * std::log10(1 - (1 - kLeak) * std::pow(1 - strength, present));
}

TEST(LikeliestSearch, ExplainsNoisyOrsOfAHundredParents) {
  Random random(1);
  for (const int findings : {1, 2}) {
    for (const double prior : {0.02, 0.3, 0.46}) {
      const Engine engine(
          two_layers(random, kCauses, findings, prior, kLeak, [](int, int) { return 0.05; }).declared());
      Conditions conditions;
      for (int finding = 0; finding < findings; ++finding)
        conditions.given.push_back({VariableId(kCauses + finding), 0});
      double best = log10_of_present(0, findings, prior, 0.05);
      for (int count = 1; count <= kCauses; ++count)
        best = std::max(best, log10_of_present(count, findings, prior, 0.05));

      const Explanation got = mpe(engine, conditions);
      EXPECT_NEAR(got.log10_probability, best, 1e-9);
      const auto present = static_cast<int>(std::ranges::count(got.assignment, 0U, &Assignment::state)) - findings;
      EXPECT_NEAR(log10_of_present(present, findings, prior, 0.05), best, 1e-9);
    }
  }
}

TEST(LikeliestSearch, FindsEvidenceImpossible) {
  Random random(2);
  const Engine engine(two_layers(random, kCauses, 1, 0.1, 0, [](int, int) { return 0.0; }).declared());
  EXPECT_EQ(failure_of([&] { mpe(engine, {.given = {{VariableId(kCauses), 0}}}); }), ErrorKind::impossible);
}

TEST(LikeliestSearch, OnASimplifiedModelItAnswersInTheNetworksStates) {
  Random random(3);
  for (int turn = 0; turn < 200; ++turn) {
    SCOPED_TRACE(turn);
    const Network network = network_of_any_kind(random, turn);
    const Engine engine(network, {.threads = 1});
    const Conditions conditions = random_conditions(random, network);
    const Control control;
    const detail::ConditionedCall call(engine, conditions, control);
    detail::Request request = call.request();
    for (const VariableId variable : first_variables(network.variables().size())) {
      const bool observed = std::ranges::binary_search(request.shape.observed, variable);
      if (!observed && uniform(random, 0, 3) >= turn % 3) request.shape.free.push_back(variable);
    }
    const auto joint = joint_by_enumeration(network, conditions, request.shape.free);
    if (joint.empty()) continue;
    double best = 0;
    for (const auto& entry : joint) best = std::max(best, entry.second);

    detail::LikeliestSearch search(call, request);
    const auto tables = tables_to_simplify(call.model(), detail::Question::maximum, request.shape);
    search.use(simplified(call, detail::Question::maximum, request, tables).reduction);
    ASSERT_TRUE(search.try_to_the_limits());
    std::vector<State> states = call.observed_states();
    EXPECT_NEAR(call.log10_probability(search.write(states)), std::log10(best), 1e-9);
    std::vector<State> chosen;
    chosen.reserve(request.shape.free.size());
    for (const VariableId variable : request.shape.free) chosen.push_back(states[variable]);
    EXPECT_NEAR(joint.at(chosen), best, 1e-9 * best);
  }
}

TEST(LikeliestSearch, WithoutAProofItGivesTheBestSoFarAndTheBound) {
  Random random(2);
  const Network network = complete_graph(random, 90);
  const auto ask = [&](const EngineOptions& options) { return [&network, options] { mpe(Engine(network, options)); }; };
  EXPECT_TRUE(refuses(ask({.max_work = 2e8}), ErrorKind::limit,
                      {"work limit of 2e+08", "the best so far have a log10 weight of", "above", "max_work"}));
  EXPECT_TRUE(refuses(ask({.timeout_seconds = 0.05}), ErrorKind::limit, {"time limit", "timeout"}));
}

}  // namespace
}  // namespace foresum::testing
