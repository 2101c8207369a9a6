#include "engine/session/noisy/product_way.hpp"

#include <algorithm>
#include <utility>

#include "engine/plan/prune.hpp"
#include "support/limit_text.hpp"

namespace foresum::detail {
namespace {

/// The targets that `first` leaves, children before parents: the pass of a child serves its ancestors too.
std::vector<VariableId> targets_left(const Model& model, const Shape& shape, const ProductPass& first) {
  std::vector<VariableId> left = model.directed ? model.topological_order : shape.free;
  std::erase_if(left, [&](VariableId variable) {
    return first.form().is_kept[variable] || !std::ranges::binary_search(shape.free, variable);
  });
  std::ranges::reverse(left);
  return left;
}

/// From a few of them, since planning all may take as long as running them.
double time_of_further_passes(const Call& call, const Request& request, const ProductPass& first) {
  constexpr std::size_t kSamples = 4;
  const std::vector<VariableId> left = targets_left(call.model(), request.shape, first);
  const std::size_t samples = std::min(kSamples, left.size());
  double time = 0;
  for (std::size_t i = 0; i < samples; ++i) {
    time += ProductPass(call, Question::marginals, request, {left[i * left.size() / samples]}, left).time();
  }
  return samples == 0 ? 0 : time * static_cast<double>(left.size()) / static_cast<double>(samples);
}

std::vector<Factor> run_marginal_passes(const Call& call, const Request& request, const ProductPass& first) {
  const std::vector<VariableId>& targets = request.shape.free;
  const Limits& limits = call.executor().limits();
  std::vector<Factor> marginals(targets.size());
  std::vector<VariableId> left = targets_left(call.model(), request.shape, first);
  const double work_before = call.workspace().scratch.multiply_adds();
  const auto run = [&](const ProductPass& pass) {
    std::vector<Factor> outputs = pass.run(call, request.evidence);
    for (std::size_t i = 0; i < pass.targets().size(); ++i) {
      marginals[std::ranges::lower_bound(targets, pass.targets()[i]) - targets.begin()] = std::move(outputs[i]);
    }
    std::erase_if(left, [&](VariableId target) { return pass.form().is_kept[target]; });
  };
  if (!first.targets().empty()) run(first);
  while (!left.empty()) {
    const double work = call.workspace().scratch.multiply_adds() - work_before;
    if (work > limits.multiply_adds) throw work_passed(work, limits.multiply_adds, " or more", limits.spelling);
    ProductPass pass(call, Question::marginals, request, {left.front()}, left);
    pass.search(call);
    run(pass);
  }
  return marginals;
}

}  // namespace

std::shared_ptr<const ProductPass> choose_product_form(const Call& call, Question question, const Request& request,
                                                       double time) {
  constexpr double kMostShareToFindOut = 0.03;
  constexpr double kShareToBeat = 0.2;  // The run may have to be done again, in wider arithmetic.
  if (question == Question::maximum || question == Question::draw) return nullptr;
  const std::vector<TableId> tables = relevant_tables(call.model(), request.shape);
  if (time_to_make_pass(tables.size()) > kMostShareToFindOut * time) return nullptr;
  const auto is_relevant = [&](const NoisyNode& node) {
    return std::ranges::binary_search(tables, node.tables.back());
  };
  if (std::ranges::none_of(call.snapshot().noisy().nodes(call.effort()), is_relevant)) return nullptr;

  const bool marginals = question == Question::marginals;
  const std::vector<VariableId> none;
  auto first = std::make_shared<ProductPass>(call, question, request, marginals ? none : request.shape.free,
                                             marginals ? request.shape.free : none);
  if (!(first->time() < kShareToBeat * time)) return nullptr;
  if (marginals && !(first->time() + time_of_further_passes(call, request, *first) < kShareToBeat * time)) {
    return nullptr;
  }
  first->search(call);
  return first->fits(call.executor().limits()) ? first : nullptr;
}

std::vector<Factor> run_product_form(const Call& call, Question question, const Request& request,
                                     const ProductPass& first) {
  if (question == Question::marginals && !request.shape.free.empty()) return run_marginal_passes(call, request, first);
  return first.run(call, request.evidence);
}

}  // namespace foresum::detail
