#pragma once

#include <algorithm>
#include <array>
#include <cctype>
#include <optional>
#include <string_view>
#include <utility>

#include "cli/arguments.hpp"

namespace foresum::cli {

/// What the command line calls the values of an enumeration.
template <class Enum, std::size_t N>
using Names = std::array<std::pair<std::string_view, Enum>, N>;

inline constexpr Names<Method, 2> kMethods{{{"auto", Method::automatic}, {"tree", Method::tree}}};
inline constexpr Names<Selector, 2> kSelectors{{{"dp", Selector::exact}, {"greedy", Selector::greedy}}};
inline constexpr Names<Rows, 3> kRowRules{
    {{"strict", Rows::strict}, {"normalize", Rows::normalize}, {"keep", Rows::keep}}};
inline constexpr Names<Unknown, 3> kUnknownRules{
    {{"error", Unknown::error}, {"impossible", Unknown::impossible}, {"unobserved", Unknown::unobserved}}};
inline constexpr Names<Heuristic, 5> kHeuristics{{{"best", Heuristic::best},
                                                  {"mn", Heuristic::min_neighbors},
                                                  {"mw", Heuristic::min_weight},
                                                  {"mf", Heuristic::min_fill},
                                                  {"wmf", Heuristic::weighted_min_fill}}};
inline constexpr Names<WorkloadKind, 4> kWorkloadKinds{{{"uniform", WorkloadKind::uniform},
                                                        {"skewed", WorkloadKind::skewed},
                                                        {"mixture", WorkloadKind::mixture},
                                                        {"diagnosis", WorkloadKind::diagnosis}}};
inline constexpr Names<Structure, 5> kStructures{{{"tree", Structure::tree},
                                                  {"naive", Structure::naive},
                                                  {"tan", Structure::tan},
                                                  {"search", Structure::search},
                                                  {"given", Structure::given}}};
inline constexpr Names<Missing, 2> kMissingRules{{{"unobserved", Missing::unobserved}, {"state", Missing::state}}};
inline constexpr Names<UaiTask, 5> kUaiTasks{{{"PR", UaiTask::pr},
                                              {"MAR", UaiTask::mar},
                                              {"MPE", UaiTask::mpe},
                                              {"MAP", UaiTask::mpe},
                                              {"MMAP", UaiTask::mmap}}};

/// The value of this name, in either case.
template <class Enum, std::size_t N>
std::optional<Enum> named(const Names<Enum, N>& names, std::string_view text) {
  const auto same = [](unsigned char a, unsigned char b) { return std::tolower(a) == std::tolower(b); };
  for (const auto& [name, value] : names) {
    if (std::equal(name.begin(), name.end(), text.begin(), text.end(), same)) return value;
  }
  return std::nullopt;
}

template <class Enum, std::size_t N>
std::string_view name_of(const Names<Enum, N>& names, Enum value) {
  return std::find_if(names.begin(), names.end(), [&](const auto& entry) { return entry.second == value; })->first;
}

}  // namespace foresum::cli
